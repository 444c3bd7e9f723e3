"""What each command does. Most return their exit code."""
