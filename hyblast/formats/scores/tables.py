"""Tables of numbers labelled by letters, in NCBI's layout or as spreadsheets save them."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, Floats
from hyblast.errors import HyblastError
from hyblast.formats.residues import DASHES

NUCLEOTIDES = "ACGT"
SEPARATORS = (",", ";", "|", None)  # None is white space
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_LABEL = re.compile(r"[A-Za-z*.?-]")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TO_HYPHENS = str.maketrans(dict.fromkeys(DASHES, "-"))
_ONLY_PROTEIN = set("EFILPQ")  # the letters that are no code for a nucleotide
_LONGEST_LINE = 10_000  # far beyond any matrix's, and within the csv module's limit on a cell


@dataclass(frozen=True)
class _Row:
    place: str
    cells: list[str]


@dataclass(frozen=True, eq=False)
class SquareTable:
    """A number for each pair of letters. A lower triangle has been mirrored."""

    letters: str  # AMINO_ACIDS or NUCLEOTIDES
    values: Floats
    was_triangle: bool


def parse_square(name: str, lines: Iterable[str], allow_dna: bool) -> SquareTable:
    content = content_lines(name, lines)
    letters, alphabet, separator = _header(name, content, allow_dna)
    rows = _rows(letters, alphabet, (_Row(place, split_cells(line, separator)) for place, line in content))
    if missing := [letter for letter in alphabet if letter not in rows]:
        raise HyblastError(f"{name}: no row for {', '.join(missing)}; is the file cut short?")

    triangular = _is_triangle(letters, rows)
    cells: dict[tuple[str, str], tuple[str, str]] = {}
    for letter, row in rows.items():
        expected = letters.index(letter) + 1 if triangular else len(letters)
        if len(row.cells) != expected:
            raise HyblastError(f"{row.place}: row {letter} has {len(row.cells)} scores where {expected} are expected")
        for other, cell in zip(letters, row.cells, strict=False):
            if other in alphabet:
                cells[letter, other] = f"{row.place}: row {letter}, column {other}", cell

    values = dict(zip(cells, parse_numbers(list(cells.values())), strict=True))
    table = np.array([[values[(a, b) if (a, b) in values else (b, a)] for b in alphabet] for a in alphabet])
    table.flags.writeable = False
    return SquareTable(alphabet, table, triangular)


def content_lines(name: str, lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield the place and text of each line that is not a comment."""
    for number, line in enumerate(lines, 1):
        if line.lstrip("\"',; \t").startswith("#"):
            continue
        if len(line) > _LONGEST_LINE:
            raise HyblastError(f"{name}, line {number}: too long for a row of a matrix")
        yield f"{name}, line {number}", line.translate(_TO_HYPHENS)


def split_cells(line: str, separator: str | None) -> list[str]:
    """Split a line, dropping quotes and the empty cells that a spreadsheet leaves at either end."""
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if separator else line.split()
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def letter_of(cell: str, alphabet: str) -> str:
    """Return a label in upper case, with RNA's U as T."""
    return "T" if alphabet == NUCLEOTIDES and cell in ("U", "u") else cell.upper()


def _header(name: str, content: Iterator[tuple[str, str]], allow_dna: bool) -> tuple[list[str], str, str | None]:
    """Read up to the line of column letters, past any title; return them, their alphabet and what separates them."""
    for place, line in content:
        for separator in SEPARATORS:
            cells = split_cells(line, separator)
            letters = [cell.upper() for cell in cells if _LABEL.fullmatch(cell)]
            if len(letters) < 4 or 2 * len(letters) <= len(cells):
                continue
            alphabet = NUCLEOTIDES if allow_dna and _ONLY_PROTEIN.isdisjoint(letters) else AMINO_ACIDS
            if "T" not in letters:
                letters = [letter_of(letter, alphabet) for letter in letters]
            if missing := [letter for letter in alphabet if letter not in letters]:
                needed = "all 20 amino acids" if alphabet == AMINO_ACIDS else "all four nucleotides"
                raise HyblastError(f"{place}: no column for {', '.join(missing)}; {needed} are needed")
            if repeated := [letter for letter in alphabet if letters.count(letter) > 1]:
                raise HyblastError(f"{place}: two columns for {repeated[0]}")
            return letters, alphabet, separator
    raise HyblastError(f"{name}: not a matrix: no line names the columns by one-letter codes (A R N D ...)")


def _rows(letters: list[str], alphabet: str, lines: Iterable[_Row]) -> dict[str, _Row]:
    """Return the alphabet's rows without their labels. Rows that have none follow the order of the columns."""
    rows: dict[str, _Row] = {}
    unlabelled, labelled = iter(letters), None
    for line in lines:
        if not line.cells:
            continue
        first = line.cells[0]
        if labelled is None:
            labelled = not NUMBER.fullmatch(first)
        if len(rows) == len(alphabet) and not (labelled and _LABEL.fullmatch(first)):
            continue  # a note under the table
        if labelled and not _LABEL.fullmatch(first):
            raise HyblastError(f"{line.place}: a row should start with its one-letter code, not {first[:20]!r}")
        letter = first.upper() if labelled else next(unlabelled)
        if letter not in letters:
            letter = letter_of(letter, alphabet)
        if letter in rows:
            raise HyblastError(f"{line.place}: a second row for {letter}")
        if letter in alphabet:
            rows[letter] = _Row(line.place, line.cells[1:] if labelled else line.cells)
    return rows


def _is_triangle(letters: list[str], rows: dict[str, _Row]) -> bool:
    """Judge by most rows, so that the error for one faulty row names that row."""
    return 2 * sum(len(row.cells) == letters.index(letter) + 1 for letter, row in rows.items()) > len(rows)


def parse_numbers(cells: list[tuple[str, str]]) -> Iterator[float]:
    """Read each (place, text). A comma is a decimal point if the whole table shows that it is."""
    commas = [text for _, text in cells if "," in text]
    ambiguous = all(_THOUSANDS.fullmatch(text) for text in commas) or any("." in text for _, text in cells)
    for place, text in cells:
        if not NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise HyblastError(f"{place}: {text[:20]!r} is not a finite number")
        if ambiguous and "," in text:
            raise HyblastError(f"{place}: the comma in {text!r} is ambiguous; use decimal points and no commas")
        yield value


def square_lines(letters: str, values: Floats, style: str) -> Iterator[str]:
    """Yield the lines of a table that parse_square reads, with each number in a format such as '.4f'."""
    cells = [[format(value, style) for value in row] for row in values]
    width = max(len(cell) for row in cells for cell in row) + 1
    for label, row in zip(" " + letters, [list(letters), *cells], strict=True):
        yield label + "".join(cell.rjust(width) for cell in row)
