"""Private: scores that `align`, `calibrate` and the other studies need, and searches do not."""
