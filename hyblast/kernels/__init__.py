"""Private: the compiled stages. Each call does a whole batch with the GIL released."""
