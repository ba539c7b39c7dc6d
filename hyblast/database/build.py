"""Making a database from FASTA, in bounded memory."""

import os
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from hyblast.alphabet import Codes, encode
from hyblast.database import layout
from hyblast.errors import HyblastError
from hyblast.formats.fasta import read_fasta
from hyblast.formats.record import Record
from hyblast.output import open_output
from hyblast.paths import StrPath, os_errors

_BATCH_BYTES = 1 << 20
_RECORD_OVERHEAD = 200


def make_database(
    fasta_paths: StrPath | Iterable[StrPath], output: StrPath, *, threads: int | None = None, skip_bad: bool = False
) -> Path:
    """Make one database of the proteins in FASTA files ('-' is standard input), and return its path.

    The path is `output` with '.hydb' added unless it ends so. An older file of that name is replaced only once the
    new one is complete. `threads` has no effect, since reading the input is all the work.
    With `skip_bad`, records that cannot be read are left out, with one warning.
    """
    paths = [fasta_paths] if isinstance(fasta_paths, str | os.PathLike) else list(fasta_paths)
    if not paths:
        raise ValueError("no FASTA files were given")
    if threads is not None and threads < 1:
        raise ValueError("threads must be at least 1")
    return build(paths, output, skip_bad=skip_bad)


def build(paths: Sequence[StrPath], output: StrPath, *, skip_bad: bool = False, parsed_ids: bool = False) -> Path:
    """`parsed_ids` notes that the BLAST commands should take the ids apart."""
    name = os.fspath(output)
    if name == "-" or os.path.basename(name) in ("", ".", ".."):
        raise HyblastError(f"{name!r} cannot be a database's name; give a file name, such as proteins")
    name = name.removesuffix(layout.SUFFIX) + layout.SUFFIX
    if os.path.exists(name) and not os.path.isfile(name):
        raise HyblastError(f"{name}: not a regular file")
    for path in paths:
        if path != "-":
            with os_errors(os.fspath(path)):
                source = os.stat(path)  # a mistyped last name should not take hours to come to light
            if os.path.exists(name) and os.path.samestat(source, os.stat(name)):
                raise HyblastError(f"{name}: the database would overwrite its own input")
    with open_output(name) as file, os_errors(name):
        write_database(paths, file, os.path.dirname(os.path.realpath(name)), skip_bad, parsed_ids)
    return Path(name)


def write_database(
    paths: Sequence[StrPath], file: IO[bytes], scratch: str, skip_bad: bool = False, parsed_ids: bool = False
) -> None:
    """Write residues as they come. The other sections wait in nameless files in the folder `scratch`."""
    from tempfile import SpooledTemporaryFile  # slow to import, and a search of a ready database has no use for it

    file.write(bytes(layout.HEADER_BYTES))
    body = _Body(file)
    sequences = residues = title_bytes = 0
    with ExitStack() as stack:
        waiting = [stack.enter_context(SpooledTemporaryFile(_BATCH_BYTES, dir=scratch)) for _ in range(4)]
        offsets, title_offsets, id_hashes, titles = waiting
        offsets.write(bytes(8))
        title_offsets.write(bytes(8))
        for batch in _batches(read_fasta(*paths, skip_bad=skip_bad)):
            body.write(batch.codes.tobytes())
            offsets.write((batch.offsets[1:] + np.uint64(residues)).astype("<u8").tobytes())
            title_offsets.write((batch.title_offsets[1:] + np.uint64(title_bytes)).astype("<u8").tobytes())
            id_hashes.write(batch.id_hashes.astype("<u4").tobytes())
            titles.write(batch.titles)
            sequences += len(batch.id_hashes)
            residues += len(batch.codes)
            title_bytes += len(batch.titles)
        if not sequences:
            names = ("standard input" if path == "-" else os.fspath(path) for path in paths)
            raise HyblastError(f"{', '.join(names)}: no sequences to make a database of")
        for section in waiting:
            body.align()
            section.seek(0)
            while data := section.read(_BATCH_BYTES):
                body.write(data)
    body.align()
    checksums = np.array(body.checksums, "<u4").tobytes()
    file.write(checksums)
    file.seek(0)
    file.write(layout.Header(sequences, residues, title_bytes, layout.fingerprint(checksums), parsed_ids).pack())
    file.flush()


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


@dataclass(frozen=True)
class _Batch:
    codes: Codes
    offsets: NDArray[np.uint64]
    titles: bytes
    title_offsets: NDArray[np.uint64]
    id_hashes: NDArray[np.uint32]


def _batches(records: Iterable[Record]) -> Iterator[_Batch]:
    batch, size = [], 0
    for record in records:
        batch.append(record)
        size += len(record.sequence) + len(record.title) + _RECORD_OVERHEAD
        if size >= _BATCH_BYTES:
            yield _encoded(batch)
            batch, size = [], 0
    if batch:
        yield _encoded(batch)


def _encoded(records: list[Record]) -> _Batch:
    sequences = [record.sequence for record in records]
    titles = [record.title.encode() for record in records]
    return _Batch(
        codes=encode("".join(sequences)),
        offsets=np.cumsum([0, *map(len, sequences)], dtype=np.uint64),
        titles=b"".join(titles),
        title_offsets=np.cumsum([0, *map(len, titles)], dtype=np.uint64),
        id_hashes=np.array([layout.id_hash(record.id) for record in records], np.uint32),
    )
