"""Stockholm and Clustal: alignments in blocks, with a name at the start of each line.

Biopython's readers give no line in their errors, and take longer to import than most alignments take to read.
"""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from hyblast.errors import HyblastError
from hyblast.formats.msa.rows import GAPS, Msa, Room, Row, checked_msa, require_equal
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import Text

STOCKHOLM_HEADER = re.compile(r"#[ \t]*STOCKHOLM\b", re.IGNORECASE)
# Aligners that imitate Clustal put their own name first. A row may be called clustal_1 or MUSCLE.
CLUSTAL_HEADER = re.compile(
    r"CLUSTAL[WXO2]*(?!\S)|(MUSCLE|PROBCONS|MSAPROBS|Kalign|MAFFT|T-COFFEE|PRANK|Biopython)\b.*\s(?i:alignment)\b"
)
_UNEVEN = "is a line missing, repeated or cut short?"

_Lines = Iterator[tuple[int, str]]


def parse_stockholm(text: Text, memory: int | None) -> Iterator[Msa]:
    """Yield each alignment as its '//' is reached."""
    lines = enumerate(map(str.strip, text.lines()), 1)
    for number, line in lines:
        if STOCKHOLM_HEADER.match(line):
            yield _stockholm_alignment(Room(text.name, memory), number, lines)
        elif line and (line.startswith("#=") or not line.startswith("#")):
            raise HyblastError(f"{text.name}, line {number}: '# STOCKHOLM 1.0' is expected, not {excerpt(line)!r}")


def _stockholm_alignment(room: Room, start: int, lines: _Lines) -> Msa:
    file, name, rows = room.file, "", dict[str, Row]()
    reference, reference_line = "", 0
    number = start
    for number, line in lines:
        if line == "//":
            break
        if line.startswith("//"):
            raise HyblastError(f"{file}, line {number}: '//' should be alone on its line")
        if STOCKHOLM_HEADER.match(line):
            raise HyblastError(f"{file}, line {number}: a new alignment starts before the '//' of the last one")
        words = line.split()
        if words[:2] == ["#=GF", "ID"]:
            name = "_".join(words[2:])
        elif words[:2] == ["#=GC", "RF"]:
            reference, reference_line = reference + "".join(words[2:]), reference_line or number
        elif words and not line.startswith("#"):
            _require_name_and_letters(words, file, number)
            if words[0] not in rows:
                rows[words[0]] = Row(room, number, words[0])
            rows[words[0]].add(words[1], number)
    else:
        raise HyblastError(
            f"{file}, line {number}: no '//' ends the alignment that starts on line {start}; is the file cut short?"
        )
    ordered = _even(list(rows.values()), file, start)
    width = len(ordered[0].letters)
    if reference_line and len(reference) != width:
        raise HyblastError(
            f"{file}, line {reference_line}: #=GC RF has {len(reference):,} columns where the rows have {width:,}"
        )
    match = np.array([mark not in GAPS for mark in reference], dtype=np.bool_)
    return checked_msa(name, ordered, map(Row.release, ordered), match if match.any() else None)


def parse_clustal(text: Text, memory: int | None) -> Iterator[Msa]:
    """Yield the alignment under each header."""
    start, rows, room = 0, dict[tuple[str, int], Row](), Room(text.name, memory)
    in_block = Counter[str]()  # aligners shorten names, so that two rows of a block may share one
    for number, line in enumerate(map(str.strip, text.lines()), 1):
        if CLUSTAL_HEADER.match(line):
            if start:
                yield _clustal_alignment(list(rows.values()), text.name, start)
            start, rows, room = number, {}, Room(text.name, memory)
            in_block.clear()
        elif not line.strip("*:. \t") or line == "//":
            in_block.clear()
        elif not line.startswith("#"):
            words = line.split()
            if len(words) == 3 and words[2].isdecimal():  # a running count of residues
                words.pop()
            _require_name_and_letters(words, text.name, number)
            in_block[words[0]] += 1
            if (key := (words[0], in_block[words[0]])) not in rows:
                rows[key] = Row(room, number, words[0])
            rows[key].add(words[1], number)
    yield _clustal_alignment(list(rows.values()), text.name, start)


def _clustal_alignment(rows: list[Row], file: str, start: int) -> Msa:
    return checked_msa("", rows, map(Row.release, _even(rows, file, start)), None)


def _require_name_and_letters(words: list[str], file: str, number: int) -> None:
    if len(words) != 2:
        found = excerpt(" ".join(words))
        raise HyblastError(f"{file}, line {number}: a name and its aligned residues are expected, not {found!r}")


def _even(rows: list[Row], file: str, start: int) -> list[Row]:
    if not rows:
        raise HyblastError(f"{file}, line {start}: the alignment has no rows")
    require_equal(rows, len, "columns", _UNEVEN)
    return rows
