"""The settings of a pairwise comparison."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

MethodName = Literal["hybrid", "smith-waterman", "sum", "global"]
Molecule = Literal["auto", "protein", "dna"]
Strand = Literal["both", "plus", "minus"]

FEWEST_SHUFFLES = 20


@dataclass(frozen=True, kw_only=True)
class AlignOptions:
    """How to align two sequences. The fields are the command line's options; a value out of range raises ValueError."""

    method: MethodName = "hybrid"
    molecule: Molecule = "auto"
    matrix: str | None = None  # for proteins; None chooses by the method
    match: float = 2.0  # for DNA
    mismatch: float = -3.0
    strand: Strand = "both"
    gap_open: float | None = None  # None suits the cost to the method and the matrix
    gap_extend: float | None = None
    database_size: int = 100_000  # sequences
    shuffles: int | None = None  # None for 200 where the E-value needs them, and else none
    seed: int = 0
    # For hybrid and sum.
    mask: bool = True
    composition: Literal["pair", "none"] = "pair"
    # For global.
    gap_cap: float | None = None  # None for the cost of a gap of 10
    end_gaps: float = 0.5  # an end gap's share of the cost of an inner one
    inverse_temperature: float | None = None  # None for 0.23 with PAM250, and else the matrix's nats per unit
    min_probability: float = 0.5

    def __post_init__(self) -> None:
        for name, allowed in (
            ("method", get_args(MethodName)),
            ("molecule", get_args(Molecule)),
            ("strand", get_args(Strand)),
            ("composition", ("pair", "none")),
        ):
            self._require(name, getattr(self, name) in allowed, "one of " + ", ".join(allowed))
        for name in ("match", "gap_extend", "inverse_temperature"):
            self._require(name, getattr(self, name) is None or 0 < getattr(self, name) < math.inf, "above 0")
        self._require("mismatch", -math.inf < self.mismatch < 0, "below 0")
        self._require("gap_open", self.gap_open is None or 0 <= self.gap_open < math.inf, "0 or more")
        self._require("gap_cap", self.gap_cap is None or self.gap_cap > 0, "above 0")
        self._require("database_size", 1 <= self.database_size <= 1e18, "from 1 to 1e18")
        enough = not self.shuffles or self.shuffles >= FEWEST_SHUFFLES
        self._require("shuffles", enough, f"0, or {FEWEST_SHUFFLES} or more")
        self._require("seed", self.seed >= 0, "0 or more")
        self._require("end_gaps", 0 <= self.end_gaps <= 1, "from 0 to 1")
        self._require("min_probability", 0 <= self.min_probability < 1, "at least 0 and under 1")

    def _require(self, name: str, holds: bool, rule: str) -> None:
        if not holds:
            raise ValueError(f"{name} must be {rule}, not {getattr(self, name)!r}")
