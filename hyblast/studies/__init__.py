"""Private: measurements of a search against known labels."""
