"""What a pairwise comparison returns. The fields are the keys of `align -f json`."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Alignment:
    """An alignment of A and B. Positions count from 1 and include both ends; on the minus strand, B's fall."""

    a_start: int
    a_end: int
    b_start: int
    b_end: int
    identities: int
    a_aligned: str  # '-' at a gap; in a probability alignment, unpaired residues are lower case, padded with '.'
    midline: str
    b_aligned: str
    pairs: list[tuple[int, int]] = field(repr=False)  # the positions in A and B of each aligned pair
    probabilities: list[float | None] = field(repr=False)  # of each column's pair


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A pair's score, significance and alignments. What a method does not give is None.

    The fields from `gap_cap` on are the global method's. `pair_probabilities` holds (position in A, position in B,
    probability), and the deletion probabilities say for each residue how likely it is to have no partner.
    """

    method: str
    molecule: str
    a_id: str
    b_id: str
    a_range: tuple[int, int]
    b_range: tuple[int, int]  # falling on the minus strand
    matrix: str
    gap_open: float
    gap_extend: float
    score: float  # nats for hybrid and sum; the matrix's units for the others
    bits: float | None = None
    database_size: int | None = None
    evalue: float | None = None  # in a database of that many sequences like B
    P: float | None = None  # the chance of one or more such hits there (Kann 2002, eq. 3)
    C: float | None = None  # the confidence that B is the one true homologue there (eq. 4)
    shuffles: int = 0
    z_score: float | None = None
    alignments: list[Alignment]  # best first
    gap_cap: float | None = None
    end_gaps: float | None = None
    inverse_temperature: float | None = None
    t_log_z: float | None = None
    t_log_z_z_score: float | None = None
    probability_alignment: Alignment | None = None
    pair_probabilities: list[tuple[int, int, float]] | None = field(default=None, repr=False)  # those of 0.0001 or more
    a_deletion_probabilities: list[float] | None = field(default=None, repr=False)
    b_deletion_probabilities: list[float] | None = field(default=None, repr=False)
