"""Ranges of a large FASTA file through pyfaidx, with the index in the user's cache and never beside the file."""

import hashlib
import os
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

from hyblast.errors import HyblastError
from hyblast.formats.fasta_syntax import residue_pieces
from hyblast.formats.residues import are_plain_residues
from hyblast.formats.streams import open_text

_SMALLEST_BYTES = 8 << 20  # a smaller file is read sooner than it is indexed
# File systems keep times as coarse as this, so a file changed so lately could change again and look the same.
_SETTLED_SECONDS = 2
# Indexes without this mark may be from pyfaidx before 0.9.4, which misplaces a last line longer than the others.
_INDEX_VERSION = "v2"


def indexed_letters(path: str, name: str, start: int, end: int) -> str | None:
    """Return what a record has from start to end, or None if the file is better read from its beginning."""
    if path == "-" or not os.path.isfile(path):
        return None
    status = os.stat(path)
    if status.st_size < _SMALLEST_BYTES or time.time() - status.st_ctime < _SETTLED_SECONDS:
        return None
    with open(path, "rb") as file:
        if file.read(1) != b">":  # compressed, or in need of mending
            return None

    import pyfaidx

    try:
        index = _index_path(path, status)
        if not index.exists():
            _build(path, index)
        if not index.stat().st_size:
            return None
        with _faidx(path, index, build=False) as fasta:
            if name not in fasta.index:
                return None
            end = min(end, fasta.index[name].rlen)
            letters: str = fasta.fetch(name, start, end).upper() if start <= end else ""
    except (OSError, RuntimeError, ValueError, pyfaidx.FastaIndexingError, pyfaidx.FetchError):
        return None  # no cache that can be written, or a damaged one
    return letters if are_plain_residues(letters) and len(letters) == max(end - start + 1, 0) else None


def _index_path(path: str, status: os.stat_result) -> Path:
    """Any change to the file moves its ctime, which no program can set back, and so changes the index's name."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hyblast"
    place = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:24]
    state = f"{status.st_ino}-{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}"
    return folder / f"{place}-{state}-{_INDEX_VERSION}.fai"


def _faidx(path: str, index: Path, build: bool) -> Any:
    import pyfaidx

    with warnings.catch_warnings(record=True):  # its own test of staleness, by mtime, does not apply
        return pyfaidx.Faidx(
            path, indexname=str(index), as_raw=True, duplicate_action="first", rebuild=False, build_index=build
        )


def _build(path: str, index: Path) -> None:
    """pyfaidx counts gaps, spaces and digits as residues. Where it disagrees with our reader, leave the index empty."""
    import pyfaidx

    index.parent.mkdir(parents=True, exist_ok=True)
    for stale in index.parent.glob(f"{index.name.partition('-')[0]}-*.fai"):
        stale.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(dir=index.parent) as folder:
        fresh = Path(folder) / "index.fai"
        try:
            with _faidx(path, fresh, build=True) as fasta:
                agreed = {name: record.rlen for name, record in fasta.index.items()} == _lengths(path)
        except (ValueError, HyblastError, pyfaidx.FastaIndexingError):
            agreed = False
        if not agreed:
            fresh.write_bytes(b"")
        fresh.replace(index)


def _lengths(path: str) -> dict[str, int]:
    """The length of the first record of each id."""
    lengths, name, is_first = dict[str, int](), "", False
    with open_text(path) as text:
        for _, title, letters in residue_pieces(text):
            if title is not None:
                name = title.partition(" ")[0]
                is_first = name not in lengths
            if is_first:
                lengths[name] = lengths.get(name, 0) + len(letters)
    return lengths
