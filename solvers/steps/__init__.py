"""What our own methods are built from: trust-region models, and the steps taken on them."""
