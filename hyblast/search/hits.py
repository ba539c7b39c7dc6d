"""What a search returns: a Result per query, a Hit per target, an HSP per local alignment."""

from dataclasses import dataclass, field

from hyblast.formats.record import Record

# The kernels write one of these per alignment column.
_IDENTICAL, _POSITIVE, _MISMATCH, _QUERY_ONLY, _TARGET_ONLY = b"=+xDI"
_LEVELS = 200  # a pair's probability is stored as floor(200 p), which keeps the tenths and 0.95 exact


@dataclass(slots=True)
class HSP:
    """One local alignment. Coordinates count from 1 and include both ends, as in BLAST's reports."""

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

    @property
    def length(self) -> int:
        """The number of columns, gaps included."""
        return len(self._columns)

    @property
    def gaps(self) -> int:
        """The number of columns with a gap."""
        return 2 * len(self._columns) - (self.query_end - self.query_start + self.target_end - self.target_start + 2)

    @property
    def mismatches(self) -> int:
        """The number of columns that pair two different letters."""
        return len(self._columns) - self.gaps - self.identities

    @property
    def query_aligned(self) -> str:
        """The query's row of the alignment, with '-' at gaps."""
        return self._row(self._query[self.query_start - 1 : self.query_end], _TARGET_ONLY)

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

    def _row(self, residues: str, gap: int) -> str:
        letters = iter(residues)
        return "".join("-" if column == gap else next(letters) for column in self._columns)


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


@dataclass(slots=True)
class Result:
    """A query's hits, by E-value and then in database order."""

    query: Record
    hits: list[Hit]
