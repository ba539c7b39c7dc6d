"""DNA queries: each frame is cut into segments that may code, and their hits are joined again for each record.

A segment's E-values are divided by its fraction of all the frames, so that they count the whole record.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from hyblast.errors import HyblastError
from hyblast.formats.dna import checked_bases
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.scoring.codons import reverse_complement, translate
from hyblast.search.hits import Hit
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, QueryMaker
from hyblast.search.sources import Model

_OPEN_CODONS = 25  # a run without a stop is searched from this length; random DNA has a stop in every 21 codons
_FEWEST_CODONS = 8
_UNSEQUENCED = re.compile("X{20,}")  # a gap in a scaffold
_SIGNS = {"both": (1, -1), "plus": (1,), "minus": (-1,)}


@dataclass(frozen=True, slots=True)
class Segment:
    """A stretch of one frame's translation."""

    residues: str
    frame: int
    origin: int  # its first codon's first base, counted from 1 on the strand that was given
    fraction: float  # of the codons of all the frames


@dataclass(frozen=True, eq=False, kw_only=True)
class _Translated(Query):
    frame: int
    origin: int


def translated(source: Record | Model, maker: QueryMaker, options: SearchOptions) -> Iterator[Query]:
    """Yield a query for each of a record's segments."""
    bases = _bases(source)
    for segment in segments(bases, options):
        query = maker.from_translation(segment.residues, len(bases) // 3, segment.fraction)
        yield _Translated(**vars(query), frame=segment.frame, origin=segment.origin)


def joined(found: Iterable[tuple[Query, list[Hit]]]) -> list[Hit]:
    """Return a record's hits in all frames, in no order, given those of its segments."""
    hits: dict[int, Hit] = {}
    for query, own in found:
        assert isinstance(query, _Translated)
        for hit in own:
            whole = hits.setdefault(hit.target_index, replace(hit, hsps=[]))
            whole.hsps += (hsp._on_dna(query.frame, query.origin) for hsp in hit.hsps)
    for hit in hits.values():
        hit.hsps.sort(key=lambda hsp: hsp._log_evalue)
    return list(hits.values())


def segments(bases: str, options: SearchOptions) -> Iterator[Segment]:
    """Yield the stretches of each frame that are worth searching."""
    signs = _SIGNS[options.strand]
    codons = len(signs) * (len(bases) - 2)
    for sign in signs:
        strand = bases if sign > 0 else reverse_complement(bases)
        for skip in range(3):
            residues = translate(strand, options.genetic_code, skip)
            residues = _UNSEQUENCED.sub(lambda gap: "*" * len(gap[0]), residues)
            # Half of a read is what one stop, wherever it falls, leaves open.
            for match in _coding(max(_FEWEST_CODONS, min(_OPEN_CODONS, len(residues) // 2))).finditer(residues):
                before = skip + 3 * match.start()
                origin = before + 1 if sign > 0 else len(bases) - before
                yield Segment(match[0], sign * (skip + 1), origin, len(match[0]) / codons)


@cache
def _coding(shortest: int) -> re.Pattern[str]:
    """Match open runs with single stops between them, since a stop may be an error or lie in a pseudogene.

    A run at either end of the record may be the stub of a long one, so it joins its neighbour whatever its length.
    """
    run = f"[^*]{{{shortest},}}"
    return re.compile(rf"(?:^[^*]+\*)?{run}(?:\*{run})*(?:\*[^*]+$)?")


def _bases(query: Record | Model) -> str:
    try:
        if isinstance(query, Model):
            raise ValueError("a model cannot be translated")
        return checked_bases(query.sequence)
    except ValueError as error:
        raise HyblastError(f"record {excerpt(query.id)}: {error}") from None
