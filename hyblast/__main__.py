"""`python -m hyblast`."""

from hyblast.cli import main

main()
