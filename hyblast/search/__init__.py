"""Private: the pipeline from queries to hits."""
