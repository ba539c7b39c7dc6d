"""Giving deflines the taxids of a map. Both may number a billion, so they are joined by hash, a bucket at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain
from tempfile import SpooledTemporaryFile, TemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.ids.accessions import short_names
from hyblast.formats.ids.seqids import parse_seqid
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text
from hyblast.kernels.io.accessions import KEYED, keyed_lines, keys_of
from hyblast.system.paths import StrPath

_BUCKETS = 1024
_HELD_BYTES = 16 << 20
_WANTED = np.dtype([("hash", "u8"), ("check", "u4"), ("place", "u8"), ("closeness", "u1")])
_SIEVE_BITS = 1 << 27
_EXACT, _VERSIONED, _SHORT = 3, 2, 1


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
        self._wanted, self._given = _Buckets(_WANTED, scratch), _Buckets(KEYED, scratch)
        self._sieve = np.zeros(_SIEVE_BITS // 8, np.uint8)  # keeps most lines that no defline wants off the disk

    def want(self, ids: list[str], places: list[int]) -> None:
        names = [
            (name, place, closeness)
            for word, place in zip(ids, places, strict=True)
            for name, closeness in _names(word)
        ]
        keys = keys_of([name.encode() for name, _, _ in names])
        rows = np.empty(len(keys), _WANTED)
        rows["hash"], rows["check"] = keys["hash"], keys["check"]
        rows["place"], rows["closeness"] = [place for _, place, _ in names], [closeness for _, _, closeness in names]
        np.bitwise_or.at(self._sieve, *_bits(keys))
        self._wanted.add(rows)

    def apply(self, file: IO[bytes], count: int) -> None:
        """Write the taxids into a file of `count` 32-bit words. The closest name wins, and then the last line."""
        for keys in chain.from_iterable(map(_read, self._paths)):
            places, bits = _bits(keys)
            self._given.add(keys[(self._sieve[places] & bits > 0) & (keys["taxid"] > 0)])
        file.flush()
        with TemporaryFile(dir=self._scratch) as spare:
            for done in range(0, count, _HELD_BYTES):  # a mapped hole would kill the process on a full disk
                spare.write(bytes(min(_HELD_BYTES, count - done)))
            spare.flush()
            taxids, closest = np.memmap(file, "<u4", "r+", shape=count), np.memmap(spare, np.uint8, "r+", shape=count)
            matches = 0
            for wanted, given in zip(self._wanted, self._given, strict=True):
                if not (len(wanted) and len(given)):
                    continue
                given = given[np.argsort(given["hash"], kind="stable")]
                found = given[np.searchsorted(given["hash"], wanted["hash"], side="right") - 1]
                is_match = (found["hash"] == wanted["hash"]) & (found["check"] == wanted["check"])
                matches += int(is_match.sum())
                for closeness in (_SHORT, _VERSIONED, _EXACT):
                    is_used = is_match & (wanted["closeness"] == closeness)
                    is_used[is_used] = closest[wanted["place"][is_used]] < closeness
                    places = wanted["place"][is_used]
                    taxids[places], closest[places] = found["taxid"][is_used], closeness
            taxids.flush()
        if not matches:
            message = f"{', '.join(map(str, self._paths))}: none of its ids is that of a sequence, so it gave no taxid"
            warnings.warn(message, HyblastWarning, stacklevel=2)

    def close(self) -> None:
        self._wanted.file.close()
        self._given.file.close()


def _bits(keys: NDArray[np.void]) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    numbers = (keys["hash"] % np.uint64(_SIEVE_BITS)).astype(np.int64)
    return numbers >> 3, (1 << (numbers & 7)).astype(np.uint8)


def _names(word: str) -> list[tuple[str, int]]:
    """Return what a map may call this id, and how close each name is."""
    names = {}
    if "|" in word:
        parsed = parse_seqid(word)
        names = dict.fromkeys([*short_names(word), parsed.accession], _SHORT) | {parsed.versioned: _VERSIONED}
        names.pop(str(parsed.gi), None)  # or it would be taken for a local id
    elif found := re.fullmatch(r"UniRef[0-9]+_(.+)|(.+)\.[0-9]+", word):
        names = {found[1] or found[2]: _SHORT}
    return list((names | {word: _EXACT}).items())


def _unquoted(lines: str) -> str:
    """R and spreadsheets put quotes around text."""
    return re.sub(r'(?<!\S)"([^"\s]+)"(?!\S)', r"\1", lines) if '"' in lines else lines


def _read(path: StrPath) -> Iterator[NDArray[np.void]]:
    """Yield the keys of BLAST's two columns, or of NCBI's accession2taxid with and without their versions."""
    with open_text(path) as text:
        lines = (line.split() for line in _unquoted(text.peek()).split("\n") if not line.lstrip().startswith("#"))
        heading = next(filter(None, lines), [])
        is_ncbi = "taxid" in heading and heading[0] in ("accession", "accession.version")
        columns, taxid_column = (len(heading), heading.index("taxid")) if is_ncbi else (2, 1)
        name_column = heading.index("accession.version") if is_ncbi and "accession.version" in heading else 0
        headings = re.compile(r"^[ \t]*accession(\.version)?[ \t].*", re.MULTILINE)  # files may have been joined
        for first, block in text.blocks():
            block = _unquoted(block)
            if is_ncbi and "accession" in block:
                block = headings.sub("", block)
            try:
                for has_versions in (True, False) if is_ncbi else (False,):
                    yield keyed_lines(block.encode(errors="replace"), columns, name_column, taxid_column, has_versions)
            except ValueError as error:
                line = block.split("\n")[error.args[0]]
                content = " ".join(heading) if is_ncbi else "an id and a taxid"
                cause = f"expected {excerpt(content)}, not {excerpt(line)!r}"
                raise HyblastError(f"{text.name}, line {first + error.args[0]}: {cause}") from None
