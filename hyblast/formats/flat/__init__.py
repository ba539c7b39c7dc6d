"""Private: GenBank, EMBL and UniProt text."""
