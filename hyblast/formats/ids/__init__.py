"""Private: the ids of sequences."""
