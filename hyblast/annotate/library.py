"""Libraries of HMMER3 models. Each model is checked once, and after that is read from its binary form when needed.

A binary file is mapped. Text, which takes far longer to parse, is converted into a temporary file that is then mapped.
So memory does not grow with the library.
"""

import io
import mmap
import os
import re
import struct
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from hyblast.annotate.hmmer import AMINO, errors, plan7
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.models.hmmer import parse_hmms
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import Text, open_text
from hyblast.search.engine import groups
from hyblast.search.workers import Workers
from hyblast.system.paths import os_errors

_MAGIC = re.compile(rb"[\xb6-\xba]\xed\xed\xe8")  # starts each model of a binary file, in the versions 3/a to 3/f
_HEAD = struct.Struct("<4s4xii")  # the magic number, the model's length and its alphabet
_NUCLEOTIDES, _AMINO_ACIDS = (1, 2), 3  # alphabets
# After the head come rows of floats: match emissions of nodes 1 to M, then insert emissions and transitions of 0 to M.
_EMISSION_BYTES, _TRANSITION_BYTES = 4 * 20, 4 * 7
_NODE_BYTES = 2 * _EMISSION_BYTES + _TRANSITION_BYTES
_FIRST_LINE = re.compile(r"(?:\s|#.*\n)*HMMER3/[a-f]\b")  # after any comments
_LAST_LINE = re.compile(r"\n//.*\n")
_LONGEST_TEXT = 100_000_000  # characters; twice what HMMER's longest model takes
_TASK_BYTES = 1 << 20
_TOLERANCE = 0.01  # on a sum of probabilities
_FAULTS = (ValueError, EOFError, OSError, RuntimeError, MemoryError)  # that pyhmmer raises for a bad model


class Entry(NamedTuple):
    """What is kept of a model."""

    name: str
    accession: str
    description: str
    length: int
    cutoffs: dict[str, tuple[float, float] | None]  # for a whole protein and for a domain, under ga, tc and nc
    tau: float  # HMMER's P-value is exp(-slope * (bits - tau))
    slope: float
    checksum: int


class Probabilities(NamedTuple):
    """The rows of some models, one model after another, with their columns in HMMER's order."""

    lengths: list[int]
    emissions: NDArray[np.float32]  # of the match states of nodes 1 to M
    transitions: NDArray[np.float32]  # out of nodes 0 to M


class _Stored(NamedTuple):
    data: mmap.mmap
    start: int
    end: int


class _Written(NamedTuple):
    """A model's text."""

    file: str
    line: int
    text: str


class Library:
    """The models of some files, numbered from 0. Threads may share it."""

    def __init__(self, names: Sequence[str], workers: Workers) -> None:
        files = [file for name in names for file in library_files(name)]
        binary = [file for file in files if is_binary(file)]
        self._stored: list[_Stored] = []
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
        return _parsed(data[start:end])

    def probabilities(self, numbers: Sequence[int]) -> Probabilities:
        """Copy them from the binary form, which holds the GIL for far less time than making pyhmmer's models does."""
        lengths, emissions, transitions = [self.entries[number].length for number in numbers], [], []
        for number, length in zip(numbers, lengths, strict=True):
            data, start, _ = self._stored[number]
            rows = memoryview(data)[start + _HEAD.size :]
            emissions.append(rows[: length * _EMISSION_BYTES])
            transitions.append(rows[(2 * length + 1) * _EMISSION_BYTES :][: (length + 1) * _TRANSITION_BYTES])
        return Probabilities(lengths, _floats(emissions, _EMISSION_BYTES), _floats(transitions, _TRANSITION_BYTES))

    def _add_binary(self, file: str, workers: Workers) -> None:
        with os_errors(file), open(file, "rb") as opened:
            data = mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ)

        def checked(places: list[_Stored]) -> list[Entry]:
            return [_binary_entry(file, place) for place in places]

        stored = list(_binary_models(file, data))
        for entries in workers.map(checked, groups(stored, lambda each: each.end - each.start, repeat(_TASK_BYTES))):
            self.entries += entries
        self._stored += stored

    def _add_texts(self, files: list[str], workers: Workers) -> None:
        written = (model for file in files for model in _text_models(file))
        tasks = groups(written, lambda model: len(model.text), repeat(_TASK_BYTES))
        places = []
        with os_errors(f"temporary file in {tempfile.gettempdir()}"), tempfile.TemporaryFile() as scratch:
            for converted in workers.map(lambda models: list(map(_converted, models)), tasks):
                for entry, binary in converted:
                    self.entries.append(entry)
                    places.append((scratch.tell(), scratch.tell() + len(binary)))
                    scratch.write(binary)
            scratch.flush()
            data = mmap.mmap(scratch.fileno(), 0, access=mmap.ACCESS_READ)
        self._stored += (_Stored(data, *place) for place in places)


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


