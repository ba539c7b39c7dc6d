"""PHYLIP alignments.

A file does not say whether it is sequential or interleaved, nor whether a name is a word or ten characters. Each
reading is tried, and the right one gives every row the number of columns that the first line promises.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

from hyblast.errors import HyblastError
from hyblast.formats.fasta_syntax import clean_title, default_id, place
from hyblast.formats.msa.rows import Msa, Room, Row, checked_msa
from hyblast.formats.other_formats import PHYLIP_HEADER
from hyblast.formats.streams import Text

_STRICT_NAME = 10  # characters
_LINE_BYTES = 200  # the objects that hold a line

_Line = tuple[int, str]  # with its number
_Split = Callable[[str], tuple[str, str]]  # a row's first line into its name and its letters


class _Reading(NamedTuple):
    split: _Split
    rows: list[list[_Line]]


def parse_phylip(text: Text, memory: int | None) -> Iterator[Msa]:
    """Yield the alignment under each line of two numbers; seqboot writes many."""
    lines, room = list[_Line](), Room(text.name, memory)
    for number, line in enumerate(text.lines(), 1):
        if not line.strip() or line.lstrip().startswith(("#", ";")):
            continue
        if lines and PHYLIP_HEADER.fullmatch(line):
            yield _alignment(lines, room)
            lines, room = [], Room(text.name, memory)
        room.take(_LINE_BYTES + len(line), number)
        lines.append((number, line))
    yield _alignment(lines, room)


def _alignment(lines: list[_Line], room: Room) -> Msa:
    split, grouped = _reading(lines, room.file)
    rows = list[Row]()
    for (start, first), *others in grouped:
        name, letters = split(first)
        rows.append(Row(room, start, "_".join(clean_title(name).split()) or default_id(len(rows) + 1)))
        for number, piece in [(start, letters), *others]:
            if "." in piece:
                raise HyblastError(
                    f"{place(room.file, number, rows[-1].id)}: in PHYLIP, '.' may be a gap or the first row's "
                    "residue; write '-' or the residue"
                )
            rows[-1].add(piece, number)
    return checked_msa("", rows, map(Row.release, rows), None)


def _reading(lines: list[_Line], file: str) -> _Reading:
    """Return the one reading that fits the header, or raise the fault of the one that comes nearest."""
    (start, header), *body = lines
    count, columns, *stated = header.upper().split()
    height, width = int(count), int(columns)
    if not 0 < height <= len(body):
        raise HyblastError(f"{file}, line {start}: the PHYLIP header gives {height:,} rows, but {len(body):,} follow")

    def right_rows(reading: _Reading) -> int:
        return sum(_columns(row, reading.split) == width for row in reading.rows)

    readings = [
        _Reading(split, _sequential(body, width, split) if layout == "S" else [body[k::height] for k in range(height)])
        for layout, split in product(stated or "IS", (_word_name, _strict_name))
    ]
    if fitting := [each for each in readings if len(each.rows) == height == right_rows(each)]:
        if any(each.rows != fitting[0].rows for each in fitting):
            raise HyblastError(
                f"{file}, line {start}: this PHYLIP alignment could be interleaved or sequential; "
                "add I or S to the line"
            )
        return fitting[0]
    split, rows = max(readings, key=right_rows)
    for row in rows:
        if (found := _columns(row, split)) != width:
            where = place(file, row[0][0], split(row[0][1])[0].strip())
            raise HyblastError(f"{where}: {found:,} columns where the PHYLIP header gives {width:,}")
    raise HyblastError(f"{file}, line {start}: the PHYLIP header gives {height:,} rows, but {len(rows):,} follow")


def _sequential(body: list[_Line], width: int, split: _Split) -> list[list[_Line]]:
    rows, missing = list[list[_Line]](), 0
    for line in body:
        if missing > 0:
            rows[-1].append(line)
            missing -= _size(line[1])
        else:
            rows.append([line])
            missing = width - _size(split(line[1])[1])
    return rows


def _word_name(line: str) -> tuple[str, str]:
    name, *letters = line.split(maxsplit=1)
    return name, "".join(letters)


def _strict_name(line: str) -> tuple[str, str]:
    return line[:_STRICT_NAME], line[_STRICT_NAME:]


def _columns(row: list[_Line], split: _Split) -> int:
    return _size(split(row[0][1])[1]) + sum(_size(line) for _, line in row[1:])


def _size(letters: str) -> int:
    return len(letters) - letters.count(" ") - letters.count("\t")
