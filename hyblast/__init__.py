"""Protein search by hybrid alignment.

The names in __all__ are the public API. Every submodule, and every name that starts with an underscore, is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hyblast.version import __version__

if TYPE_CHECKING:
    from hyblast.annotate.function import annotate_proteins
    from hyblast.annotate.options import AnnotateOptions
    from hyblast.annotate.results import Annotation, Domain
    from hyblast.database import Database, make_database
    from hyblast.errors import HyblastError, HyblastWarning
    from hyblast.formats.fasta import read_fasta
    from hyblast.formats.record import Record
    from hyblast.pairwise.compare import align
    from hyblast.pairwise.options import AlignOptions
    from hyblast.pairwise.results import Alignment, Comparison
    from hyblast.scoring.naming import Scoring
    from hyblast.search.hits import HSP, Hit, Result
    from hyblast.search.options import SearchOptions
    from hyblast.search.saving import write_profile
    from hyblast.search.searcher import Searcher
    from hyblast.search.sources import Model, read_queries
    from hyblast.studies.gap_scan import GapTrial, scan_gap_costs
    from hyblast.studies.matrices import MatrixModel, build_matrix, describe_matrix
    from hyblast.studies.null_scores import Statistics, calibrate
    from hyblast.studies.power import Power, PowerOptions, measure_power
    from hyblast.studies.scorecard import Scorecard, evaluate_hits

__all__ = [
    "HSP",
    "AlignOptions",
    "Alignment",
    "AnnotateOptions",
    "Annotation",
    "Comparison",
    "Database",
    "Domain",
    "GapTrial",
    "Hit",
    "HyblastError",
    "HyblastWarning",
    "MatrixModel",
    "Model",
    "Power",
    "PowerOptions",
    "Record",
    "Result",
    "Scorecard",
    "Scoring",
    "SearchOptions",
    "Searcher",
    "Statistics",
    "__version__",
    "align",
    "annotate_proteins",
    "build_matrix",
    "calibrate",
    "describe_matrix",
    "evaluate_hits",
    "make_database",
    "measure_power",
    "read_fasta",
    "read_queries",
    "scan_gap_costs",
    "write_profile",
]

# Loaded on first use, so that the command line can set numpy's thread count before numpy is imported.
_HOMES = {
    "annotate.function": ("annotate_proteins",),
    "annotate.options": ("AnnotateOptions",),
    "annotate.results": ("Annotation", "Domain"),
    "database": ("Database", "make_database"),
    "errors": ("HyblastError", "HyblastWarning"),
    "formats.fasta": ("read_fasta",),
    "formats.record": ("Record",),
    "pairwise.compare": ("align",),
    "pairwise.options": ("AlignOptions",),
    "pairwise.results": ("Alignment", "Comparison"),
    "search.hits": ("HSP", "Hit", "Result"),
    "scoring.naming": ("Scoring",),
    "search.options": ("SearchOptions",),
    "search.saving": ("write_profile",),
    "search.searcher": ("Searcher",),
    "search.sources": ("Model", "read_queries"),
    "studies.gap_scan": ("GapTrial", "scan_gap_costs"),
    "studies.matrices": ("MatrixModel", "build_matrix", "describe_matrix"),
    "studies.null_scores": ("Statistics", "calibrate"),
    "studies.power": ("Power", "PowerOptions", "measure_power"),
    "studies.scorecard": ("Scorecard", "evaluate_hits"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"hyblast.{module}"), name)
        raise AttributeError(f"module 'hyblast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
