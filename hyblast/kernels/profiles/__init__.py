"""Private: a query's odds and null model, in the layouts that the other stages read."""
