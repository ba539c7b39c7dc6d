"""Private: translating DNA, and aligning proteins to it."""
