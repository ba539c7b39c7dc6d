"""Private: BLAST's databases, read in place."""
