"""Private: one module per output format."""

import re
from importlib import import_module
from typing import NamedTuple

from hyblast.report.columns import COLUMNS, Tabular, parse_columns
from hyblast.report.run import Format, RunInfo

__all__ = ["Format", "RunInfo", "format_spec", "parse_format"]


class _Kind(NamedTuple):
    description: str
    module: str  # imported only when asked for, to keep start-up short
    class_name: str
    has_columns: bool = False


_KINDS = {
    "6": _Kind("table", "table", "Table", has_columns=True),
    "7": _Kind("commented table", "commented", "CommentedTable", has_columns=True),
    "10": _Kind("CSV", "csv", "Csv", has_columns=True),
    "0": _Kind("pairwise text", "pairwise", "Pairwise"),
    "5": _Kind("XML", "xml", "Xml"),
    "json": _Kind("a line per query", "json", "JsonLines"),
    "html": _Kind("a web page", "html", "Html"),
    "gff": _Kind("GFF3", "gff", "Gff"),
    "lca": _Kind("a taxon per query", "lca", "Lca"),
    "102": _Kind("the same", "lca", "Lca"),
}
_NUMBER_FOR = {"tsv": "6", "tab": "6", "csv": "10", "xml": "5", "gff3": "gff"}
_DELIMITER = re.compile(r"(?<![^\s,])delim=(\S*)")


def parse_format(spec: str, *, as_blast: bool = False) -> Format:
    """Return the format that a BLAST-style specification such as "7 std qlen" names, or raise ValueError."""
    name, *columns = _DELIMITER.sub("", spec).replace(",", " ").split() or [""]
    delimiters = [each for each in _DELIMITER.findall(spec) if each]
    if not (kind := _KINDS.get(name.lower())):
        raise ValueError(f"unknown format {name!r}; {_advice(name.lower(), spec)}")
    if (columns or delimiters) and not kind.has_columns:
        tables = ", ".join(number for number, other in _KINDS.items() if other.has_columns)
        raise ValueError(f"format {name} has no columns to choose; these do: {tables}")
    if len(delimiters) > 1:
        raise ValueError("delim= is given twice")
    make = getattr(import_module(f"hyblast.report.{kind.module}"), kind.class_name)
    chosen: Format = make(parse_columns(columns, as_blast), *delimiters) if kind.has_columns else make()
    return chosen


def format_spec(chosen: Format) -> str:
    """Return a specification from which parse_format() makes this format."""
    classes = (each.__name__ for each in type(chosen).__mro__)
    name = next(name for own in classes for name, kind in _KINDS.items() if kind.class_name == own)
    if not isinstance(chosen, Tabular):
        return name
    delimiter = [] if chosen.delimiter == type(chosen).delimiter else [f"delim={chosen.delimiter}"]
    return " ".join([name, *delimiter, *chosen.columns])


def _advice(name: str, spec: str) -> str:
    if name in COLUMNS or name == "std":
        return f"did you mean '6 {spec.strip()}'?"
    if name in _NUMBER_FOR:
        return f"did you mean {_NUMBER_FOR[name]}?"
    return "the formats are " + ", ".join(f"{number} ({kind.description})" for number, kind in _KINDS.items())
