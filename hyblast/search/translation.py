"""DNA queries: each record is cut into pieces for the filters, and their hits are joined again.

A segment is a long open stretch of one frame, and is aligned as a protein is. The short stretches that are left, or
with frameshifts all of the DNA, are seeded in windows (strands.py). E-values count all the frames of the record.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from hyblast.alphabet import decode, encode
from hyblast.errors import HyblastError
from hyblast.formats.dna import checked_bases, to_sets
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.kernels.dna.stretches import open_stretches
from hyblast.scoring.codons import as_sets, codon_letters, complement_sets
from hyblast.search.codon_pairs import without_duplicates
from hyblast.search.hits import HSP, Hit, Result
from hyblast.search.modes import MODES, SHORT_QUERY, Seeding
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, QueryMaker, seeding_for
from hyblast.search.short import is_short
from hyblast.search.sources import Model
from hyblast.search.strands import SIGNS, Strand, window_counts

_OPEN_CODONS = 25  # a run without a stop is a segment from this length; random DNA has a stop in every 21 codons
_FEWEST_CODONS = 8
_SHORT_GENE = 40  # codons; the stretches that are too short for segments are seeded as a segment of this length is
_GENOME_FRACTION = 0.01  # a segment with less than this of its record's frames is taken to be from a genome
_OPEN = re.compile(f"[^*]{{{_OPEN_CODONS},}}")
_SEEDED = re.compile(f"[^*X]{{{_FEWEST_CODONS}}}")


@dataclass(slots=True, eq=False, kw_only=True)
class Translated(Query):
    bases: str  # the whole record's
    sign: int
    start: int  # a window's number, or where a segment's first codon starts on its strand
    is_window: bool = False

    @property
    def strand(self) -> Strand:
        return _strand(self.bases, self.sign)


class Translator:
    """Cuts records into queries, and makes a record's result of what they found."""

    def __init__(self, maker: QueryMaker, options: SearchOptions) -> None:
        self._maker, self._options = maker, options

    def queries(self, source: Record | Model) -> Iterator[Query]:
        """Yield one for each of a record's segments and windows. Its length chooses one scoring for them all."""
        options, bases = self._options, _bases(source)
        codons, in_read = len(SIGNS[options.strand]) * (len(bases) - 2), is_short(options, len(bases) // 3)
        scorer = self._maker.scorer_for(len(bases) // 3)
        for sign, start, codes in () if options.frameshifts else segments(bases, options):
            positions, profile, calibration = scorer.translation(codes, True)
            fraction, is_learned = len(codes) / codons, profile is not None and profile.learned_null
            seeding = seeding_for(
                options.mode, min(len(codes), SHORT_QUERY), False, is_learned, in_read, fraction < _GENOME_FRACTION
            )
            yield Translated(
                positions, profile, calibration, seeding, scorer, fraction, bases=bases, sign=sign, start=start
            )
        for sign in SIGNS[options.strand] if options.frameshifts or not in_read else ():
            for number, letters in _windows(_strand(bases, sign), options):
                yield Translated(
                    *scorer.translation(encode(letters).tobytes(), False), _window_seeding(len(letters), options),
                    scorer, len(letters) / codons, bases=bases, sign=sign, start=number, is_window=True,
                )  # fmt: skip

    def result(self, record: Record, found: list[tuple[Query, list[Hit]]]) -> Result:
        return Result(
            record, _joined(found) if found else [], scoring=self._maker.scorer_for(len(record.sequence) // 3).name
        )


def _window_seeding(letters: int, options: SearchOptions) -> Seeding | None:
    seeding = MODES[options.mode].sequences
    return seeding and (seeding.for_frameshifts(letters) if options.frameshifts else seeding.for_genomes(_SHORT_GENE))


def segments(bases: str, options: SearchOptions) -> Iterator[tuple[int, int, bytes]]:
    """Yield the stretches of each frame that are worth searching: a sign, a start on that strand, and the codes."""
    code, plus = _code(options.genetic_code), to_sets(bases)
    for sign in SIGNS[options.strand]:
        strand = plus if sign > 0 else complement_sets(plus)
        for start, codes in open_stretches(strand, code, _FEWEST_CODONS, _OPEN_CODONS):
            yield sign, start, codes


def _joined(found: Iterable[tuple[Query, list[Hit]]]) -> list[Hit]:
    """Return a record's hits in all frames, in no order, given those of its pieces. Those are used up."""
    hits: dict[int, Hit] = {}
    by_codons: dict[int, list[HSP]] = {}
    crowded = set()  # the targets that may need their HSPs put in order
    for query, own in found:
        assert isinstance(query, Translated)
        origin, _, frame = query.strand.place(query.start, query.start)
        for hit in own:
            target = hit.target_index
            if hit.hsps[0].query_frame:
                by_codons.setdefault(target, []).extend(hit.hsps)
                hit.hsps = []
            for hsp in hit.hsps:
                hsp._move_to_dna(frame, origin)
            whole = hits.setdefault(target, hit)
            if whole is not hit or len(hit.hsps) != 1:
                crowded.add(target)
                whole.hsps += hit.hsps if whole is not hit else []
    for target in crowded:
        whole = hits[target]
        if target in by_codons:
            hits[target] = without_duplicates(Hit(whole.target, target, by_codons[target]), whole.hsps)
        else:
            whole.hsps.sort(key=lambda hsp: hsp._log_evalue)
    return list(hits.values())


def _strand(bases: str, sign: int) -> Strand:
    return Strand(lambda start, stop: as_sets(bases[start:stop]), len(bases), sign)


@cache
def _code(genetic_code: int) -> bytes:
    return codon_letters(genetic_code).tobytes()


def _windows(strand: Strand, options: SearchOptions) -> Iterator[tuple[int, str]]:
    """Yield the windows that have anything to seed, and their letters, less those that segments have."""
    for number in range(int(window_counts(strand.length))):
        letters = decode(strand.window(number, codon_letters(options.genetic_code)).tobytes())
        letters = letters if options.frameshifts else _OPEN.sub(_as_stops, letters)
        if _SEEDED.search(letters):
            yield number, letters


def _as_stops(run: re.Match[str]) -> str:
    return "*" * len(run[0])


def _bases(query: Record | Model) -> str:
    try:
        if isinstance(query, Model):
            raise ValueError("a model cannot be translated")
        return checked_bases(query.sequence)
    except ValueError as error:
        raise HyblastError(f"record {excerpt(query.id)}: {error}") from None
