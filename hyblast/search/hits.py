"""What a search returns: a Result per query, a Hit per target, an HSP per local alignment."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from hyblast.formats.record import Record

if TYPE_CHECKING:
    from hyblast.search.query import Query

# The kernels write one of these per alignment column.
_IDENTICAL, _POSITIVE, _MISMATCH, _QUERY_ONLY, _TARGET_ONLY = b"=+xDI"
_LEVELS = 200  # a pair's probability is stored as floor(200 p), which keeps the tenths and 0.95 exact


@dataclass(slots=True)
class HSP:
    """One local alignment. Coordinates count from 1 and include both ends, as in BLAST's reports.

    `query_frame` is 0 for a protein query. For DNA it is 1 to 3 or -1 to -3, and `query_start` and `query_end` count
    bases of the sequence as given, so that on the minus strand the start is the greater.
    """

    nats: float
    bits: float
    evalue: float
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    identities: int
    positives: int
    gap_opens: int
    _columns: bytes = field(repr=False)
    _levels: bytes = field(repr=False)
    _query: str = field(repr=False)
    _target: str = field(repr=False)
    _query_offset: int = field(default=0, repr=False, kw_only=True)  # in a translation, the residues before the HSP
    _log_evalue: float = field(default=0, repr=False, kw_only=True)  # orders the E-values too small for a float
    query_frame: int = 0

    @property
    def length(self) -> int:
        """The number of columns, gaps included."""
        return len(self._columns)

    @property
    def gaps(self) -> int:
        """The number of columns with a gap."""
        return 2 * len(self._columns) - self._query_residues - (self.target_end - self.target_start + 1)

    @property
    def mismatches(self) -> int:
        """The number of columns that pair two different letters."""
        pairs = self._query_residues + self.target_end - self.target_start + 1 - len(self._columns)
        return pairs - self.identities

    @property
    def query_aligned(self) -> str:
        """The query's row of the alignment, translated if it is DNA, with '-' at gaps."""
        first = self._query_offset if self.query_frame else self.query_start - 1
        return self._row(self._query[first : first + self._query_residues], _TARGET_ONLY)

    @property
    def target_aligned(self) -> str:
        """The target's row of the alignment, with '-' at gaps."""
        return self._row(self._target[self.target_start - 1 : self.target_end], _QUERY_ONLY)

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
            None if column in (_QUERY_ONLY, _TARGET_ONLY) else (level + 0.5) / _LEVELS
            for column, level in zip(self._columns, self._levels, strict=True)
        ]

    @property
    def _query_residues(self) -> int:
        return abs(self.query_end - self.query_start) // (3 if self.query_frame else 1) + 1

    def _on_dna(self, frame: int, origin: int) -> "HSP":
        """Return an HSP of a translation in its DNA's coordinates. The translation's first codon starts at `origin`."""
        sign = 1 if frame > 0 else -1
        start, end = origin + sign * 3 * (self.query_start - 1), origin + sign * (3 * self.query_end - 1)
        return replace(self, query_start=start, query_end=end, query_frame=frame, _query_offset=self.query_start - 1)

    def _row(self, residues: str, gap: int) -> str:
        pieces, start = [], 0
        for run in self._columns.split(bytes([gap])):
            pieces.append(residues[start : start + len(run)])
            start += len(run)
        return "-".join(pieces)


@dataclass(slots=True)
class Hit:
    """A target that matches the query. Its HSPs come best first, and the first carries the pair's whole score."""

    target: Record
    target_index: int
    hsps: list[HSP]

    @property
    def evalue(self) -> float:
        return self.hsps[0].evalue

    @property
    def bits(self) -> float:
        return self.hsps[0].bits

    @property
    def nats(self) -> float:
        return self.hsps[0].nats


class Scoring(NamedTuple):
    """How a query was scored. For an alignment, this is what supplied its pseudocounts and usual gap costs.

    `matrix` is "profile" for an HMM, a PSSM or a saved profile, which bring their own scores.
    """

    matrix: str
    gap_open: float
    gap_extend: float

    def __str__(self) -> str:
        return f"{self.matrix}, gap costs {self.gap_open:g} + {self.gap_extend:g} per residue"


@dataclass(slots=True)
class Result:
    """A query's hits, by E-value and then in database order."""

    query: Record
    hits: list[Hit]
    rounds: int = 1  # how many were searched; the hits are the last one's
    scoring: Scoring | None = field(default=None, repr=False, compare=False, kw_only=True)  # a search always sets it
    _searched: "Query | None" = field(default=None, repr=False, compare=False, kw_only=True)


def hit_order(hit: Hit) -> tuple[float, int]:
    """By E-value, and then in database order."""
    return hit.hsps[0]._log_evalue, hit.target_index


def query_step(hsp: HSP) -> int:
    """Return how far the query's coordinate moves with each residue."""
    return 1 if not hsp.query_frame else 3 if hsp.query_frame > 0 else -3


def query_span(hsp: HSP) -> tuple[int, int]:
    """Return the query's lowest and highest coordinates."""
    return (hsp.query_end, hsp.query_start) if hsp.query_frame < 0 else (hsp.query_start, hsp.query_end)
