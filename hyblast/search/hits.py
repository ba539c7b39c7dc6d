"""What a search returns: a Result per query, a Hit per target, an HSP per local alignment."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING

from hyblast.formats.record import Record
from hyblast.scoring.naming import Scoring
from hyblast.search.lineages import Taxa

if TYPE_CHECKING:
    from hyblast.search.query import Query

# The kernels write one of these per alignment column.
_IDENTICAL, _POSITIVE, _MISMATCH, _QUERY_ONLY, _TARGET_ONLY = b"=+xDI"
_SHIFTS = b"\\/"  # before the next codon a base is skipped, or one is read twice
_LEVELS = 200  # a pair's probability is stored as floor(200 p), which keeps the tenths and 0.95 exact


@dataclass(slots=True)
class HSP:
    """One local alignment. Coordinates count from 1 and include both ends, as in BLAST's reports.

    `query_frame` is 0 for a protein query. For DNA it is 1 to 3 or -1 to -3, and `query_start` and `query_end` count
    bases of the sequence as given, so that on the minus strand the start is the greater. The same holds for the target.

    After a frameshift the frame is no longer the first codon's. The DNA's row has a backslash where a base is skipped
    and '/' where one is read twice, opposite a '-'. As in DIAMOND, these marks count in neither `length` nor `gaps`.
    """

    nats: float  # the hybrid score
    bits: float  # the bit score
    evalue: float  # how many hits this good chance alone would give
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    identities: int  # pairs of identical residues
    positives: int  # pairs with a positive score
    gap_opens: int  # runs of gaps
    _columns: bytes = field(repr=False)
    _levels: bytes = field(repr=False)
    _query: str = field(repr=False)
    _target: str = field(repr=False)
    _log_evalue: float = field(default=0, repr=False, kw_only=True)  # orders the E-values too small for a float
    query_frame: int = 0
    target_frame: int = 0
    frameshifts: int = 0

    @property
    def length(self) -> int:
        """The number of columns, gaps included."""
        return len(self._columns) - self.frameshifts

    @property
    def gaps(self) -> int:
        """The number of columns with a gap."""
        return self._columns.count(_QUERY_ONLY) + self._columns.count(_TARGET_ONLY)

    @property
    def mismatches(self) -> int:
        """The number of columns that pair two different letters."""
        return self.length - self.gaps - self.identities

    @property
    def stops(self) -> int:
        """The number of stop codons that the alignment crosses; 0 for two proteins."""
        if not (self.query_frame or self.target_frame):
            return 0
        return (self.query_aligned if self.query_frame else self.target_aligned).count("*")

    @property
    def query_aligned(self) -> str:
        """The query's row of the alignment, translated if it is DNA, with '-' at gaps."""
        first = 0 if self.query_frame else self.query_start - 1
        return self._row(self._query, first, _TARGET_ONLY, self.query_frame)

    @property
    def target_aligned(self) -> str:
        """The target's row of the alignment, translated if it is DNA, with '-' at gaps."""
        first = 0 if self.target_frame else self.target_start - 1
        return self._row(self._target, first, _QUERY_ONLY, self.target_frame)

    @property
    def midline(self) -> str:
        """BLAST's middle row: the letter at an identity, '+' at another positive score, else a space."""
        return "".join(
            letter if column == _IDENTICAL else "+" if column == _POSITIVE else " "
            for letter, column in zip(self.query_aligned, self._columns, strict=True)
        )

    @property
    def probabilities(self) -> list[float | None]:
        """For each column, the probability (to 0.0025) that its two residues are aligned; None at a gap."""
        return [
            (level + 0.5) / _LEVELS if column in (_IDENTICAL, _POSITIVE, _MISMATCH) else None
            for column, level in zip(self._columns, self._levels, strict=True)
        ]

    def _row(self, residues: str, start: int, gap: int, frame: int) -> str:
        if self.frameshifts:
            letters = iter(residues[start : start + len(self._columns)])
            marks = {gap: "-"} | {shift: chr(shift) if frame else "-" for shift in _SHIFTS}
            return "".join([marks.get(column) or next(letters) for column in self._columns])
        pieces = []
        for run in self._columns.split(bytes([gap])):
            pieces.append(residues[start : start + len(run)])
            start += len(run)
        return "-".join(pieces)


@dataclass(frozen=True, slots=True)
class DnaTarget(Record):
    """A hit's DNA. Its `sequence` is empty, since it may be a chromosome."""

    length: int


@dataclass(slots=True)
class Hit:
    """A target that matches the query. Its HSPs come best first, and the first carries the pair's whole score."""

    target: Record
    target_index: int  # its place in the databases, from 0
    hsps: list[HSP]

    @property
    def target_length(self) -> int:
        """In residues, or in bases for DNA, whose sequence a hit does not hold."""
        return self.target.length if isinstance(self.target, DnaTarget) else len(self.target.sequence)

    @property
    def evalue(self) -> float:
        """The first HSP's E-value."""
        return self.hsps[0].evalue

    @property
    def bits(self) -> float:
        """The first HSP's bit score."""
        return self.hsps[0].bits

    @property
    def nats(self) -> float:
        """The first HSP's hybrid score."""
        return self.hsps[0].nats


@dataclass(slots=True)
class Result:
    """A query's hits, by E-value and then in database order."""

    query: Record
    hits: list[Hit]
    rounds: int = 1  # how many were searched; the hits are the last one's
    scoring: Scoring | None = field(default=None, repr=False, compare=False, kw_only=True)  # a search always sets it
    _taxa: Taxa = field(default_factory=dict, repr=False, compare=False, kw_only=True)
    _searched: "Query | None" = field(default=None, repr=False, compare=False, kw_only=True)


def taxa_of(result: Result) -> Taxa:
    return result._taxa


def query_span(hsp: HSP) -> tuple[int, int]:
    """Return the query's lowest and highest coordinates."""
    return (hsp.query_end, hsp.query_start) if hsp.query_frame < 0 else (hsp.query_start, hsp.query_end)


def target_span(hsp: HSP) -> tuple[int, int]:
    """Return the target's lowest and highest coordinates."""
    return (hsp.target_end, hsp.target_start) if hsp.target_frame < 0 else (hsp.target_start, hsp.target_end)


def column_runs(hsp: HSP, letters: bytes) -> Iterator[tuple[str, int]]:
    """Yield runs as letter and length, given letters for a pair, the query alone, the target alone and each shift."""
    kinds = bytes([_IDENTICAL, _POSITIVE, _MISMATCH, _QUERY_ONLY, _TARGET_ONLY]) + _SHIFTS
    spelled = hsp._columns.translate(bytes.maketrans(kinds, letters[:1] * 2 + letters)).decode()
    return ((letter, len(list(run))) for letter, run in groupby(spelled))
