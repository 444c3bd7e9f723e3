"""The commands that exist for the paper alone."""
