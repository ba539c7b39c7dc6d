"""Private: the scoring-system workbench: matrices, their power, and searches judged by known labels."""
