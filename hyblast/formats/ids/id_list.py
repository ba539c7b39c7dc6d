"""Lists of ids, gi numbers or taxids: as text, or in the binary forms that blastdb_aliastool writes."""

import os
import re
import struct
from collections.abc import Iterator

import numpy as np

from hyblast.errors import HyblastError
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text
from hyblast.system.paths import os_errors

_QUOTED = re.compile('^"([^"]+)"$')  # as R and spreadsheets write text
# A zero byte and the file's size in 64 bits. No text starts so, even in UTF-32.
_BINARY_IDS = re.compile(rb"\0.{5}\0\0\0", re.DOTALL)
_BINARY_NUMBERS = {b"\xff\xff\xff\xff": ">u4", b"\xff\xff\xff\xfe": ">u8"}
_LONG_ID = 0xFF  # in place of a length, which then follows in 32 bits


def read_ids(path: str, every_word: bool = False) -> list[str]:
    """Return the first word of each line, so that a table or a list of FASTA headers will do, or else every word."""
    if _BINARY_IDS.match(_bytes(path, 9)):
        return _binary_ids(path)
    if every_word:
        return [word.removeprefix(">") for _, word in _words(path)]
    with open_text(path) as text:
        return [_QUOTED.sub(r"\1", words[0]).removeprefix(">") for line in text.lines() if (words := line.split())]


def read_numbers(path: str) -> list[int]:
    """Return the gi numbers or the taxids in a file."""
    if dtype := _BINARY_NUMBERS.get(_bytes(path, 4)):
        data = _bytes(path)
        if len(data) != 8 + np.dtype(dtype).itemsize * int.from_bytes(data[4:8], "big"):
            raise _damaged(path)
        return list(np.frombuffer(data, dtype, offset=8).tolist())
    numbers = []
    for line, word in _words(path):
        if not re.fullmatch("[0-9]{1,18}", word):
            raise HyblastError(f"{path}, line {line}: expected a number, not {excerpt(word)!r}")
        numbers.append(int(word))
    return numbers


def _words(path: str) -> Iterator[tuple[int, str]]:
    """Yield each word that is not in a comment, with the number of its line."""
    with open_text(path) as text:
        for number, line in enumerate(text.lines(), 1):
            for word in line.split():
                if word.startswith("#"):
                    break
                yield number, _QUOTED.sub(r"\1", word)


def _bytes(path: str, most: int = -1) -> bytes:
    """Return nothing for a pipe, since what is read from it here would be lost to the reader of text."""
    if path == "-" or not os.path.isfile(path):
        return b""
    with os_errors(path), open(path, "rb") as file:
        return file.read(most)


def _binary_ids(path: str) -> list[str]:
    data, place = _bytes(path), 1

    def number(form: str) -> int:
        nonlocal place
        (value,) = struct.unpack_from(form, data, place)
        place += struct.calcsize(form)
        return int(value)

    def text(size: int) -> str:
        nonlocal place
        place += size
        return data[place - size : place].decode(errors="replace")

    try:
        file_size, count = number("<Q"), number("<Q")
        text(number("<I"))  # its title
        text(number("B"))  # its date
        if number("<Q"):  # the length of the database that it was checked against, whose date and volumes follow
            text(number("B"))
            text(number("<I"))
        ids = [text(number("<I") if (size := number("B")) == _LONG_ID else size) for _ in range(count)]
    except struct.error:
        raise _damaged(path) from None
    if not place == file_size == len(data):
        raise _damaged(path)
    return ids


def _damaged(path: str) -> HyblastError:
    return HyblastError(f"{path}: BLAST's binary list is cut short or damaged; make it again with blastdb_aliastool")
