"""Finding and checking the models of one of HMMER's binary files."""

import mmap
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from hyblast.annotate.entries import FAULTS, Entry, UncalibratedError, entry_of, is_regular, parsed_model, validated
from hyblast.errors import HyblastError
from hyblast.system.paths import os_errors

# Each model of a binary file starts with a byte for its version, from 3/a to 3/f, and then these three.
_MAGIC_END = b"\xed\xed\xe8"
MAGIC = re.compile(rb"[\xb6-\xba]" + _MAGIC_END)
HEAD = struct.Struct("<4s4xii")  # the magic number, the model's length and its alphabet
_NUCLEOTIDES, _AMINO_ACIDS = (1, 2), 3  # alphabets
# After the head come rows of floats: match emissions of nodes 1 to M, then insert emissions and transitions of 0 to M.
EMISSION_BYTES, TRANSITION_BYTES = 4 * 20, 4 * 7
_NODE_BYTES = 2 * EMISSION_BYTES + TRANSITION_BYTES


class Stored(NamedTuple):
    data: mmap.mmap
    start: int
    end: int


def is_binary(file: str) -> bool:
    if not is_regular(file):
        return False
    with os_errors(file), open(file, "rb") as opened:
        return bool(MAGIC.match(opened.read(4)))


def binary_models(file: str, data: mmap.mmap) -> Iterator[Stored]:
    """Yield each model's place, having made sure that its stated length is one that HMMER can safely be given."""
    start = 0
    while start < len(data):
        if start + HEAD.size > len(data):
            raise _damage(file, start)
        _, length, alphabet = HEAD.unpack_from(data, start)
        if alphabet in _NUCLEOTIDES:
            raise HyblastError(f"{file}, byte {start:,}: a model of DNA or RNA, and hyblast searches proteins")
        labels = start + HEAD.size + length * _NODE_BYTES
        if alphabet != _AMINO_ACIDS or length < 1 or labels > len(data):
            raise _damage(file, start)
        end = _next_model(data, labels + _NODE_BYTES // 2)
        yield Stored(data, start, end)
        start = end


def _next_model(data: mmap.mmap, start: int) -> int:
    """Return the place of the next magic number, or the file's end. This is quicker than MAGIC.search."""
    while (found := data.find(_MAGIC_END, start + 1)) >= 0:
        if MAGIC.match(data, found - 1):
            return found - 1
        start = found
    return len(data)


def _damage(file: str, start: int) -> HyblastError:
    return HyblastError(f"{file}: the model at byte {start:,} is damaged or cut short; copy or make the file again")


def binary_entry(file: str, place: Stored) -> Entry:
    binary = place.data[place.start : place.end]
    try:
        return entry_of(validated(parsed_model(binary)), binary)
    except UncalibratedError as error:
        raise HyblastError(f"{file}, byte {place.start:,}: {error}") from None
    except FAULTS:
        raise _damage(file, place.start) from None
