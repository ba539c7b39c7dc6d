"""Private: `hyblast msa`, which writes a folder with a deep alignment for each query."""
