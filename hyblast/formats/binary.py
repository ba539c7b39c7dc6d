"""Binary files that are read in place."""

import os
import stat

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastError
from hyblast.formats.fasta_syntax import clean_title
from hyblast.formats.streams import plain
from hyblast.kernels.io.mapping import mapped
from hyblast.system.paths import os_errors

Bytes = NDArray[np.uint8]
_END_BYTES = 1 << 14


def map_file(path: str) -> Bytes:
    """Return a file's bytes, which stay mapped for as long as any view of them lives."""
    with os_errors(path):
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise HyblastError(f"{path}: not a regular file")
        with open(path, "rb") as file:
            return np.frombuffer(mapped(file.fileno(), os.fstat(file.fileno()).st_size), np.uint8)


def sampled_digest(*files: Bytes) -> bytes:
    """Return a digest of the sizes and the two ends of files that are too large to read for every search."""
    import hashlib

    digest = hashlib.blake2b(digest_size=16)
    for data in files:
        for piece in (len(data).to_bytes(8, "little"), data[:_END_BYTES].data, data[_END_BYTES:][-_END_BYTES:].data):
            digest.update(piece)
    return digest.digest()


def title_of(stored: bytes) -> str:
    """Return the title that the same bytes would give in FASTA."""
    return clean_title(plain(stored.decode("utf-8", "hyblast-windows-1252")))
