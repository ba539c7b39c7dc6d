"""Private: readers and writers of other programs' files."""
