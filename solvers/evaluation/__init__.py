"""Points and lines: counting, caching, finite differences and guards on users' functions."""
