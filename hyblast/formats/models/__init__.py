"""Private: files of profiles."""
