"""Private: the table of HSPs, and the choice of those to report."""
