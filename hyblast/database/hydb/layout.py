"""The .hydb file's header and where its sections lie. docs/formats.md is the specification."""

import struct
from dataclasses import dataclass, field, replace
from functools import cached_property

from zlib_ng.zlib_ng import crc32

from hyblast.errors import HyblastError

SUFFIX = ".hydb"
MAGIC = b"\x89HYDB\r\n\x1a"  # as in PNG, a transfer in text mode spoils it
DNA_SUFFIX = ".dna" + SUFFIX  # so that proteins and DNA can share a name, as in BLAST
DIAMOND_MAGIC = (0x24AF8A415EE186D).to_bytes(8, "little")
VERSION = 2
BLOCK_BYTES = 1 << 16  # what one checksum covers
HEADER_BYTES = 64  # in version 1; version 2 has twice as many
LATER_TAXID = 1 << 31  # set in each of a defline's taxids but the first

_FIELDS = struct.Struct("<8sIIQQQ16s4x")  # followed by their checksum
_LATER_FIELDS = struct.Struct("<QQ48x")
_ALIGNMENT = 64
_PARSED_IDS, _DNA = 1, 2  # bits of the flags


@dataclass(frozen=True)
class Header:
    """The counts from which every section's place follows. Places are in bytes from the start of the file."""

    sequences: int
    residues: int
    title_bytes: int
    fingerprint: bytes
    parsed_ids: bool = field(default=False, compare=False)  # made with -parse_seqids; the content is the same
    version: int = 1
    is_dna: bool = False
    taxids: int = 0
    taxonomy_bytes: int = 0

    @property
    def residues_start(self) -> int:
        return self.version * HEADER_BYTES

    @property
    def residue_bytes(self) -> int:
        return (self.residues + 1) // 2 if self.is_dna else self.residues

    @cached_property
    def offsets_start(self) -> int:
        return aligned(self.residues_start + self.residue_bytes)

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
    def taxid_offsets_start(self) -> int:
        return aligned(self.titles_start + self.title_bytes)

    @cached_property
    def taxids_start(self) -> int:
        return aligned(self.taxid_offsets_start + (8 * (self.sequences + 1) if self.taxids else 0))

    @cached_property
    def taxonomy_start(self) -> int:
        return aligned(self.taxids_start + 4 * self.taxids)

    @cached_property
    def checksums_start(self) -> int:
        return aligned(self.taxonomy_start + self.taxonomy_bytes)

    @property
    def blocks(self) -> int:
        return -(-(self.checksums_start - self.residues_start) // BLOCK_BYTES)

    @property
    def file_bytes(self) -> int:
        return self.checksums_start + 4 * self.blocks

    def pack(self) -> bytes:
        flags = _PARSED_IDS * self.parsed_ids | _DNA * self.is_dna
        counts = self.sequences, self.residues, self.title_bytes
        fields = _FIELDS.pack(MAGIC, self.version, flags, *counts, self.fingerprint)
        later = _LATER_FIELDS.pack(self.taxids, self.taxonomy_bytes) if self.version > 1 else b""
        return fields + crc32(fields + later).to_bytes(4, "little") + later


def read_header(data: bytes, file_bytes: int, name: str) -> Header:
    """Return the header in a file's first 128 bytes, having checked it and the file's size."""
    if not data.startswith(MAGIC):
        raise HyblastError(f"{name}: not a hyblast database; make one with `hyblast makedb`")
    size = HEADER_BYTES * (2 if data[8:12] == b"\2\0\0\0" else 1)
    if len(data) < size:
        raise HyblastError(f"{name}: the database is truncated inside its header; copy or make it again")
    later = data[HEADER_BYTES:size]
    intact = crc32(data[: _FIELDS.size] + later) == int.from_bytes(data[_FIELDS.size : HEADER_BYTES], "little")
    _, version, flags, sequences, residues, title_bytes, content = _FIELDS.unpack_from(data)
    if version > VERSION:
        doubt = "" if intact else " (or its header is damaged)"
        raise HyblastError(f"{name}: database version {version} needs a newer hyblast{doubt}")
    header = Header(sequences, residues, title_bytes, content, bool(flags & _PARSED_IDS))
    if later:
        taxids, taxonomy_bytes = _LATER_FIELDS.unpack(later)
        header = replace(header, version=2, is_dna=bool(flags & _DNA), taxids=taxids, taxonomy_bytes=taxonomy_bytes)
    if not intact or not version or not 0 < header.sequences <= header.residues:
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
