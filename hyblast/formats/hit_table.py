"""The query, target and E-value of each row of any tool's tabular output (BLAST's formats 6, 7 and 10)."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hyblast.errors import HyblastError
from hyblast.formats.streams import open_text
from hyblast.system.paths import StrPath

_STANDARD_COLUMNS = 12
_STANDARD_EVALUE = 10
_EVALUE = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|e-\d+", re.IGNORECASE)  # old BLAST leaves out the 1
_NUMBER_OR_BLANK = re.compile(r"[\d.,%+-]*(e[+-]\d+)?|n/?a|nan", re.IGNORECASE)
_HEADINGS = (
    re.compile(r"q(seqid|acc(ver)?)|query((seq)?id|acc(ver)?|name)?"),
    re.compile(r"s(seqid|acc(ver)?)|(subject|target)((seq)?id|acc(ver)?|name)?"),
    re.compile(r"e(xpect(ed|ation)?)?val(ue)?|expect"),
)
_FIELDS = re.compile(r"#\s*fields:", re.IGNORECASE)
_MOST_COMMENTS = 5  # before a row, among which a header is looked for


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
        comments: deque[tuple[int, str]] = deque(maxlen=_MOST_COMMENTS)
        fields = None  # format 7's header, with its line's number
        for number, line in enumerate(text.lines(), 1):
            bare = line.strip("\"',; \t")
            if start := _FIELDS.match(bare):
                fields = number, bare[start.end() :].split(",")
            elif bare.startswith("#"):
                comments.append((number, line.lstrip("# ")))
            if not bare or bare.startswith(("#", "Search has CONVERGED", "sep=")):
                continue
            place = number
            try:
                separator = separator or max("\t;, ", key=lambda mark: _fit(line, mark))
                cells = _split(line, separator)
                if (layout is None or "value" in line.lower()) and _is_header(cells):
                    layout, fields = _named_layout(cells, evalue_column), None
                    comments.clear()
                    continue
                if fields or comments:
                    if header := fields or _commented_header(comments, separator, len(cells)):
                        place, names = header
                        layout = _named_layout(names, evalue_column, len(cells))
                    place, fields = number, None
                    comments.clear()
                layout = layout or _unnamed_layout(cells, evalue_column)
                _refuse_split_id(cells, layout, separator)
                yield _row(cells, layout)
            except (ValueError, csv.Error) as error:
                raise HyblastError(f"{text.name}, line {place}: {error}") from None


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


def _places(names: list[str]) -> list[int | None]:
    """Return where the names have the query, the target and the E-value."""
    plain = [re.sub("[^a-z]", "", name.lower()) for name in names]
    return [next((i for i, name in enumerate(plain) if heading.fullmatch(name)), None) for heading in _HEADINGS]


def _is_header(cells: list[str]) -> bool:
    """Whether a line that is no comment names columns. A row of hits has a number, if only its E-value."""
    return None not in _places(cells) or not any(re.search(r"\d", cell) for cell in cells)


def _commented_header(comments: Iterable[tuple[int, str]], separator: str, width: int) -> tuple[int, list[str]] | None:
    """Return the comment that names the columns of a row this wide, as in '#qseqid sseqid evalue', and its line."""
    for number, comment in reversed(list(comments)):
        if re.search(r"^\w+: | --?[A-Za-z]", comment):
            continue  # format 7's "Query: " and a title, or a command and its flags
        for mark in dict.fromkeys([separator, "\t", ",", " "]):
            names = _split(comment, mark)
            if len(names) < 3 or not re.search("[A-Za-z]", comment):
                continue
            query, target, evalue = _places(names)
            is_list = mark == separator != " " and (mark == "\t" or len(names) == width)
            starts_with_id = 0 in (query, target) and (evalue is not None or len(names) == width)
            if is_list or starts_with_id:
                # Names of several words, as HMMER's are, cannot be matched with the columns.
                return number, names if mark != " " or len(names) == width else []
    return None


def _named_layout(names: list[str], evalue_column: int | None, width: int = 0) -> _Layout:
    """What a header leaves open must come from `evalue_column`, which also says that the ids come first."""
    query, target, evalue = _places(names)
    if query is not None and target is not None and evalue is not None:
        return _Layout(len(names), query, target, evalue)
    if evalue_column is None:
        unknown = "query's id" if query is None else "target's id" if target is None else "E-value"
        raise ValueError(
            f"the header does not show which column is the {unknown}; name the columns qseqid, sseqid and evalue, "
            "or give --evalue-column if the ids come first"
        )
    layout = _Layout(len(names) or width, query or 0, 1 if target is None else target, evalue_column - 1)
    if evalue not in (None, layout.evalue):
        raise ValueError(f"the header does not have the E-value in column {evalue_column}")
    if len({layout.query, layout.target, layout.evalue}) < 3 or not 0 < evalue_column <= layout.width:
        raise ValueError(f"the header leaves no room for two ids and an E-value in column {evalue_column}")
    return layout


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
