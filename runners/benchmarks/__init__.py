"""The speed targets, each measured beside its baseline in the same run."""
