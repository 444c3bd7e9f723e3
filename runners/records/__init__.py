"""What runs leave behind, and its stored formats."""
