"""The settings of annotating, and its one limit."""

import math
from dataclasses import dataclass

from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt

_CURATED = ("ga", "tc", "nc")
_LONGEST_PROTEIN = 100_000  # residues; HMMER's limit


@dataclass(frozen=True, kw_only=True)
class AnnotateOptions:
    """How to annotate. The fields follow the command line's options; a value out of range raises ValueError."""

    cutoffs: str | None = None  # "ga", "tc" or "nc" for each model's own, or the path of a file of thresholds
    evalue: float = 0.001  # the highest to report, for models without a cutoff
    clans: str | None = None  # the path of Pfam-A.hmm.dat, to keep the best of overlapping domains of one clan
    best: bool = False  # keep the best of any domains that overlap
    threads: int | None = None  # None for as many as this process may use

    def __post_init__(self) -> None:
        if not 0 < self.evalue < math.inf:
            raise ValueError(f"evalue must be above 0 and finite, not {self.evalue!r}")
        if self.threads is not None and self.threads < 1:
            raise ValueError(f"threads must be 1 or more, not {self.threads!r}")


def threshold_file(options: AnnotateOptions) -> str | None:
    """Return the path that `cutoffs` is, if it is one."""
    return None if options.cutoffs is None or str(options.cutoffs).lower() in _CURATED else str(options.cutoffs)


def length_fault(protein: Record) -> str | None:
    """Say why a protein is too long to annotate, if it is."""
    if len(protein.sequence) <= _LONGEST_PROTEIN:
        return None
    return f"{excerpt(protein.id)} has {len(protein.sequence):,} residues, and HMMER takes up to {_LONGEST_PROTEIN:,}"
