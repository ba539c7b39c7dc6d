"""Which reader a query needs, told from its start without using it up."""

import re
from typing import Literal

from hyblast.formats.models.pssm import PSSM_TITLE, is_pssm_heading
from hyblast.formats.msa import block_format
from hyblast.formats.msa.fasta import is_a3m
from hyblast.formats.other_formats import is_flat_file
from hyblast.formats.streams import Text

QueryKind = Literal["fasta", "msa", "hmm", "pssm", "profile"]

# Versions and relatives that are not read match too, so that the reader can say what they are.
_MODEL_HEADER = re.compile(r"HMMER(\d|[ \t]+\d\.\d)|HHsearch \d")


def query_kind(text: Text) -> QueryKind:
    """Return "fasta" for sequences, in GenBank's format and the like too. Aligned FASTA cannot be told from those."""
    if is_flat_file(text):
        return "fasta"
    start = text.peek().lstrip()
    if start.startswith("hyblast-profile"):
        return "profile"
    if block_format(text):
        return "msa"
    lines = [line for line in map(str.strip, start.split("\n")) if line and not line.startswith("#")]
    first, second, *_ = [*lines[:2], "", ""]
    if _MODEL_HEADER.match(first):
        return "hmm"
    # The 20 letters alone could be a peptide typed with spaces; a numbered row of scores could not.
    if first.startswith(PSSM_TITLE) or (is_pssm_heading(first.split()) and re.match(r"1\s+\S\s+-?\d", second)):
        return "pssm"
    return "msa" if is_a3m(text) else "fasta"
