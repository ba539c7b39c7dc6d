"""DNA queries: each record is cut into pieces for the filters, and their hits are joined again.

A segment is a long open stretch of one frame, and is aligned as a protein is. The short stretches that are left, or
with frameshifts all of the DNA, are seeded in windows (strands.py). E-values count all the frames of the record.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from hyblast.alphabet import decode
from hyblast.errors import HyblastError
from hyblast.formats.dna import checked_bases
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.scoring.codons import as_sets, codon_letters, reverse_complement, translate
from hyblast.search.codon_pairs import without_duplicates
from hyblast.search.hits import HSP, Hit
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, QueryMaker
from hyblast.search.short import is_short
from hyblast.search.sources import Model
from hyblast.search.strands import SIGNS, Strand, window_counts

_OPEN_CODONS = 25  # a run without a stop is a segment from this length; random DNA has a stop in every 21 codons
_FEWEST_CODONS = 8
_UNSEQUENCED = re.compile("X{20,}")  # a gap in a scaffold
_OPEN = re.compile(f"[^*]{{{_OPEN_CODONS},}}")
_SEEDED = re.compile(f"[^*X]{{{_FEWEST_CODONS}}}")


@dataclass(frozen=True, slots=True)
class Segment:
    """A stretch of one frame's translation."""

    residues: str
    frame: int
    origin: int  # its first codon's first base, counted from 1 on the strand that was given
    fraction: float  # of the codons of all the frames


@dataclass(frozen=True, eq=False, kw_only=True)
class Translated(Query):
    strand: Strand
    is_window: bool
    start: int  # a window's number, or where a segment's first codon starts on its strand


def translated(source: Record | Model, maker: QueryMaker, options: SearchOptions) -> Iterator[Query]:
    """Yield a query for each of a record's segments and windows."""
    bases = _bases(source)
    length, signs = len(bases), SIGNS[options.strand]
    strands = {sign: Strand(lambda start, stop: as_sets(bases[start:stop]), length, sign) for sign in signs}
    for segment in () if options.frameshifts else segments(bases, options):
        query = maker.from_translation(segment.residues, length // 3, segment.fraction)
        start = segment.origin - 1 if segment.frame > 0 else length - segment.origin
        yield Translated(**vars(query), strand=strands[1 if segment.frame > 0 else -1], is_window=False, start=start)
    if options.frameshifts or not is_short(options, length // 3):
        for strand in strands.values():
            for number, letters in _windows(strand, options):
                query = maker.from_window(letters, length // 3, len(letters) / (len(signs) * (length - 2)))
                yield Translated(**vars(query), strand=strand, is_window=True, start=number)


def joined(found: Iterable[tuple[Query, list[Hit]]]) -> list[Hit]:
    """Return a record's hits in all frames, in no order, given those of its pieces."""
    hits: dict[int, tuple[Hit, list[HSP]]] = {}  # with the HSPs of the codon aligner, and those on segments
    for query, own in found:
        assert isinstance(query, Translated)
        origin, _, frame = query.strand.place(query.start, query.start)
        for hit in own:
            whole, on_segments = hits.setdefault(hit.target_index, (Hit(hit.target, hit.target_index, []), []))
            if hit.hsps[0].query_frame:
                whole.hsps += hit.hsps
            else:
                on_segments += [hsp._on_dna(frame, origin) for hsp in hit.hsps]
    return [
        without_duplicates(whole, on_segments) if whole.hsps and len(whole.hsps) + len(on_segments) > 1
        else replace(whole, hsps=sorted(whole.hsps + on_segments, key=lambda hsp: hsp._log_evalue))
        for whole, on_segments in hits.values()
    ]  # fmt: skip


def _windows(strand: Strand, options: SearchOptions) -> Iterator[tuple[int, str]]:
    """Yield the windows that have anything to seed, and their letters, less those that segments have."""
    for number in range(int(window_counts(strand.length))):
        letters = decode(strand.window(number, codon_letters(options.genetic_code)).tobytes())
        letters = letters if options.frameshifts else _OPEN.sub(_as_stops, letters)
        if _SEEDED.search(letters):
            yield number, letters


def segments(bases: str, options: SearchOptions) -> Iterator[Segment]:
    """Yield the stretches of each frame that are worth searching."""
    signs = SIGNS[options.strand]
    codons = len(signs) * (len(bases) - 2)
    for sign in signs:
        strand = bases if sign > 0 else reverse_complement(bases)
        for skip in range(3):
            residues = _UNSEQUENCED.sub(_as_stops, translate(strand, options.genetic_code, skip))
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


def _as_stops(run: re.Match[str]) -> str:
    return "*" * len(run[0])


def _bases(query: Record | Model) -> str:
    try:
        if isinstance(query, Model):
            raise ValueError("a model cannot be translated")
        return checked_bases(query.sequence)
    except ValueError as error:
        raise HyblastError(f"record {excerpt(query.id)}: {error}") from None
