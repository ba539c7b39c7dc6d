"""The settings of a search."""

import math
from dataclasses import dataclass
from typing import Literal

from hyblast.scoring.codons import GENETIC_CODES
from hyblast.search.modes import MODES


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """How to search. The fields are the command line's options; a value out of range raises ValueError."""

    evalue: float = 10.0
    max_targets: int = 500  # 0 for all
    max_hsps: int = 0  # per target; 0 for all
    mode: str = "default"
    matrix: str | None = None  # a shipped matrix's name or a path; None chooses by the query's length
    gap_open: float | None = None  # in the matrix's units; None suits the cost to the matrix
    gap_extend: float | None = None
    mask: bool = True
    composition: Literal["pair", "none"] = "pair"
    threads: int | None = None  # None for as many as this process may use

    iterations: int = 1  # rounds, at most
    inclusion: float = 0.003  # the E-value at which a hit enters the next round's profile
    gaps: Literal["position", "uniform"] = "position"  # whether a profile's gap costs vary along it

    translate: bool = False  # the queries are DNA
    genetic_code: int = 1  # NCBI's number
    strand: Literal["both", "plus", "minus"] = "both"

    min_identity: float = 0  # of an HSP, in percent
    min_query_coverage: float = 0
    min_target_coverage: float = 0
    self_hits: bool = True  # False drops a target with the query's id and sequence
    target_ids: frozenset[str] | None = None  # report only these; E-values still count the whole database
    database_residues: float | None = None  # give E-values as if the database had this size

    def __post_init__(self) -> None:
        rules = {
            "evalue": (self.evalue > 0, "above 0"),
            "max_targets": (self.max_targets >= 0, "0 or more"),
            "max_hsps": (self.max_hsps >= 0, "0 or more"),
            "mode": (self.mode in MODES, "one of " + ", ".join(MODES)),
            "gap_open": (self.gap_open is None or 0 <= self.gap_open < math.inf, "0 or more"),
            "gap_extend": (self.gap_extend is None or 0 < self.gap_extend < math.inf, "above 0"),
            "composition": (self.composition in ("pair", "none"), "pair or none"),
            "threads": (self.threads is None or self.threads >= 1, "1 or more"),
            "iterations": (self.iterations >= 1, "1 or more"),
            "inclusion": (self.inclusion > 0, "above 0"),
            "gaps": (self.gaps in ("position", "uniform"), "position or uniform"),
            "genetic_code": (self.genetic_code in GENETIC_CODES, "one of NCBI's: 1 to 6, 9 to 16 or 21 to 33"),
            "strand": (self.strand in ("both", "plus", "minus"), "both, plus or minus"),
            "min_identity": (0 <= self.min_identity <= 100, "from 0 to 100"),
            "min_query_coverage": (0 <= self.min_query_coverage <= 100, "from 0 to 100"),
            "min_target_coverage": (0 <= self.min_target_coverage <= 100, "from 0 to 100"),
            "database_residues": (self.database_residues is None or 0 < self.database_residues < math.inf, "above 0"),
        }
        for name, (holds, rule) in rules.items():
            if not holds:
                raise ValueError(f"{name} must be {rule}, not {getattr(self, name)!r}")
        if self.translate and self.iterations > 1:
            raise ValueError("translate cannot be combined with iterations")
        if not self.translate and (self.genetic_code, self.strand) != (1, "both"):
            raise ValueError(f"{'strand' if self.genetic_code == 1 else 'genetic_code'} needs translate")
