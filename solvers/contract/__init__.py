"""What a problem may offer, and what a solve takes and returns. All that problems import."""
