"""Protein search by hybrid alignment.

The names in __all__ are the public API. Every submodule, and every name that starts with an underscore, is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hyblast._version import __version__

if TYPE_CHECKING:
    from hyblast.database import Database, make_database
    from hyblast.errors import HyblastError, HyblastWarning
    from hyblast.formats.fasta import read_fasta
    from hyblast.formats.record import Record
    from hyblast.search.hits import HSP, Hit, Result
    from hyblast.search.options import SearchOptions
    from hyblast.search.saving import write_profile
    from hyblast.search.searcher import Searcher
    from hyblast.search.sources import Model, read_queries

__all__ = [
    "HSP",
    "Database",
    "Hit",
    "HyblastError",
    "HyblastWarning",
    "Model",
    "Record",
    "Result",
    "SearchOptions",
    "Searcher",
    "__version__",
    "make_database",
    "read_fasta",
    "read_queries",
    "write_profile",
]

# Loaded on first use, so that the command line can set numpy's thread count before numpy is imported.
_HOMES = {
    "database": ("Database", "make_database"),
    "errors": ("HyblastError", "HyblastWarning"),
    "formats.fasta": ("read_fasta",),
    "formats.record": ("Record",),
    "search.hits": ("HSP", "Hit", "Result"),
    "search.options": ("SearchOptions",),
    "search.saving": ("write_profile",),
    "search.searcher": ("Searcher",),
    "search.sources": ("Model", "read_queries"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"hyblast.{module}"), name)
        raise AttributeError(f"module 'hyblast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
