"""The container of part files and resume state: a signature, then checksummed frames. docs/formats.md specifies it."""

import os
import struct
from typing import NamedTuple

from zlib_ng.zlib_ng import crc32

from hyblast.errors import HyblastError
from hyblast.system.paths import os_errors

MAGIC = b"\x89HYPT\r\n\x1a"
VERSION = 1
SIGNATURE = MAGIC + VERSION.to_bytes(4, "little")
HEADER, RESULT, END = b"H", b"R", b"E"

_FIELDS = struct.Struct("<c?2xQ16sQI")  # followed by their checksum
HEAD_BYTES = _FIELDS.size + 4


class Frame(NamedTuple):
    """A result's number and digest are its query's. The end's are the count and the digest of all the queries."""

    kind: bytes
    number: int = 0
    digest: bytes = bytes(16)
    body: bytes = b""
    flagged: bool = False  # see results.py

    def pack(self) -> bytes:
        fields = _FIELDS.pack(self.kind, self.flagged, self.number, self.digest, len(self.body), crc32(self.body))
        return fields + crc32(fields).to_bytes(4, "little") + self.body


class Damage(HyblastError):
    """A frame is cut short or altered."""

    def __init__(self, name: str, place: int) -> None:
        super().__init__(f"{name}: damaged at byte {place:,}; run its search again")


def check_signature(start: bytes, name: str, what: str) -> None:
    """Raise HyblastError unless a file starts as ours do, as far as it goes."""
    if not MAGIC.startswith(start[: len(MAGIC)]):
        raise HyblastError(f"{name}: not {what}")
    if not SIGNATURE.startswith(start):
        version = int.from_bytes(start[len(MAGIC) :], "little")
        raise HyblastError(f"{name}: format version {version} needs a newer hyblast; this one reads {VERSION}")


def read_frame(descriptor: int, place: int, name: str) -> tuple[Frame, int]:
    """Return the frame at a place in a file, and the place after it."""
    head = _read(descriptor, place, HEAD_BYTES, name)
    if len(head) < HEAD_BYTES or crc32(head[: _FIELDS.size]) != int.from_bytes(head[_FIELDS.size :], "little"):
        raise Damage(name, place)
    kind, flagged, number, digest, size, checksum = _FIELDS.unpack_from(head)
    body = _read(descriptor, place + HEAD_BYTES, size, name)
    if len(body) < size or crc32(body) != checksum:
        raise Damage(name, place)
    return Frame(kind, number, digest, body, flagged), place + HEAD_BYTES + size


def _read(descriptor: int, place: int, size: int, name: str) -> bytes:
    pieces = []
    with os_errors(name):
        while size and (piece := os.pread(descriptor, min(size, 1 << 26), place)):
            pieces.append(piece)
            place, size = place + len(piece), size - len(piece)
    return b"".join(pieces)
