"""A multiple alignment, and the checks that its rows pass whatever the format."""

import re
import string
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastError
from hyblast.formats.fasta_syntax import place
from hyblast.formats.residues import DASHES, excerpt, looks_like_dna

GAPS = "-.~_"
_TIDY = str.maketrans("?~_" + DASHES, "X--" + "-" * len(DASHES), " \t")
_ODD = re.compile(r"[^A-Za-z*.-]")
_CANONICAL = str.maketrans(string.ascii_lowercase + ".", string.ascii_uppercase + "-")
_SAMPLE_ROWS = 100  # enough to tell DNA from protein


@dataclass(frozen=True, eq=False)
class Msa:
    """Rows of equal length in upper case, with '-' for gaps. `match` marks the match columns, if the file does."""

    name: str
    ids: list[str]
    rows: list[str]
    match: NDArray[np.bool_] | None = None


@dataclass
class Row:
    """A row as it is read, piece by piece. It keeps its case and its dots, which mean something in A3M."""

    file: str
    line: int
    id: str
    pieces: list[str] = field(default_factory=list)

    def add(self, piece: str, line: int) -> None:
        letters = piece.translate(_TIDY)
        if odd := _ODD.search(letters):
            where = place(self.file, line, self.id)
            raise HyblastError(f"{where}: {odd[0]!r} is neither a residue nor a gap, in {excerpt(piece)!r}")
        self.pieces.append(letters)

    @property
    def letters(self) -> str:
        return "".join(self.pieces)

    @property
    def place(self) -> str:
        return place(self.file, self.line, self.id)


def require_equal(rows: Sequence[Row], size: Callable[[str], int], unit: str, advice: str) -> None:
    """Judge by most rows, so that the error for one faulty row names that row."""
    sizes = [size(row.letters) for row in rows]
    usual = Counter(sizes).most_common(1)[0][0]
    for row, found in zip(rows, sizes, strict=True):
        if found != usual:
            other = excerpt(rows[sizes.index(usual)].id)
            raise HyblastError(f"{row.place}: {found:,} {unit} where {other} has {usual:,}; {advice}")


def checked_msa(name: str, rows: Sequence[Row], aligned: list[str], match: NDArray[np.bool_] | None) -> Msa:
    """Return the alignment of the rows' aligned letters, unless it is empty or DNA."""
    for index, letters in enumerate(aligned):  # in place, since it may be large
        aligned[index] = letters.translate(_CANONICAL)
    if not any(letters.strip("-") for letters in aligned):
        raise HyblastError(f"{rows[0].place}: the alignment has no residues")
    if looks_like_dna("".join(aligned[:_SAMPLE_ROWS]).replace("-", "")):
        raise HyblastError(f"{rows[0].place}: this looks like an alignment of DNA or RNA, not of proteins")
    return Msa(name or rows[0].id, [row.id for row in rows], aligned, match)
