"""What a column of a table is."""

from collections.abc import Callable
from dataclasses import dataclass

from hyblast.search.hits import HSP, Hit, Result


@dataclass(frozen=True)
class Column:
    """A label for format 7's Fields line, and the cell for a query's result, a hit and one of its HSPs."""

    label: str
    cell: Callable[[Result, Hit, HSP], str | int]
    is_text: bool = False  # from a title or a taxonomy, so it may hold any character
