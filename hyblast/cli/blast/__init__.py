"""What the commands with BLAST+'s names share. docs/migration.md says how each flag is treated."""
