"""The query, target and E-value of each row of any tool's tabular output (BLAST's formats 6, 7 and 10)."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from hyblast.errors import HyblastError
from hyblast.formats.streams import open_text
from hyblast.paths import StrPath

_STANDARD_COLUMNS = 12
_STANDARD_EVALUE = 10
_EVALUE = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|e-\d+", re.IGNORECASE)  # old BLAST leaves out the 1
_NUMBER_OR_BLANK = re.compile(r"[\d.,%+-]*(e[+-]\d+)?|n/?a|nan", re.IGNORECASE)
_HEADINGS = (
    re.compile(r"q(seqid|acc(ver)?)|query(id|acc(ver)?|name)?"),
    re.compile(r"s(seqid|acc(ver)?)|(subject|target)(id|acc(ver)?|name)?"),
    re.compile(r"evalue"),
)
_FIELDS = "# Fields:"


@dataclass(frozen=True)
class _Layout:
    width: int
    query: int
    target: int
    evalue: int


def read_hit_table(path: StrPath, evalue_column: int | None = None) -> Iterator[tuple[str, str, float]]:
    """Yield each row's query id, target id and E-value.

    The columns are those that a header names, or else BLAST's standard ones. `evalue_column` counts from 1.
    """
    with open_text(path) as text:
        layout, separator = None, ""
        for number, line in enumerate(text.lines(), 1):
            bare = line.strip("\"',; \t")
            if bare.startswith(_FIELDS):
                layout = _named_layout(bare.removeprefix(_FIELDS).split(",")) or layout
            if not bare or bare.startswith(("#", "Search has CONVERGED", "sep=")):
                continue
            try:
                separator = separator or max("\t;, ", key=lambda mark: _fit(line, mark))
                cells = _split(line, separator)
                if (layout is None or "value" in line.lower()) and (named := _named_layout(cells)):
                    layout = named
                    continue
                layout = layout or _unnamed_layout(cells, evalue_column)
                _refuse_split_id(cells, layout, separator)
                yield _row(cells, layout)
            except (ValueError, csv.Error) as error:
                raise HyblastError(f"{text.name}, line {number}: {error}") from None


def _fit(line: str, separator: str) -> bool:
    """Whether a mark splits a line into enough cells. The first that does is taken, since titles hold the later."""
    return len(_split(line, separator)) >= 3


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    # In tabbed files a quote inside a title is ordinary text.
    quoted = '"' in line and (separator != "\t" or line.startswith('"'))
    line = line.rstrip(separator + " ")
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if quoted else line.split(separator)


def _named_layout(cells: list[str]) -> _Layout | None:
    names = [re.sub("[^a-z]", "", cell.lower()) for cell in cells]
    found = [[index for index, name in enumerate(names) if heading.fullmatch(name)] for heading in _HEADINGS]
    return _Layout(len(cells), *(indices[0] for indices in found)) if all(found) else None


def _unnamed_layout(cells: list[str], evalue_column: int | None) -> _Layout:
    margin = next((index for index, cell in enumerate(cells) if cell.strip()), 0)  # a spreadsheet's empty columns
    width = len(cells) - margin
    if evalue_column is None and width < _STANDARD_COLUMNS:
        raise ValueError(
            f"{width} of format 6's {_STANDARD_COLUMNS} columns; add a header that names qseqid, sseqid and evalue, "
            "or give --evalue-column"
        )
    if evalue_column is not None and not 3 <= evalue_column <= width:
        raise ValueError(f"the E-value cannot be in column {evalue_column}: the row has {width}, and two are ids")
    if evalue_column is None:
        return _Layout(margin + _STANDARD_COLUMNS, margin, margin + 1, margin + _STANDARD_EVALUE)
    return _Layout(len(cells), margin, margin + 1, margin + evalue_column - 1)


def _refuse_split_id(cells: list[str], layout: _Layout, separator: str) -> None:
    """A separator inside an id moves another number into the E-value's column, and text into the one after the ids."""
    after = max(layout.query, layout.target) + 1
    if len(cells) <= layout.width or after >= layout.evalue:
        return
    # Titles often hold the other separators, and only the standard columns are sure to have a number there.
    if separator != "\t" and layout.evalue - layout.query != _STANDARD_EVALUE:
        return
    if not _NUMBER_OR_BLANK.fullmatch(cell := cells[after].strip()):
        mark = "a tab" if separator == "\t" else repr(separator)
        raise ValueError(f"{cell[:20]!r} in column {after + 1} is not a number; does an id hold {mark}?")


def _row(cells: list[str], layout: _Layout) -> tuple[str, str, float]:
    # Commas in titles may add columns to a row, but only damage takes from the standard ones.
    if len(cells) < max(min(layout.width, _STANDARD_COLUMNS), layout.query + 1, layout.target + 1, layout.evalue + 1):
        raise ValueError(f"{len(cells)} columns where {layout.width} are expected; is the file cut short?")
    query, target, evalue = (cells[index].strip() for index in (layout.query, layout.target, layout.evalue))
    if not (query and target):
        raise ValueError("the query's or the target's id is empty")
    if not _EVALUE.fullmatch(evalue):
        raise ValueError(f"{evalue[:20]!r} in column {layout.evalue + 1} is not an E-value")
    digits = ("1" if evalue[0] in "eE" else "") + evalue.replace(",", ".")
    return query, target, float(digits)
