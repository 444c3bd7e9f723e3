"""From runs to records: measuring, supervising and spreading out the work."""
