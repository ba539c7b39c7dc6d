"""Private: DNA as the query or as the database."""
