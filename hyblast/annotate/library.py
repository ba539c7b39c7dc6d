"""Libraries of HMMER3 models. Each model is checked once, and after that is read from its binary form when needed.

A binary file is mapped. Text, which takes far longer to parse, is converted into a temporary file that is then mapped.
So memory does not grow with the library.
"""

import mmap
import os
import re
import tempfile
import threading
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.annotate.binary_models import (
    EMISSION_BYTES,
    HEAD,
    TRANSITION_BYTES,
    Stored,
    binary_entry,
    binary_models,
    is_binary,
)
from hyblast.annotate.entries import TASK_BYTES, Entry, parsed_model
from hyblast.annotate.hmmer import plan7
from hyblast.annotate.text_models import Written, converted_alone, converted_together, text_models
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.residues import excerpt
from hyblast.search.engine import groups
from hyblast.search.workers import Workers
from hyblast.system.paths import os_errors


class Probabilities(NamedTuple):
    """The rows of some models, one model after another, with their columns in HMMER's order."""

    lengths: list[int]
    emissions: NDArray[np.float32]  # of the match states of nodes 1 to M
    transitions: NDArray[np.float32]  # out of nodes 0 to M


class Library:
    """The models of some files, numbered from 0. Threads may share it."""

    def __init__(self, names: Sequence[str], workers: Workers) -> None:
        files = [file for name in names for file in library_files(name)]
        binary = [file for file in files if is_binary(file)]
        self._stored: list[Stored] = []
        self.entries: list[Entry] = []
        for file in binary:
            self._add_binary(file, workers)
        if len(binary) < len(files):
            self._add_texts([file for file in files if file not in binary], workers)
        if repeated := [name for name, count in Counter(each.name for each in self.entries).items() if count > 1]:
            message = f"names that several models share: {len(repeated):,}, such as {excerpt(repeated[0])}"
            warnings.warn(f"{message}; each model is reported, and counts in E-values", HyblastWarning, stacklevel=1)

    def model(self, number: int) -> "plan7.HMM[Any]":
        data, start, end = self._stored[number]
        return parsed_model(data[start:end])

    def probabilities(self, numbers: Sequence[int]) -> Probabilities:
        """Copy them from the binary form, which holds the GIL for far less time than making pyhmmer's models does."""
        lengths, emissions, transitions = [self.entries[number].length for number in numbers], [], []
        for number, length in zip(numbers, lengths, strict=True):
            data, start, _ = self._stored[number]
            rows = memoryview(data)[start + HEAD.size :]
            emissions.append(rows[: length * EMISSION_BYTES])
            transitions.append(rows[(2 * length + 1) * EMISSION_BYTES :][: (length + 1) * TRANSITION_BYTES])
        return Probabilities(lengths, _floats(emissions, EMISSION_BYTES), _floats(transitions, TRANSITION_BYTES))

    def _add_binary(self, file: str, workers: Workers) -> None:
        with os_errors(file), open(file, "rb") as opened:
            data = mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ)

        def checked(places: list[Stored]) -> tuple[list[Stored], list[Entry]]:
            return places, [binary_entry(file, place) for place in places]

        tasks = groups(binary_models(file, data), lambda each: each.end - each.start, repeat(TASK_BYTES))
        for places, entries in workers.map(checked, tasks):
            self._stored += places
            self.entries += entries

    def _add_texts(self, files: list[str], workers: Workers) -> None:
        written = (model for file in files for model in text_models(file))
        tasks = groups(written, lambda each: each.end - each.start, repeat(TASK_BYTES))
        places, lock = list[tuple[int, int]](), threading.Lock()
        with os_errors(f"temporary file in {tempfile.gettempdir()}"), tempfile.TemporaryFile() as scratch:

            def stored(texts: list[Written]) -> tuple[Sequence[Entry], list[tuple[int, int]]]:
                entries, binaries = zip(*(converted_together(texts) or map(converted_alone, texts)), strict=True)
                joined = b"".join(binaries)
                with lock:
                    start = scratch.tell()
                    scratch.write(joined)
                return entries, list(pairwise(accumulate(map(len, binaries), initial=start)))

            for entries, own in workers.map(stored, tasks):
                self.entries += entries
                places += own
            scratch.flush()
            data = mmap.mmap(scratch.fileno(), 0, access=mmap.ACCESS_READ)
        self._stored += (Stored(data, *place) for place in places)


def _floats(pieces: list[memoryview], row_bytes: int) -> NDArray[np.float32]:
    return np.frombuffer(b"".join(pieces), np.float32).reshape(-1, row_bytes // 4)


def library_files(name: str) -> list[str]:
    """Return the files that a name stands for: itself, a folder's models, or what hmmpress made of it."""
    if os.path.isdir(name):
        with os_errors(name):
            listed = sorted(each for each in os.listdir(name) if re.fullmatch(r"[^.].*\.hmm(\.gz)?", each, re.I))
        if not listed:
            raise HyblastError(f"{name}: the folder has no files named *.hmm")
        return [os.path.join(name, each) for each in listed]
    if name.endswith((".h3f", ".h3i", ".h3p")):
        raise HyblastError(f"{name}: of the files that hmmpress makes, give only {name[:-1]}m")
    if re.search(r"\.h3m\.(b?gz|bz2|xz|zst)$", name):
        raise HyblastError(f"{name}: a binary library is read in place, so it must be decompressed first")
    return [f"{name}.h3m" if not os.path.exists(name) and os.path.isfile(f"{name}.h3m") else name]
