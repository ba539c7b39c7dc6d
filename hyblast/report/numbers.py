"""Numbers and titles, spelled as BLAST spells them."""

import math

import numpy as np

from hyblast.database.volume import Indices
from hyblast.formats.record import Record
from hyblast.search.hits import HSP, query_span

# How a table spells a column (kernels/io/tabular.pyx). A style from 0 to 9 is so many decimals.
TEXT, EVALUE, BITS, DIAMOND_EVALUE, DIAMOND_PERCENT = range(10, 15)

_CONTROLS = dict.fromkeys([*range(32), 0x7F, 0x85, 0x2028, 0x2029], " ")


def diamond_evalue(evalue: float) -> str:
    return f"{evalue:.2e}" if evalue else "0.0"


def raw_score(nats: float) -> int:
    """Return the score in half bits, BLOSUM62's unit, for parsers that insist on a whole number."""
    return round(nats * 2 / math.log(2))


def percent(part: int, whole: int) -> int:
    """Return the nearest whole percentage, keeping 100 for all of it."""
    return 100 if part == whole else min(99, int(100 * part / whole + 0.5))


def percents(parts: Indices, wholes: Indices) -> Indices:
    """Return percent() of each."""
    return np.where(parts == wholes, 100, np.minimum(99, (100.0 * parts / wholes + 0.5).astype(np.int64)))


def query_coverage(query: Record, hsps: list[HSP]) -> int:
    """Return the percentage of the query's residues, or bases, that lie in at least one of the HSPs."""
    covered = reached = 0
    for start, end in sorted(query_span(hsp) for hsp in hsps):
        if end > reached:
            covered += end - max(start - 1, reached)
            reached = end
    return percent(covered, len(query.sequence))


def probability_text(hsp: HSP) -> str:
    """Return a character per column: the tenth that its probability falls in, '*' from 0.95, '.' at a gap."""
    return "".join(["." if p is None else "*" if p >= 0.95 else "0123456789"[int(10 * p)] for p in hsp.probabilities])


def one_line(title: str) -> str:
    """Return a title with spaces for the characters that would shift a column or end a line."""
    return title if title.isprintable() else title.translate(_CONTROLS)
