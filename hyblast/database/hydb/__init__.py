"""Private: hyblast's own database file."""
