"""What reports call a query's scoring."""

from typing import NamedTuple


class Scoring(NamedTuple):
    """How a query was scored. For an alignment, this is what supplied its pseudocounts and usual gap costs.

    `matrix` is "profile" for an HMM, a PSSM or a saved profile, which bring their own scores.
    """

    matrix: str
    gap_open: float
    gap_extend: float

    def __str__(self) -> str:
        return f"{self.matrix}, gap costs {self.gap_open:g} + {self.gap_extend:g} per residue"
