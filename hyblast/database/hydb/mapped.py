"""A database file mapped into memory, each part checked when it is first needed."""

import mmap
import os
from collections.abc import Collection, Iterator
from typing import IO, TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from hyblast.alphabet import CODES, Codes, decode
from hyblast.database import lookup
from hyblast.database.hydb import layout
from hyblast.database.volume import DnaVolume, Indices, Packed, Store, Taxa, Volume, listed_taxa, unpacked_bases
from hyblast.formats.dna import LONGEST_DNA
from hyblast.formats.record import DeflineTaxids, first_word
from hyblast.formats.residues import LONGEST_SEQUENCE
from hyblast.kernels.io.deflines import taxa_in_titles
from hyblast.kernels.io.gather import gather
from hyblast.kernels.io.tabular import first_words

if TYPE_CHECKING:
    from hyblast.taxonomy import Taxonomy

_GROUP = 64  # sequences that are checked together, so that reading a checked one costs a look at one flag
_STRIDE = 256  # the most groups checked in one go, so that their bytes are still in memory for the second pass
_HASHES_PER_SCAN = 1 << 22
_TITLES_PER_SCAN = 1024
_TWO_BASES = np.column_stack(np.divmod(np.arange(256), 16)).astype(np.uint8)


class MappedFile(Store):
    """Nothing is returned before its checksum and its range are checked.

    Threads need no lock: a flag is set only after its check has passed, and at worst a check is made twice.
    """

    def __init__(self, file: IO[bytes], name: str, header: layout.Header) -> None:
        self.name, self.header, self.parsed_ids = name, header, header.parsed_ids
        self._map = mmap.mmap(file.fileno(), header.file_bytes, access=mmap.ACCESS_READ)
        self._codes = np.frombuffer(self._map, np.uint8, header.residue_bytes, header.residues_start)
        self._offsets = self._words(header.offsets_start)
        self._title_offsets = self._words(header.title_offsets_start)
        self._id_hashes = np.frombuffer(self._map, "<u4", header.sequences, header.id_hashes_start)
        self._checksums = np.frombuffer(self._map, "<u4", header.blocks, header.checksums_start)
        if header.taxids:
            self._taxid_offsets = self._words(header.taxid_offsets_start)
            self._taxids = np.frombuffer(self._map, "<u4", header.taxids, header.taxids_start)
        # Indexing these gives Python integers, several times faster than numpy does.
        self._offset, self._title_offset = self._offsets.data, self._title_offsets.data

        groups = -(-header.sequences // _GROUP)
        self._are_offsets_checked = False
        self._good_blocks = bytearray(header.blocks)
        self._good_offsets, self._good_residues, self._good_titles = (bytearray(groups) for _ in range(3))

    def __len__(self) -> int:
        return self.header.sequences

    @property
    def fingerprint(self) -> bytes:
        return self.header.fingerprint

    @property
    def residue_count(self) -> int:
        return self.header.residues

    def offsets(self) -> NDArray[np.uint64]:
        if not self._are_offsets_checked:
            self._check_offsets(0, len(self))
            self._are_offsets_checked = True
        return self._offsets

    def lengths(self, indices: Indices) -> Indices:
        offsets = self.offsets().view(np.int64)
        return offsets[indices + 1] - offsets[indices]

    def stored(self, index: int) -> tuple[str, DeflineTaxids]:
        if not self._good_titles[index // _GROUP]:
            self._check_titles(index, index + 1)
        title = self._title_bytes(index, index + 1).decode("utf-8", "replace")
        if not self.header.taxids:
            return title, ()
        taxids: list[list[int]] = []
        for word in self._taxids[self._taxid_offsets[index] : self._taxid_offsets[index + 1]].tolist():
            if word < layout.LATER_TAXID or not taxids:
                taxids.append([])
            taxids[-1].append(word % layout.LATER_TAXID)
        return title, tuple(map(tuple, taxids))

    def first_words(self, indices: Indices) -> list[str]:
        if self.passes:  # a title's first defline may be filtered out
            return super().first_words(indices)
        groups = indices // _GROUP
        for group in groups[~np.frombuffer(self._good_titles, dtype=bool)[groups]].tolist():
            self._check_titles(group * _GROUP, group * _GROUP + 1)
        titles = np.frombuffer(self._map, np.uint8, self.header.title_bytes, self.header.titles_start)
        offsets = self._title_offsets.view(np.int64)
        return first_words(titles, offsets[indices], offsets[indices + 1]).decode("utf-8", "replace").split(" ")[:-1]

    def taxa(self, indices: Indices) -> Taxa:
        first, last = int(indices[0]), int(indices[-1]) + 1
        if self.header.taxids:
            self._check_taxids(first, last)
            return listed_taxa(self._taxids, self._taxid_offsets[indices], self._taxid_offsets[indices + 1])
        self._check_titles(first, last)
        titles = np.frombuffer(self._map, np.uint8, self.header.title_bytes, self.header.titles_start)
        offsets = self._title_offsets.view(np.int64)
        return Taxa(*taxa_in_titles(titles, offsets[indices], offsets[indices + 1]))

    def taxonomy(self) -> "Taxonomy | None":
        from hyblast.taxonomy.stored import unpacked

        start, size = self.header.taxonomy_start, self.header.taxonomy_bytes
        if not size:
            return None
        self._check_bytes(start, 0, size)
        try:
            return unpacked(memoryview(self._map)[start : start + size], self.name)
        except ValueError:
            raise layout.damaged(self.name, "invalid taxonomy") from None

    def with_ids(self, ids: Collection[str]) -> Iterator[int]:
        hashes = np.array([layout.id_hash(name) for name in ids], np.uint32)
        for first in range(0, self.header.sequences, _HASHES_PER_SCAN):
            stored = self._id_hashes[first : first + _HASHES_PER_SCAN]
            self._check_bytes(self.header.id_hashes_start, 4 * first, 4 * (first + len(stored)))
            alike = (np.flatnonzero(np.isin(stored, hashes)) + first).tolist()
            yield from (index for index in filter(self.allows, alike) if first_word(self.title(index)) in ids)

    def mentioning(self, ids: Collection[str]) -> Iterator[int]:
        clues = [clue.lower() for clue in lookup.clues(ids, self.parsed_ids)]
        for low in range(0, self.header.sequences, _TITLES_PER_SCAN):
            high = min(low + _TITLES_PER_SCAN, self.header.sequences)
            self._check_titles(low, high)
            block = self._title_bytes(low, high).lower()
            if present := [clue for clue in clues if clue in block]:
                for index in range(low, high):
                    if any(map(self._title_bytes(index, index + 1).lower().__contains__, present)):
                        yield index

    def _check_offsets(self, first: int, last: int) -> None:
        """Check offsets[first], ..., offsets[last]."""
        header = self.header
        for low, high in self._unchecked(self._good_offsets, first, last):
            self._check_bytes(header.offsets_start, 8 * low, 8 * (high + 1))
            self._check_rising(self._offsets, low, high, header.residues)
            if np.diff(self._offsets[low : high + 1]).max() > (LONGEST_DNA if header.is_dna else LONGEST_SEQUENCE):
                raise layout.damaged(self.name, f"impossible length in sequences {low + 1:,} to {high:,}")

    def verify(self) -> None:
        """Check every byte afresh."""
        for flags in (self._good_blocks, self._good_offsets, self._good_residues, self._good_titles):
            flags[:] = bytes(len(flags))
        header = self.header
        if layout.read_header(self._map[: 2 * layout.HEADER_BYTES], self._map.size(), self.name) != header:
            raise layout.damaged(self.name, "changed while open")
        self._check_offsets(0, header.sequences)
        self._check_titles(0, header.sequences)
        self._check_bytes(0, header.residues_start, header.checksums_start)
        self.taxonomy()
        if layout.fingerprint(self._checksums.tobytes()) != header.fingerprint:
            raise layout.damaged(self.name, "the content is not the one its header names")

    def _check_titles(self, first: int, last: int) -> None:
        """Check the titles and taxids of sequences first, ..., last - 1."""
        header = self.header
        for low, high in self._unchecked(self._good_titles, first, last):
            self._check_bytes(header.title_offsets_start, 8 * low, 8 * (high + 1))
            self._check_rising(self._title_offsets, low, high, header.title_bytes)
            self._check_bytes(header.titles_start, self._title_offset[low], self._title_offset[high])
            if header.taxids:
                self._check_taxids(low, high)

    def _check_taxids(self, low: int, high: int) -> None:
        header, offsets = self.header, self._taxid_offsets
        self._check_bytes(header.taxid_offsets_start, 8 * low, 8 * (high + 1))
        self._check_rising(offsets, low, high, header.taxids)
        self._check_bytes(header.taxids_start, 4 * int(offsets[low]), 4 * int(offsets[high]))

    def _title_bytes(self, low: int, high: int) -> bytes:
        start = self.header.titles_start
        return self._map[start + self._title_offset[low] : start + self._title_offset[high]]

    def _unchecked(self, flags: bytearray, first: int, last: int) -> Iterator[tuple[int, int]]:
        """Yield ranges that cover the sequences not yet flagged. Each is flagged when the caller returns for more."""
        group, end = first // _GROUP, -(-last // _GROUP)
        while (group := flags.find(0, group, end)) >= 0:
            stop = min(group + _STRIDE, end)
            yield group * _GROUP, min(stop * _GROUP, self.header.sequences)
            flags[group:stop] = b"\1" * (stop - group)

    def _check_rising(self, offsets: NDArray[np.uint64], low: int, high: int, total: int) -> None:
        span = offsets[low : high + 1]
        starts_right = low > 0 or span[0] == 0
        ends_right = int(span[-1]) == total if high == self.header.sequences else int(span[-1]) < total
        if not (starts_right and ends_right and (span[1:] > span[:-1]).all()):
            raise layout.damaged(self.name, f"invalid offsets in sequences {low + 1:,} to {high:,}")

    def _check_bytes(self, section: int, start: int, stop: int) -> None:
        """Check the blocks that hold these bytes of the section."""
        base = section - self.header.residues_start
        block, end = (base + start) // layout.BLOCK_BYTES, -(-(base + stop) // layout.BLOCK_BYTES)
        while (block := self._good_blocks.find(0, block, end)) >= 0:
            low = self.header.residues_start + block * layout.BLOCK_BYTES
            high = min(low + layout.BLOCK_BYTES, self.header.checksums_start)
            if crc32(memoryview(self._map)[low:high]) != self._checksums[block]:
                raise layout.damaged(self.name, f"wrong checksum for bytes {low:,} to {high - 1:,}")
            self._good_blocks[block] = 1

    def _words(self, start: int) -> NDArray[np.uint64]:
        return np.frombuffer(self._map, "<u8", self.header.sequences + 1, start).astype(np.uint64, copy=False)


class MappedProteins(MappedFile, Volume):
    def residues(self, indices: Indices) -> Packed:
        if len(indices) and indices[-1] - indices[0] == len(indices) - 1 and (np.diff(indices) == 1).all():
            self._check_residues(int(indices[0]), int(indices[-1]) + 1)
            return Packed(self._codes, self._offsets[indices[0] : indices[-1] + 2])
        groups = indices // _GROUP
        for group in groups[~np.frombuffer(self._good_residues, dtype=bool)[groups]].tolist():
            self._check_residues(group * _GROUP, group * _GROUP + 1)
        return Packed(*gather(self._codes, self._offsets, indices))

    def letters(self, index: int) -> str:
        if not self._good_residues[index // _GROUP]:
            self._check_residues(index, index + 1)
        start = self.header.residues_start
        return decode(self._map[start + self._offset[index] : start + self._offset[index + 1]])

    def verify(self) -> None:
        super().verify()
        self._check_residues(0, len(self))

    def _check_residues(self, first: int, last: int) -> None:
        """Check the offsets and codes of sequences first, ..., last - 1."""
        for low, high in self._unchecked(self._good_residues, first, last):
            self._check_offsets(low, high)
            start, stop = self._offset[low], self._offset[high]
            self._check_bytes(self.header.residues_start, start, stop)
            if self._codes[start:stop].max() >= 2 * CODES:
                raise layout.damaged(self.name, f"invalid residue code in sequences {low + 1:,} to {high:,}")


class MappedDna(MappedFile, DnaVolume):
    def pieces(self, indices: Indices, starts: Indices, stops: Indices) -> Codes:
        offsets = self.offsets().view(np.int64)
        ends = np.minimum(offsets[indices] + stops, offsets[indices + 1])
        firsts, size = np.minimum(offsets[indices] + starts, ends), layout.BLOCK_BYTES
        for low, high in set(zip((firsts // (2 * size)).tolist(), (-(-ends // (2 * size))).tolist(), strict=True)):
            self._check_bytes(self.header.residues_start, low * size, high * size)
        return unpacked_bases(self._codes, _TWO_BASES, firsts, ends)

    def bases(self, index: int, start: int, stop: int) -> Codes:
        self._check_offsets(index, index + 1)
        first, end = (min(self._offset[index] + place, self._offset[index + 1]) for place in (start, stop))
        self._check_bytes(self.header.residues_start, first // 2, (end + 1) // 2)
        pairs = self._codes[first // 2 : (end + 1) // 2]
        bases = np.empty(2 * len(pairs), np.uint8)
        np.right_shift(pairs, 4, out=bases[0::2])
        np.bitwise_and(pairs, 15, out=bases[1::2])
        return bases[first % 2 :][: max(end - first, 0)]


def open_mapped(file: IO[bytes], name: str) -> MappedFile:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    header = layout.read_header(file.read(2 * layout.HEADER_BYTES), size, name)
    return MappedDna(file, name, header) if header.is_dna else MappedProteins(file, name, header)
