"""Private: the inner loops of reading databases and writing tables."""
