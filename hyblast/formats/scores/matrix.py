"""Substitution matrices: the shipped ones by name, and NCBI-style or spreadsheet tables from files."""

import os
import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, Floats
from hyblast.errors import HyblastError
from hyblast.formats.scores.tables import NUCLEOTIDES, parse_square
from hyblast.formats.streams import open_text

SHIPPED = Path(import_module("hyblast.matrices").__path__[0])  # importlib.resources would slow start-up
_MATCH_MISMATCH = re.compile(r"(\+?\d{1,9}(?:\.\d+)?)/([+-]?\d{1,9}(?:\.\d+)?)")


@dataclass(frozen=True, eq=False)
class Matrix:
    """Scores for each query letter (rows) and target letter (columns), in the order of `letters`."""

    name: str
    scores: Floats
    letters: str = AMINO_ACIDS


def shipped_matrices() -> list[str]:
    """Return the names that read_matrix knows, by family and number."""
    names = [path.stem for path in SHIPPED.glob("*.mat")]
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))


def read_matrix(name_or_path: str, allow_dna: bool = False) -> Matrix:
    """Return a shipped matrix, named in any case, or else the one in a file, which takes the path as its name.

    With `allow_dna` the file may be for nucleotides, and a name such as 2/-3 gives a match and a mismatch score.
    """
    name = name_or_path.upper()
    if name in shipped_matrices():
        lines = (SHIPPED / f"{name}.mat").read_text("ascii").splitlines()
        return Matrix(name, parse_square(name, lines, allow_dna=False).values)
    if allow_dna and (scores := _MATCH_MISMATCH.fullmatch(name)):
        return Matrix(name, np.where(np.eye(len(NUCLEOTIDES)), float(scores[1]), float(scores[2])), NUCLEOTIDES)
    if name_or_path != "-" and not os.path.dirname(name_or_path) and not os.path.exists(name_or_path):
        raise HyblastError(f"{name_or_path}: no such matrix or file; {_advice(name)}")
    with open_text(name_or_path) as text:
        table = parse_square(text.name, text.lines(), allow_dna)
        return Matrix(text.name, table.values, table.letters)


def _advice(name: str) -> str:
    from difflib import get_close_matches

    if name == "CONTEXT":
        return "the context model is no table of scores, and serves only search, align and evaluate gaps"
    if close := get_close_matches(name, [*shipped_matrices(), "CONTEXT"], n=1):
        return f"did you mean {close[0].replace('CONTEXT', 'context')}?"
    return f"the shipped matrices are {', '.join(shipped_matrices())}"
