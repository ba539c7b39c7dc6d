"""The .hydb file's header and where its sections lie. docs/database.md is the specification."""

import struct
from dataclasses import dataclass, field
from functools import cached_property

from zlib_ng.zlib_ng import crc32

from hyblast.errors import HyblastError

SUFFIX = ".hydb"
MAGIC = b"\x89HYDB\r\n\x1a"  # as in PNG, a transfer in text mode spoils it
VERSION = 1
BLOCK_BYTES = 1 << 16  # what one checksum covers
HEADER_BYTES = 64

_FIELDS = struct.Struct("<8sIIQQQ16s4x")  # followed by their checksum
_ALIGNMENT = 64
_PARSED_IDS = 1  # a bit of the flags


@dataclass(frozen=True)
class Header:
    """The counts from which every section's place follows. Places are in bytes from the start of the file."""

    sequences: int
    residues: int
    title_bytes: int
    fingerprint: bytes
    parsed_ids: bool = field(default=False, compare=False)  # made with -parse_seqids; the content is the same

    residues_start = HEADER_BYTES

    @cached_property
    def offsets_start(self) -> int:
        return aligned(self.residues_start + self.residues)

    @cached_property
    def title_offsets_start(self) -> int:
        return aligned(self.offsets_start + 8 * (self.sequences + 1))

    @cached_property
    def id_hashes_start(self) -> int:
        return aligned(self.title_offsets_start + 8 * (self.sequences + 1))

    @cached_property
    def titles_start(self) -> int:
        return aligned(self.id_hashes_start + 4 * self.sequences)

    @cached_property
    def checksums_start(self) -> int:
        return aligned(self.titles_start + self.title_bytes)

    @property
    def blocks(self) -> int:
        return -(-(self.checksums_start - HEADER_BYTES) // BLOCK_BYTES)

    @property
    def file_bytes(self) -> int:
        return self.checksums_start + 4 * self.blocks

    def pack(self) -> bytes:
        flags = _PARSED_IDS if self.parsed_ids else 0
        fields = _FIELDS.pack(MAGIC, VERSION, flags, self.sequences, self.residues, self.title_bytes, self.fingerprint)
        return fields + crc32(fields).to_bytes(4, "little")


def read_header(data: bytes, file_bytes: int, name: str) -> Header:
    """Return the header at the start of a file, having checked it and the file's size."""
    if not data.startswith(MAGIC):
        raise HyblastError(f"{name}: not a hyblast database; make one with `hyblast makedb`")
    if len(data) < HEADER_BYTES:
        raise HyblastError(f"{name}: the database is truncated inside its header; copy or make it again")
    intact = crc32(data[: _FIELDS.size]) == int.from_bytes(data[_FIELDS.size : HEADER_BYTES], "little")
    _, version, flags, sequences, residues, title_bytes, content = _FIELDS.unpack_from(data)
    if version > VERSION:
        doubt = "" if intact else " (or its header is damaged)"
        raise HyblastError(f"{name}: database version {version} needs a newer hyblast{doubt}")
    header = Header(sequences, residues, title_bytes, content, parsed_ids=bool(flags & _PARSED_IDS))
    if not intact or version != VERSION or not 0 < header.sequences <= header.residues:
        raise damaged(name, "bad header")
    if file_bytes < header.file_bytes:
        raise HyblastError(
            f"{name}: the database is truncated ({file_bytes:,} of {header.file_bytes:,} bytes); copy or make it again"
        )
    if file_bytes > header.file_bytes:
        raise damaged(name, f"{file_bytes - header.file_bytes:,} bytes follow its end")
    return header


def aligned(place: int) -> int:
    return place + -place % _ALIGNMENT


def id_hash(name: str) -> int:
    return crc32(name.encode(errors="replace"))


def fingerprint(checksums: bytes) -> bytes:
    """Return what tells one database's content from another's."""
    import hashlib

    return hashlib.blake2b(checksums, digest_size=16).digest()


def damaged(name: str, cause: str) -> HyblastError:
    return HyblastError(f"{name}: the database is damaged ({cause}); copy or make it again")
