"""Private: files, CPUs, memory and the scheduler."""
