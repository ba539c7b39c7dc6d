"""Frequencies from files: of single letters (a background) and of aligned pairs."""

import math
from collections.abc import Iterator

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, LETTERS, Floats, encode
from hyblast.errors import HyblastError
from hyblast.formats.fasta import parse_fasta
from hyblast.formats.scores.tables import (
    NUMBER,
    SEPARATORS,
    content_lines,
    letter_of,
    parse_numbers,
    parse_square,
    split_cells,
)
from hyblast.formats.streams import Text, open_text
from hyblast.system.paths import StrPath

_AMBIGUOUS = set("BZJUOXN")  # where these are no letters of the alphabet, tables often list them all the same


def read_pair_frequencies(path: StrPath) -> tuple[str, Floats]:
    """Return the alphabet, and the counts or frequencies of ordered pairs, from a table laid out as a matrix is."""
    with open_text(path) as text:
        table = parse_square(text.name, text.lines(), allow_dna=True)
    values = table.values
    if values.min() < 0:
        a, b = (table.letters[index] for index in np.argwhere(values < 0)[0])
        raise HyblastError(f"{text.name}: row {a}, column {b} is negative; these are scores, not frequencies")
    if not values.any():
        raise HyblastError(f"{text.name}: every frequency is zero")
    # A triangle's cell may hold a pair in one order or in both. Only the total tells which.
    if table.was_triangle and not _is_whole(values.sum()):
        if not _is_whole(np.tril(values).sum()):
            raise HyblastError(f"{text.name}: a triangle of frequencies must sum to 1 or 100; give counts as a square")
        values = (values + np.diag(values.diagonal())) / 2
    return table.letters, values


def _is_whole(total: float) -> bool:
    return any(math.isclose(total, whole, rel_tol=0.02) for whole in (1, 100))


def read_letter_frequencies(path: StrPath, alphabet: str) -> Floats:
    """Return each letter's count or frequency, from a table or from the proteins of a FASTA file."""
    with open_text(path) as text:
        if not text.peek().lstrip().startswith(">"):
            return _from_table(text, alphabet)
        if alphabet != AMINO_ACIDS:
            raise HyblastError(f"{text.name}: give a DNA background as a table of letters and frequencies, not FASTA")
        counts = np.zeros(len(LETTERS))
        for record in parse_fasta(text):
            counts += np.bincount(encode(record.sequence), minlength=len(LETTERS))
        return counts[: len(AMINO_ACIDS)]


def _from_table(text: Text, alphabet: str) -> Floats:
    cells: dict[str, tuple[str, str]] = {}
    for place, label, number in _entries(text):
        letter = letter_of(label, alphabet)
        if letter in cells:
            raise HyblastError(f"{place}: a second frequency for {letter}")
        if letter in alphabet:
            cells[letter] = place, number
        elif letter not in _AMBIGUOUS:
            raise HyblastError(f"{place}: {letter} is not one of the matrix's letters, {alphabet}")
    if missing := [letter for letter in alphabet if letter not in cells]:
        advice = "each line should have a one-letter code and one number"
        raise HyblastError(f"{text.name}: no frequency for {', '.join(missing)}; {advice}")
    return np.array(list(parse_numbers([cells[letter] for letter in alphabet])))


def _entries(text: Text) -> Iterator[tuple[str, str, str]]:
    """Yield the place, letter and number of each entry: one to a line, or a line of letters over a line of numbers."""
    heading: list[str] = []
    for place, line in content_lines(text.name, text.lines()):
        splits = [split_cells(line.replace("%", ""), separator) for separator in SEPARATORS]
        cells = max(splits, key=_clean_share)
        letters, numbers = list(filter(_is_letter, cells)), list(filter(NUMBER.fullmatch, cells))
        if len(letters) >= 4 and not numbers:
            heading = letters
        elif heading and len(numbers) > 1:
            if len(numbers) != len(heading):
                raise HyblastError(f"{place}: {len(numbers)} numbers under {len(heading)} letters")
            yield from ((place, *entry) for entry in zip(heading, numbers, strict=True))
        elif len(letters) == 1 and numbers:
            if len(numbers) > 1:
                raise HyblastError(f"{place}: {len(numbers)} numbers for {letters[0]}, where one is expected")
            yield place, letters[0], numbers[0]


def _clean_share(cells: list[str]) -> float:
    """How well a separator fits a line: splitting 'A;0,25' at the comma leaves a cell that is no letter or number."""
    return sum(_is_letter(cell) or bool(NUMBER.fullmatch(cell)) for cell in cells) / max(len(cells), 1)


def _is_letter(cell: str) -> bool:
    return len(cell) == 1 and cell.isascii() and cell.isalpha()