def is_binary(file: str) -> bool:
    if file == "-" or not os.path.isfile(file):  # what is read from a pipe would be lost
        return False
    with os_errors(file), open(file, "rb") as opened:
        return bool(_MAGIC.match(opened.read(4)))


def _binary_models(file: str, data: mmap.mmap) -> Iterator[_Stored]:
    """Yield each model's place, having made sure that its stated length is one that HMMER can safely be given."""
    start = 0
    while start < len(data):
        if start + _HEAD.size > len(data):
            raise _damage(file, start)
        _, length, alphabet = _HEAD.unpack_from(data, start)
        if alphabet in _NUCLEOTIDES:
            raise HyblastError(f"{file}, byte {start:,}: a model of DNA or RNA, and hyblast searches proteins")
        labels = start + _HEAD.size + length * _NODE_BYTES
        if alphabet != _AMINO_ACIDS or length < 1 or labels > len(data):
            raise _damage(file, start)
        following = _MAGIC.search(data, labels + _NODE_BYTES // 2)
        end = following.start() if following else len(data)
        yield _Stored(data, start, end)
        start = end


def _damage(file: str, start: int) -> HyblastError:
    return HyblastError(f"{file}: the model at byte {start:,} is damaged or cut short; copy or make the file again")


def _binary_entry(file: str, place: _Stored) -> Entry:
    binary = place.data[place.start : place.end]
    try:
        return _entry(_checked(binary), binary)
    except _Uncalibrated as error:
        raise HyblastError(f"{file}, byte {place.start:,}: {error}") from None
    except _FAULTS:
        raise _damage(file, place.start) from None


def _text_models(file: str) -> Iterator[_Written]:
    """Cut a file after each '//'. What follows the last is yielded too, unless it is only comments."""
    with open_text(file) as text:
        line, rest, found = 1, "", False
        for _, block in text.blocks():
            if not (found or rest or _FIRST_LINE.match(block) or _is_comments(block)):
                raise _fault(_Written(text.name, line, block), "not a HMMER3 model")
            start, searched, rest = 0, max(len(rest) - 1, 0), rest + block
            for last in _LAST_LINE.finditer(rest, searched):
                model = _Written(text.name, line, rest[start : last.end()])
                yield model
                line, start, found = line + model.text.count("\n"), last.end(), True
            rest = rest[start:]
            if len(rest) > _LONGEST_TEXT:
                break
        if not (found and _is_comments(rest)):
            raise _fault(_Written(text.name, line, rest), "the model does not end with a line of '//'")


def _is_comments(text: str) -> bool:
    return not re.search(r"(?m)^[ \t]*[^#\s]", text)


def _converted(written: _Written) -> tuple[Entry, bytes]:
    if not _FIRST_LINE.match(written.text):
        raise _fault(written, "not a HMMER3 model")
    try:
        model, binary = _checked(written.text.encode()), io.BytesIO()
        model.write(binary, binary=True)
        return _entry(model, binary.getvalue()), binary.getvalue()
    except _FAULTS as error:
        cause = error.message if isinstance(error, errors.InvalidHMM) else str(error)  # str() of that one fails
        raise _fault(written, cause.partition("\n")[0]) from None


def _fault(written: _Written, cause: str) -> HyblastError:
    """Return the error for a bad model. HMMER's parser names no line, so hyblast's slower one is asked first."""
    try:
        list(parse_hmms(Text(written.file, iter(["\n" * (written.line - 1), written.text]))))
    except HyblastError as error:
        return error
    return HyblastError(f"{written.file}, the model at line {written.line}: {cause}")


class _Uncalibrated(ValueError):
    pass


def _parsed(content: bytes) -> "plan7.HMM[Any]":
    """Return the model that these bytes hold, which must hold nothing else."""
    with plan7.HMMFile(io.BytesIO(content), alphabet=AMINO) as file:
        (model,) = file
    return model


def _checked(content: bytes) -> "plan7.HMM[Any]":
    model = _parsed(content)
    model.validate(_TOLERANCE)
    return model


def _entry(model: "plan7.HMM[Any]", binary: bytes) -> Entry:
    own, tau, slope = model.cutoffs, model.evalue_parameters.f_tau, model.evalue_parameters.f_lambda
    if tau is None or slope is None:
        raise _Uncalibrated(f"{excerpt(model.name)} has no STATS lines, which E-values need; make it with hmmbuild")
    cutoffs = {"ga": own.gathering, "tc": own.trusted, "nc": own.noise}
    labels = model.name, model.accession or "", model.description or ""
    return Entry(*labels, model.M, cutoffs, tau, slope, crc32(binary))
