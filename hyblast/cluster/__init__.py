"""Private: searches that are split or resumed: shards, part files, saved state and MPI."""
