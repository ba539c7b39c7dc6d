"""Substitution matrices: the shipped ones by name, and NCBI-style or spreadsheet tables from files."""

import csv
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from hyblast.errors import HyblastError
from hyblast.formats.streams import open_text
from hyblast.scoring.alphabet import AMINO_ACIDS, Floats

_SHIPPED = Path(import_module("hyblast.matrices").__path__[0])  # importlib.resources would slow start-up
_LABEL = re.compile(r"[A-Za-z*.?-]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\uff0d", "-"))
_LONGEST_LINE = 10_000  # far beyond any matrix's, and within the csv module's limit on a cell


@dataclass(frozen=True, eq=False)
class Matrix:
    """Scores for each query amino acid (rows) and target amino acid (columns), in the order of AMINO_ACIDS."""

    name: str
    scores: Floats


def shipped_matrices() -> list[str]:
    """Return the names that read_matrix knows, by family and number."""
    names = [path.stem for path in _SHIPPED.glob("*.mat")]
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))


def read_matrix(name_or_path: str) -> Matrix:
    """Return a shipped matrix, named in any case, or else the one in a file, which takes the path as its name."""
    name = name_or_path.upper()
    if name in shipped_matrices():
        return Matrix(name, _parse(name, (_SHIPPED / f"{name}.mat").read_text("ascii").splitlines()))
    if name_or_path != "-" and not os.path.dirname(name_or_path) and not os.path.exists(name_or_path):
        raise HyblastError(f"{name_or_path}: no such matrix or file; {_advice(name)}")
    with open_text(name_or_path) as text:
        return Matrix(text.name, _parse(text.name, text.lines()))


def _advice(name: str) -> str:
    from difflib import get_close_matches

    if close := get_close_matches(name, shipped_matrices(), n=1):
        return f"did you mean {close[0]}?"
    return f"the shipped matrices are {', '.join(shipped_matrices())}"


@dataclass(frozen=True)
class _Row:
    place: str
    cells: list[str]


def _parse(name: str, lines: Iterable[str]) -> Floats:
    content = _content(name, lines)
    letters, separator = _header(name, content)
    rows = _rows(letters, (_Row(place, _cells(line, separator)) for place, line in content))
    if missing := [acid for acid in AMINO_ACIDS if acid not in rows]:
        raise HyblastError(f"{name}: no row for {', '.join(missing)}; is the file cut short?")

    triangular = _is_triangle(letters, rows)
    cells: dict[tuple[str, str], tuple[str, str]] = {}
    for acid, row in rows.items():
        expected = letters.index(acid) + 1 if triangular else len(letters)
        if len(row.cells) != expected:
            raise HyblastError(f"{row.place}: row {acid} has {len(row.cells)} scores where {expected} are expected")
        for other, cell in zip(letters, row.cells, strict=False):
            if other in AMINO_ACIDS:
                cells[acid, other] = f"{row.place}: row {acid}, column {other}", cell

    values = dict(zip(cells, _numbers(list(cells.values())), strict=True))
    scores = np.array([[values[(a, b) if (a, b) in values else (b, a)] for b in AMINO_ACIDS] for a in AMINO_ACIDS])
    scores.flags.writeable = False
    return scores


def _content(name: str, lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield the place and text of each line that is not a comment."""
    for number, line in enumerate(lines, 1):
        if line.lstrip("\"',; \t").startswith("#"):
            continue
        if len(line) > _LONGEST_LINE:
            raise HyblastError(f"{name}, line {number}: too long for a row of a matrix")
        yield f"{name}, line {number}", line.translate(_DASHES)


def _cells(line: str, separator: str | None) -> list[str]:
    """Split a line, dropping quotes and the empty cells that a spreadsheet leaves at either end."""
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if separator else line.split()
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _header(name: str, content: Iterator[tuple[str, str]]) -> tuple[list[str], str | None]:
    """Read up to the line of column letters, past any title; return them and what separates them."""
    for place, line in content:
        for separator in (",", ";", "|", None):
            cells = _cells(line, separator)
            letters = [cell.upper() for cell in cells if _LABEL.fullmatch(cell)]
            if len(letters) < 4 or 2 * len(letters) <= len(cells):
                continue
            if missing := [acid for acid in AMINO_ACIDS if acid not in letters]:
                raise HyblastError(f"{place}: no column for {', '.join(missing)}; all 20 amino acids are needed")
            if repeated := [acid for acid in AMINO_ACIDS if letters.count(acid) > 1]:
                raise HyblastError(f"{place}: two columns for {repeated[0]}")
            return letters, separator
    raise HyblastError(f"{name}: not a matrix: no line names the columns by one-letter codes (A R N D ...)")


def _rows(letters: list[str], lines: Iterable[_Row]) -> dict[str, _Row]:
    """Return the amino acids' rows without their labels. Rows that have none follow the order of the columns."""
    rows: dict[str, _Row] = {}
    unlabelled, labelled = iter(letters), None
    for line in lines:
        if not line.cells:
            continue
        first = line.cells[0]
        if labelled is None:
            labelled = not _NUMBER.fullmatch(first)
        if len(rows) == len(AMINO_ACIDS) and not (labelled and _LABEL.fullmatch(first)):
            continue  # a note under the table
        if labelled and not _LABEL.fullmatch(first):
            raise HyblastError(f"{line.place}: a row should start with its one-letter code, not {first[:20]!r}")
        letter = first.upper() if labelled else next(unlabelled)
        if letter in rows:
            raise HyblastError(f"{line.place}: a second row for {letter}")
        if letter in AMINO_ACIDS:
            rows[letter] = _Row(line.place, line.cells[1:] if labelled else line.cells)
    return rows


def _is_triangle(letters: list[str], rows: dict[str, _Row]) -> bool:
    """Judge by most rows, so that the error for one faulty row names that row."""
    return 2 * sum(len(row.cells) == letters.index(acid) + 1 for acid, row in rows.items()) > len(rows)


def _numbers(cells: list[tuple[str, str]]) -> Iterator[float]:
    """Read each (place, text). A comma is a decimal point if the whole table shows that it is."""
    commas = [text for _, text in cells if "," in text]
    ambiguous = all(_THOUSANDS.fullmatch(text) for text in commas) or any("." in text for _, text in cells)
    for place, text in cells:
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise HyblastError(f"{place}: {text[:20]!r} is not a finite number")
        if ambiguous and "," in text:
            raise HyblastError(f"{place}: the comma in {text!r} is ambiguous; use decimal points and no commas")
        yield value
