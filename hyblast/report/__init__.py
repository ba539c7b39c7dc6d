"""Private: one module per output format."""
