"""Private: from a pair of proteins to its HSPs: chains, the hybrid score, pair probabilities and columns."""
