"""Private: the on-disk database: build, open, check."""
