"""A multiple alignment, and the checks that its rows pass whatever the format."""

import re
import string
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastError
from hyblast.formats.fasta_syntax import place
from hyblast.formats.residues import DASHES, excerpt, looks_like_dna
from hyblast.system.resources import spare_memory

GAPS = "-.~_"
_TIDY = str.maketrans("?~_" + DASHES, "X--" + "-" * len(DASHES), " \t")
_ODD = re.compile(r"[^A-Za-z*.-]")
_CANONICAL = str.maketrans(string.ascii_lowercase + ".", string.ascii_uppercase + "-")
_SAMPLE_ROWS = 100  # enough to tell DNA from protein
_ROW_BYTES = 450  # the objects that hold a row and its name


@dataclass(frozen=True, eq=False)
class Msa:
    """Rows of equal length in upper case, with '-' for gaps. `match` marks the match columns, if the file does."""

    name: str
    ids: list[str]
    rows: list[str]
    match: NDArray[np.bool_] | None = None
    counts_first_row: bool = True  # if not, that row only gives a profile its positions and letters

    def on_master(self, index: int, counted: bool) -> "Msa":
        """Return the alignment with this row first, and with its residues as the match columns, as in PSI-BLAST."""
        ids, rows = ([each[index], *each[:index], *each[index + 1 :]] for each in (self.ids, self.rows))
        match = np.frombuffer(rows[0].encode(), np.uint8) != ord("-")
        return Msa(ids[0], ids, rows, match, counted)


class Room:
    """The memory that one alignment may take under a cap, in bytes, counted as it is read."""

    def __init__(self, file: str, memory: int | None) -> None:
        self.file, self._memory = file, memory
        self._most = None if memory is None else spare_memory(memory)
        self._taken = 0

    def take(self, size: int, line: int) -> None:
        self._taken += size
        if self._memory is not None and self._most is not None and self._taken > self._most:
            raise HyblastError(
                f"{self.file}, line {line}: the alignment needs more than the {self._most >> 20:,} MB that a memory "
                f"limit of {self._memory >> 20:,} MB leaves for it; allow more memory, or use fewer rows"
            )


class Row:
    """A row as it is read, piece by piece. It keeps its case and its dots, which mean something in A3M."""

    __slots__ = ("_letters", "id", "line", "room")

    def __init__(self, room: Room, line: int, id: str) -> None:
        room.take(_ROW_BYTES + len(id), line)
        self.room, self.line, self.id = room, line, id
        self._letters = bytearray()

    def add(self, piece: str, line: int) -> None:
        letters = piece.translate(_TIDY)
        if odd := _ODD.search(letters):
            where = place(self.room.file, line, self.id)
            raise HyblastError(f"{where}: {odd[0]!r} is neither a residue nor a gap, in {excerpt(piece)!r}")
        self.room.take(len(letters) * 5 // 4, line)  # a growing array keeps some space spare
        self._letters += letters.encode()

    def release(self) -> str:
        """Return the letters and forget them, so that a large alignment is never held twice."""
        letters = self.letters
        self._letters.clear()
        return letters

    @property
    def letters(self) -> str:
        return self._letters.decode()

    @property
    def place(self) -> str:
        return place(self.room.file, self.line, self.id)


def require_equal(rows: Sequence[Row], size: Callable[[str], int], unit: str, advice: str) -> None:
    """Judge by most rows, so that the error for one faulty row names that row."""
    sizes = [size(row.letters) for row in rows]
    usual = Counter(sizes).most_common(1)[0][0]
    for row, found in zip(rows, sizes, strict=True):
        if found != usual:
            other = excerpt(rows[sizes.index(usual)].id)
            raise HyblastError(f"{row.place}: {found:,} {unit} where {other} has {usual:,}; {advice}")


def checked_msa(name: str, rows: Sequence[Row], letters: Iterable[str], match: NDArray[np.bool_] | None) -> Msa:
    """Return the alignment of the rows' aligned letters, unless it is empty or DNA."""
    aligned = [row.translate(_CANONICAL) for row in letters]
    if not any(row.strip("-") for row in aligned):
        raise HyblastError(f"{rows[0].place}: the alignment has no residues")
    if looks_like_dna("".join(aligned[:_SAMPLE_ROWS]).replace("-", "")):
        raise HyblastError(f"{rows[0].place}: this looks like an alignment of DNA or RNA, not of proteins")
    return Msa(name or rows[0].id, [row.id for row in rows], aligned, match)
