"""Private: one module per output format."""

from hyblast.report.columns import COLUMNS, parse_columns
from hyblast.report.commented import CommentedTable
from hyblast.report.pairwise import Pairwise
from hyblast.report.run import Format, RunInfo
from hyblast.report.table import Table

__all__ = ["Format", "RunInfo", "parse_format"]

_WITH_COLUMNS: dict[str, type[Table | CommentedTable]] = {"6": Table, "7": CommentedTable}
_FIXED = {"0": Pairwise}
_KINDS = {"6": "table", "7": "commented table", "0": "pairwise text"}


def parse_format(spec: str) -> Format:
    """Return the format that a BLAST-style specification such as "7 std qlen" names, or raise ValueError."""
    name, *columns = spec.replace(",", " ").split() or [""]
    if name in _WITH_COLUMNS:
        return _WITH_COLUMNS[name](parse_columns(columns))
    if name not in _FIXED:
        raise ValueError(f"unknown format {name!r}; {_advice(name, spec)}")
    if columns:
        raise ValueError(f"format {name} has no columns to choose; formats {' and '.join(_WITH_COLUMNS)} do")
    return _FIXED[name]()


def _advice(name: str, spec: str) -> str:
    if name in COLUMNS or name == "std":
        return f"did you mean '6 {spec.strip()}'?"
    return "the formats are " + ", ".join(f"{number} ({kind})" for number, kind in _KINDS.items())
