"""Private: methods for two sequences."""
