"""Reading which letters of FASTA or FASTQ are in lower case, as repeat maskers leave them."""

import re
import string
from collections.abc import Iterator
from itertools import chain, tee

from hyblast.errors import HyblastError
from hyblast.formats.dna import parse_dna
from hyblast.formats.fasta import parse_fasta
from hyblast.formats.other_formats import is_flat_file
from hyblast.formats.record import Record
from hyblast.formats.streams import Text

_TITLE_OR_COMMENT = re.compile(r"([>;#].*)")
_TO_X = str.maketrans(string.ascii_lowercase, "X" * 26)


def with_masked_letters(text: Text, dna: bool) -> Iterator[tuple[Record, str]]:
    """Yield each record, and its sequence with X for every letter that was in lower case.

    The readers forget the case, so a second one reads, in step with the first, a copy of the text that has those X.
    """
    if is_flat_file(text):
        raise HyblastError(f"{text.name}: lower case marks nothing in this format; for -lcase_masking, give FASTA")
    parse = parse_dna if dna else parse_fasta
    blocks, copies = tee(chain([text.peek()], text._blocks))
    masked = parse(Text(text.name, _masked(copies)))  # it is never read to its end, where it would warn again
    return ((record, next(masked).sequence) for record in parse(Text(text.name, blocks)))


def _masked(blocks: Iterator[str]) -> Iterator[str]:
    """A block may end anywhere in a line."""
    is_in_title = False
    for block in blocks:
        parts = _TITLE_OR_COMMENT.split(">" * is_in_title + block)
        parts[::2] = [part.translate(_TO_X) for part in parts[::2]]
        yield "".join(parts)[is_in_title:]
        is_in_title = len(parts) > 1 and not parts[-1]
