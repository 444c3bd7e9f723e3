"""Tables of records, and their comparison with the paper."""
