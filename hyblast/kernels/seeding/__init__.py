"""Private: the filters, which choose the pairs to align: word seeds, ungapped extension and a gapped band."""
