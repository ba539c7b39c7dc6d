"""Private: the alphabet, scoring systems and the Profile."""
