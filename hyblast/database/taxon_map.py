"""Giving deflines the taxids of a map. Both may number a billion, so they are joined by hash, a bucket at a time."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import chain
from tempfile import SpooledTemporaryFile, TemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastWarning
from hyblast.formats.ids.map_file import read_map
from hyblast.formats.ids.map_names import FARTHEST, name_keys
from hyblast.formats.residues import excerpt
from hyblast.system.paths import StrPath

_BUCKETS = 1024
_HELD_BYTES = 16 << 20
# The keys of deflines and of a map's lines. The value is the place of a defline's taxid, or a line's taxid.
_WANTED, _GIVEN = (np.dtype([("hash", "u8"), ("check", "u4"), ("value", size), ("cut", "u1")]) for size in ("u8", "u4"))
_SIEVE_BITS = 1 << 27


class _Buckets:
    """Keyed rows that wait in a file, in the order of their coming within each bucket."""

    def __init__(self, dtype: np.dtype[Any], scratch: str) -> None:
        self.file, self._dtype = SpooledTemporaryFile(_HELD_BYTES, dir=scratch), dtype  # noqa: SIM115
        self._held, self._held_bytes = [np.zeros(0, dtype)], 0
        self._spills: list[NDArray[np.int64]] = []  # where each bucket's rows start, and where the last end

    def add(self, rows: NDArray[np.void]) -> None:
        self._held.append(rows)
        self._held_bytes += rows.nbytes
        if self._held_bytes > _HELD_BYTES:
            self._spill()

    def __iter__(self) -> Iterator[NDArray[np.void]]:
        self._spill()
        for bucket in range(_BUCKETS):
            pieces = []
            for places in self._spills:
                self.file.seek(places[bucket])
                pieces.append(self.file.read(places[bucket + 1] - places[bucket]))
            yield np.frombuffer(b"".join(pieces), self._dtype)

    def _spill(self) -> None:
        rows = np.concatenate(self._held)
        buckets = (rows["check"] % _BUCKETS).astype(np.uint16)
        ends = np.cumsum(np.bincount(buckets, minlength=_BUCKETS))
        self._spills.append(self.file.tell() + np.append(0, ends) * self._dtype.itemsize)
        self.file.write(rows[np.argsort(buckets, kind="stable")].tobytes())
        self._held, self._held_bytes = [np.zeros(0, self._dtype)], 0


class TaxonMap:
    """Is told each defline's id, and the place of its taxid in a file; then it reads the maps."""

    def __init__(self, paths: Sequence[StrPath], scratch: str) -> None:
        self._paths, self._scratch = paths, scratch
        self._wanted, self._given = _Buckets(_WANTED, scratch), _Buckets(_GIVEN, scratch)
        self._sieve = np.zeros(_SIEVE_BITS // 8, np.uint8)  # keeps most lines that no defline wants off the disk
        self._has_matched = False

    def want(self, ids: list[str], places: list[int]) -> None:
        keys = name_keys("".join(f"{word}\n" for word in ids).encode(), of_sequences=True)
        np.bitwise_or.at(self._sieve, *_bits(keys))
        self._wanted.add(_rows(keys, np.array(places, np.uint64), _WANTED))

    def apply(self, file: IO[bytes], count: int) -> None:
        """Write the taxids into a file of `count` 32-bit words.

        A defline takes the closest of its names that a line has. Of the lines that have it, the one to whose id it is
        closest wins, and then the last.
        """
        for lines in chain.from_iterable(map(read_map, self._paths)):
            keys = name_keys(lines.ids, of_sequences=False, has_versions=lines.has_versions)
            places, bits = _bits(keys)
            self._given.add(_rows(keys[self._sieve[places] & bits > 0], lines.taxids, _GIVEN))
        file.flush()
        with TemporaryFile(dir=self._scratch) as spare:
            for done in range(0, count, _HELD_BYTES):  # a mapped hole would kill the process on a full disk
                spare.write(bytes(min(_HELD_BYTES, count - done)))
            spare.flush()
            taxids, closest = np.memmap(file, "<u4", "r+", shape=count), np.memmap(spare, np.uint8, "r+", shape=count)
            for wanted, given in zip(self._wanted, self._given, strict=True):
                if not (len(wanted) and len(given)):
                    continue
                given = given[np.lexsort((FARTHEST - given["cut"], given["hash"]))]
                found = given[np.searchsorted(given["hash"], wanted["hash"], side="right") - 1]
                is_match = (found["hash"] == wanted["hash"]) & (found["check"] == wanted["check"])
                self._has_matched |= bool(is_match.any())
                places, closeness = wanted["value"][is_match], FARTHEST + 1 - wanted["cut"][is_match]
                np.maximum.at(closest, places, closeness)
                is_closest = closest[places] == closeness
                taxids[places[is_closest]] = found["value"][is_match][is_closest]
            taxids.flush()

    def report(self, sequences: int, without_taxid: int, example: str) -> None:
        """Warn of sequences that the maps have left without a taxid. `example` is the id of one."""
        faults = [] if self._has_matched else ["none of its ids is that of a sequence, so it gave no taxid"]
        if without_taxid:
            share = f"{without_taxid:,} of {sequences:,}"
            faults.append(f"sequences left without a taxid: {share} (such as {excerpt(example)})")
        if faults:
            warnings.warn(f"{', '.join(map(str, self._paths))}: {'; '.join(faults)}", HyblastWarning, stacklevel=2)

    def close(self) -> None:
        self._wanted.file.close()
        self._given.file.close()


def _bits(keys: NDArray[np.void]) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    numbers = (keys["hash"] % np.uint64(_SIEVE_BITS)).astype(np.int64)
    return numbers >> 3, (1 << (numbers & 7)).astype(np.uint8)


def _rows(keys: NDArray[np.void], values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[np.void]:
    """Return the keys, each with the value of its owner."""
    rows: NDArray[np.void] = np.empty(len(keys), dtype)
    rows["hash"], rows["check"], rows["cut"] = keys["hash"], keys["check"], keys["cut"]
    rows["value"] = values[keys["owner"]]
    return rows
