"""Private: a search from files to files, as every command that searches runs it."""
