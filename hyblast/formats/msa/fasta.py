"""Alignments in the shape of FASTA: aligned FASTA, and A3M and A2M, where lower case marks insertions."""

import re
import string
import warnings
from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.fasta_syntax import clean_title, default_id
from hyblast.formats.msa.rows import Msa, Room, Row, checked_msa, require_equal
from hyblast.formats.other_formats import refuse_other_formats
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import Text
from hyblast.system.paths import StrPath

MOST_CELLS = 50_000_000  # rows times columns, beyond which an A3M file's longest insertions are shortened

# HH-suite's rows of secondary structure, its confidence and solvent accessibility.
_ANNOTATION = "(ss_pred|ss_conf|ss_dssp|sa_dssp|aa_pred|aa_dssp)"
# ColabFold's line gives the lengths of the chains, then the copies of each.
_A3M_FIRST_LINE = re.compile(r"\s*#(A3M#?|\d+(,\d+)*[ \t]+\d+(,\d+)*)[ \t]*\n")
_ANNOTATION_HEADER = re.compile(rf"^[ \t]*>[ \t]*{_ANNOTATION}(?!\S)", re.MULTILINE)
_SUFFIX = re.compile(r"\.(\w+?)(\.(gz|bgz|bz2|xz|zst|zstd))*$")
_NO_INSERTIONS = str.maketrans("", "", string.ascii_lowercase + ".")

_Indices = NDArray[np.intp]


def format_suffix(path: StrPath) -> str:
    """Return the suffix that names a file's format, in lower case, without its dot or a compression suffix."""
    found = _SUFFIX.search(str(path).lower())
    return found[1] if found else ""


def is_a3m(text: Text) -> bool:
    """Say whether the name or the start of FASTA-shaped text shows it to be A3M or A2M."""
    if format_suffix(text.name) in ("a3m", "a2m"):
        return True
    return bool(_A3M_FIRST_LINE.match(text.peek()) or _ANNOTATION_HEADER.search(text.peek()))


def parse_fasta_msa(text: Text, memory: int | None) -> Msa:
    """Read aligned FASTA if the rows have one length and nothing says A3M, and else A3M."""
    refuse_other_formats(text)
    declared, rows = is_a3m(text), _rows(text, Room(text.name, memory))
    if not declared:
        lengths = {len(row.letters) for row in rows}
        match_lengths = {_match_columns(row.letters) for row in rows}
        if len(lengths) == 1 or match_lengths == {0} or len(match_lengths) >= len(lengths):
            require_equal(rows, len, "columns", "are the sequences aligned?")
            return checked_msa("", rows, map(Row.release, rows), None)
    require_equal(rows, _match_columns, "match columns", "in A3M and A2M these are the capitals and '-'")
    if not _match_columns(rows[0].letters):
        raise HyblastError(f"{rows[0].place}: no match columns; in A3M and A2M these are the capitals and '-'")
    return checked_msa("", rows, *_expanded(rows))


def _rows(text: Text, room: Room) -> list[Row]:
    rows, annotation = list[Row](), False
    for number, line in enumerate(map(str.strip, text.lines()), 1):
        if line.startswith(("#", ";")) or line == "//":
            continue
        # A '>' after residues is where a file with no final newline was joined to the next.
        letters, mark, title = line.partition(">")
        if letters and not annotation:
            if not rows:
                raise HyblastError(
                    f"{text.name}, line {number}: not a Stockholm, Clustal, PHYLIP, A3M or FASTA alignment: "
                    f"it starts with {excerpt(line)!r}"
                )
            rows[-1].add(letters, number)
        if mark:
            name = clean_title(title).partition(" ")[0] or default_id(len(rows) + 1)
            if not (annotation := bool(re.fullmatch(_ANNOTATION, name))):
                rows.append(Row(room, number, name))
    if not rows:
        raise HyblastError(f"{text.name}: no sequences, where an alignment is expected")
    return rows


def _match_columns(letters: str) -> int:
    return len(letters.translate(_NO_INSERTIONS))


def _split(row: Row) -> tuple[NDArray[np.uint8], NDArray[np.uint8], _Indices]:
    """Return a row's match letters, its inserted letters, and how many match columns precede each of those."""
    letters = np.frombuffer(row.letters.replace(".", "").encode(), dtype=np.uint8)
    inserted = letters >= ord("a")
    places = np.flatnonzero(inserted)
    return letters[~inserted], letters[places], places - np.arange(len(places))


def _expanded(rows: list[Row]) -> tuple[list[str], NDArray[np.bool_]]:
    """Give the insertions columns of their own; return the rows and which columns are match columns."""
    widths = _insertion_widths(rows)
    starts = np.cumsum(widths + 1) - widths - 1  # of the insertion before each match column, and of the last one
    match_columns = starts[1:] - 1
    match = np.zeros(starts[-1] + widths[-1], dtype=np.bool_)
    match[match_columns] = True
    aligned = []
    for row in rows:
        matched, inserted, slots = _split(row)
        row.room.take(len(match) - len(row.release()), row.line)
        offsets = np.arange(len(slots)) - np.searchsorted(slots, slots)
        kept = offsets < widths[slots]
        letters = np.full(len(match), ord("-"), dtype=np.uint8)
        letters[match_columns] = matched
        letters[(starts[slots] + offsets)[kept]] = inserted[kept]
        aligned.append(letters.tobytes().decode())
    return aligned, match


def _insertion_widths(rows: list[Row]) -> _Indices:
    """Return the number of columns to leave before each match column and after the last.

    One row's insertion widens every row, so a few megabytes of A3M can stand for many gigabytes of gaps.
    """
    length = _match_columns(rows[0].letters)
    first = np.bincount(_split(rows[0])[2], minlength=length + 1)
    longest = first.copy()
    for row in rows[1:]:
        np.maximum(longest, np.bincount(_split(row)[2], minlength=length + 1), out=longest)

    def widths(limit: int) -> _Indices:
        return np.maximum(np.minimum(longest, limit), first)  # the first row is the query, and stays whole

    # At least one residue of every insertion stays, so that the places where gaps open are all kept.
    limits = range(1, int(longest.max()) + 1)
    limit = max(1, bisect_right(limits, MOST_CELLS // len(rows) - length, key=lambda n: int(widths(n).sum())))
    if (widths(limit) < longest).any():
        warnings.warn(
            f"{rows[0].room.file}: insertions are cut to a length of {limit:,}, to keep {len(rows):,} rows in memory",
            HyblastWarning,
            stacklevel=2,
        )
    return widths(limit)
