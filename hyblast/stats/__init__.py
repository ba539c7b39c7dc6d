"""Private: calibration and E-values."""
