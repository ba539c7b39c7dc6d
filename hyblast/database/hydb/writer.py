"""Writing a .hydb file in bounded memory."""

from array import array
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from hyblast.database.hydb import layout
from hyblast.database.volume import completed
from hyblast.formats.record import DEFLINE_MARK, DeflineTaxids, deflines, first_word

if TYPE_CHECKING:
    from hyblast.database.taxon_map import TaxonMap

_BATCH_BYTES = 1 << 20
_RECORD_OVERHEAD = 200
_COUNTED = 1 << 16  # sequences whose taxids are read back at a time


class Writer:
    """Writes residues as they come. The other sections wait in nameless files in the folder `scratch`.

    The header says what is stored; its counts are filled in at the end.
    """

    def __init__(
        self, file: IO[bytes], header: layout.Header, scratch: str, stack: ExitStack, taxon_map: "TaxonMap | None"
    ) -> None:
        from tempfile import SpooledTemporaryFile  # slow to import, and a search of a ready database has no use for it

        self._file, self._header, self._map = file, header, taxon_map
        file.write(bytes(header.residues_start))
        self._body = _Body(file)
        spool = partial(SpooledTemporaryFile, _BATCH_BYTES, dir=scratch)
        self._sections = [stack.enter_context(spool()) for _ in range(6)]
        self._offsets, self._title_offsets, self._id_hashes, self._titles, self._taxid_offsets, self._taxids = (
            self._sections
        )
        for offsets in (self._offsets, self._title_offsets, self._taxid_offsets):
            offsets.write(bytes(8))
        self.sequences = self._residues = self._title_bytes = self._taxid_count = 0
        self._has_taxids = taxon_map is not None
        self._codes = bytearray()
        self._records: list[tuple[str, DeflineTaxids, int]] = []
        self._held_bytes = 0

    def add_codes(self, codes: bytes) -> None:
        """Take the next residues, wherever the sequences end."""
        self._codes += codes
        if len(self._codes) >= _BATCH_BYTES:
            self._write_codes()

    def end_record(self, title: str, length: int, taxids: DeflineTaxids) -> None:
        self._residues += length
        self._records.append((title, taxids, self._residues))
        self.sequences += 1
        self._held_bytes += len(title) + _RECORD_OVERHEAD
        if self._held_bytes >= _BATCH_BYTES:
            self._write_records()

    def finish(self, taxonomy: bytes) -> None:
        if self._header.is_dna and len(self._codes) % 2:
            self._codes.append(0)
        self._write_codes()
        self._write_records()
        if self._map:
            self._map.apply(self._taxids, self._taxid_count)
            self._map.report(self.sequences, *self._without_taxid())
        for section in self._sections if self._has_taxids else self._sections[:4]:
            self._body.align()
            section.seek(0)
            while data := section.read(_BATCH_BYTES):
                self._body.write(data)
        self._body.align()
        self._body.write(taxonomy)
        self._body.align()
        checksums = np.array(self._body.checksums, "<u4").tobytes()
        self._file.write(checksums)
        header = replace(
            self._header, sequences=self.sequences, residues=self._residues, title_bytes=self._title_bytes,
            fingerprint=layout.fingerprint(checksums), taxids=self._taxid_count if self._has_taxids else 0,
            taxonomy_bytes=len(taxonomy),
        )  # fmt: skip
        self._file.seek(0)
        self._file.write(header.pack())
        self._file.flush()

    def _without_taxid(self) -> tuple[int, str]:
        """Return how many sequences have no taxid in any defline, and the id of the first."""
        count, example = 0, ""
        for first in range(0, self.sequences, _COUNTED):
            offsets = _read(self._taxid_offsets, "<i8", first, first + _COUNTED + 1)
            taxids = _read(self._taxids, "<u4", offsets[0], offsets[-1])
            lacking = first + np.flatnonzero(np.maximum.reduceat(taxids, offsets[:-1] - offsets[0]) == 0)
            if len(lacking) and not count:
                title = _read(self._titles, "u1", *_read(self._title_offsets, "<i8", lacking[0], lacking[0] + 2))
                example = first_word(title.tobytes().decode())
            count += len(lacking)
        return count, example

    def _write_codes(self) -> None:
        codes, self._codes = self._codes, bytearray()
        if self._header.is_dna:
            if len(codes) % 2:
                self._codes.append(codes.pop())
            bases = np.frombuffer(codes, np.uint8)
            self._body.write((bases[0::2] << 4 | bases[1::2]).tobytes())
        else:
            self._body.write(bytes(codes))

    def _write_records(self) -> None:
        records, self._records, self._held_bytes = self._records, [], 0
        titles = [title.encode() for title, _, _ in records]
        self._offsets.write(np.array([end for _, _, end in records], "<u8").tobytes())
        self._title_offsets.write(np.cumsum([self._title_bytes, *map(len, titles)])[1:].astype("<u8").tobytes())
        self._title_bytes += self._titles.write(b"".join(titles))
        self._id_hashes.write(np.array([layout.id_hash(first_word(title)) for title, _, _ in records], "<u4").tobytes())
        if self._header.version > 1:
            self._write_taxids(records)

    def _write_taxids(self, records: list[tuple[str, DeflineTaxids, int]]) -> None:
        words, ends, ids, places = list[int](), [], [], []
        for title, taxids, _ in records:
            taxids = completed(title, taxids) or ((0,),) * (title.count(DEFLINE_MARK) + 1)
            for (word, _), (own, *further) in zip(deflines(title), taxids, strict=False):
                ids.append(word)
                places.append(self._taxid_count + len(words))
                words += [own, *(taxid | layout.LATER_TAXID for taxid in further)]
            ends.append(self._taxid_count + len(words))
        self._taxid_offsets.write(np.array(ends, "<u8").tobytes())
        self._taxids.write(np.array(words, "<u4").tobytes())
        self._taxid_count += len(words)
        self._has_taxids |= any(words)
        if self._map:
            self._map.want(ids, places)


def _read(section: IO[bytes], dtype: str, start: int, stop: int) -> NDArray[Any]:
    """Return a slice of the numbers in a section."""
    size = np.dtype(dtype).itemsize
    section.seek(size * start)
    return np.frombuffer(section.read(size * (stop - start)), dtype)


class _Body:
    """Writes what lies between the header and the checksums, and works those out on the way."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._size = 0
        self.checksums = array("I")

    def write(self, data: bytes) -> None:
        self._file.write(data)
        rest = memoryview(data)
        while rest:
            used = self._size % layout.BLOCK_BYTES
            piece, rest = rest[: layout.BLOCK_BYTES - used], rest[layout.BLOCK_BYTES - used :]
            self.checksums.append(crc32(piece, self.checksums.pop() if used else 0))
            self._size += len(piece)

    def align(self) -> None:
        self.write(bytes(layout.aligned(self._size) - self._size))
