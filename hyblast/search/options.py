"""The settings of a search."""

import math
from dataclasses import dataclass
from typing import Literal

from hyblast.scoring.codons import GENETIC_CODES
from hyblast.search.tuning import MODES


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """How to search. The fields follow the command line's options; a value out of range raises ValueError."""

    evalue: float = 10.0  # the highest to report
    max_targets: int = 500  # per query; 0 for all
    max_hsps: int = 0  # per target; 0 for all
    mode: str = "default"  # fastest, fast, default, sensitive or exhaustive
    matrix: str | None = None  # "context", a shipped matrix's name or a path; None chooses by the query and the mode
    gap_open: float | None = None  # in the matrix's units; None suits the cost to the matrix
    gap_extend: float | None = None  # for each residue of a gap
    mask: bool = True  # False lets repeats score in full
    composition: Literal["pair", "none"] = "pair"  # "none" lets a shared bias in amino acids score
    threads: int | None = None  # None for as many as this process may use

    iterations: int = 1  # rounds, at most
    inclusion: float = 0.003  # the E-value at which a hit enters the next round's profile
    gaps: Literal["position", "uniform"] = "position"  # whether a profile's gap costs vary along it

    translate: bool = False  # the queries are DNA
    translate_targets: bool = False  # the database is DNA
    genetic_code: int = 1  # NCBI's number, for whichever side is DNA
    strand: Literal["both", "plus", "minus"] = "both"
    frameshifts: bool = False  # an alignment may skip a base, or read one twice
    frameshift_rate: float = 0.05  # the chance of that at each codon

    min_identity: float = 0  # of an HSP, in percent
    min_query_coverage: float = 0  # the percentage of the query that an HSP must span
    min_target_coverage: float = 0  # the same for the target
    min_bits: float = 0  # an HSP's least bit score
    top: float | None = None  # keep the targets whose bit scores are within this percentage of the best
    range_culling: bool = False  # max_targets and top count for each region of the query
    self_hits: bool = True  # False drops a target with the query's id and sequence
    target_ids: frozenset[str] | None = None  # report only these; E-values still count the whole database
    database_residues: float | None = None  # give E-values as if the database had this size

    taxa: tuple[str, ...] = ()  # search only these, given as taxids or scientific names, and their descendants
    exclude_taxa: tuple[str, ...] = ()  # leave these and their descendants out
    taxdump: str | None = None  # a folder with NCBI's taxonomy, in place of the database's own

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
            "frameshift_rate": (0 < self.frameshift_rate <= 0.3, "above 0 and at most 0.3"),
            "min_bits": (0 <= self.min_bits < math.inf, "0 or more"),
            "top": (self.top is None or 0 <= self.top <= 100, "from 0 to 100"),
            "taxa": (_is_list_of_names(self.taxa), "a tuple of strings"),
            "exclude_taxa": (_is_list_of_names(self.exclude_taxa), "a tuple of strings"),
            "min_identity": (0 <= self.min_identity <= 100, "from 0 to 100"),
            "min_query_coverage": (0 <= self.min_query_coverage <= 100, "from 0 to 100"),
            "min_target_coverage": (0 <= self.min_target_coverage <= 100, "from 0 to 100"),
            "database_residues": (self.database_residues is None or 0 < self.database_residues < math.inf, "above 0"),
        }
        for name, (holds, rule) in rules.items():
            if not holds:
                raise ValueError(f"{name} must be {rule}, not {getattr(self, name)!r}")
        self._check_translation()

    def _check_translation(self) -> None:
        if self.translate and self.translate_targets:
            raise ValueError("translate cannot be combined with translate_targets")
        if self.translate or self.translate_targets:
            if self.iterations > 1:
                side = "translate" if self.translate else "translate_targets"
                raise ValueError(f"{side} cannot be combined with iterations")
        else:
            for name in ("genetic_code", "strand", "frameshifts"):
                if getattr(self, name) != getattr(SearchOptions, name):
                    raise ValueError(f"{name} needs translate or translate_targets")
        if not self.frameshifts and self.frameshift_rate != SearchOptions.frameshift_rate:
            raise ValueError("frameshift_rate needs frameshifts")


@dataclass(frozen=True, kw_only=True)
class BlastOptions(SearchOptions):
    """Private: with the rules that only BLAST's commands offer."""

    culling_limit: int = 0  # drop an HSP that so many better ones overlap; 0 for none
    subject_besthit: bool = False  # drop an HSP that lies within a better one of its target
    search_space: float = 0  # if not 0, every E-value is this times 2 ** -bits


def search_space(options: SearchOptions) -> float:
    return options.search_space if isinstance(options, BlastOptions) else 0


def _is_list_of_names(taxa: object) -> bool:
    return isinstance(taxa, tuple | list) and all(isinstance(each, str) for each in taxa)
