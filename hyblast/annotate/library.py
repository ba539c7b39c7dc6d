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
import threading
import warnings
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, islice, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from hyblast.annotate.hmmer import AMINO, errors, plan7
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.models.hmmer import parse_hmms
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import LONGEST_LINE, Text, open_text
from hyblast.search.engine import groups
from hyblast.search.workers import Workers
from hyblast.system.paths import os_errors

# Each model of a binary file starts with a byte for its version, from 3/a to 3/f, and then these three.
_MAGIC_END = b"\xed\xed\xe8"
_MAGIC = re.compile(rb"[\xb6-\xba]" + _MAGIC_END)
_HEAD = struct.Struct("<4s4xii")  # the magic number, the model's length and its alphabet
_NUCLEOTIDES, _AMINO_ACIDS = (1, 2), 3  # alphabets
# After the head come rows of floats: match emissions of nodes 1 to M, then insert emissions and transitions of 0 to M.
_EMISSION_BYTES, _TRANSITION_BYTES = 4 * 20, 4 * 7
_NODE_BYTES = 2 * _EMISSION_BYTES + _TRANSITION_BYTES
_FIRST_LINE = re.compile(rb"(?:\s|#.*\n)*HMMER3/[a-f]\b")  # after any comments
# HMMER crashes on a model that reaches its HMM line without an ALPH line.
_SAFE_START = re.compile(_FIRST_LINE.pattern + rb"(?:.*\n(?![ \t]*HMM\s))+?[ \t]*ALPH\s")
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
    """A model's text, as part of a block, so that the thread that cuts up a file need not copy it or count lines."""

    file: str
    block_line: int  # the number of the block's first line
    block: bytes
    start: int
    end: int

    @property
    def text(self) -> bytes:
        return self.block[self.start : self.end]

    @property
    def line(self) -> int:
        return self.block_line + self.block.count(b"\n", 0, self.start)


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

        def checked(places: list[_Stored]) -> tuple[list[_Stored], list[Entry]]:
            return places, [_binary_entry(file, place) for place in places]

        tasks = groups(_binary_models(file, data), lambda each: each.end - each.start, repeat(_TASK_BYTES))
        for places, entries in workers.map(checked, tasks):
            self._stored += places
            self.entries += entries

    def _add_texts(self, files: list[str], workers: Workers) -> None:
        written = (model for file in files for model in _text_models(file))
        tasks = groups(written, lambda each: each.end - each.start, repeat(_TASK_BYTES))
        places, lock = list[tuple[int, int]](), threading.Lock()
        with os_errors(f"temporary file in {tempfile.gettempdir()}"), tempfile.TemporaryFile() as scratch:

            def stored(texts: list[_Written]) -> tuple[Sequence[Entry], list[tuple[int, int]]]:
                entries, binaries = zip(*(_converted_together(texts) or map(_converted_alone, texts)), strict=True)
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


def _is_regular(file: str) -> bool:
    """Say whether it can be read twice, which a pipe cannot."""
    return file != "-" and os.path.isfile(file)


def is_binary(file: str) -> bool:
    if not _is_regular(file):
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
        end = _next_model(data, labels + _NODE_BYTES // 2)
        yield _Stored(data, start, end)
        start = end


def _next_model(data: mmap.mmap, start: int) -> int:
    """Return the place of the next magic number, or the file's end. This is quicker than _MAGIC.search."""
    while (found := data.find(_MAGIC_END, start + 1)) >= 0:
        if _MAGIC.match(data, found - 1):
            return found - 1
        start = found
    return len(data)


def _damage(file: str, start: int) -> HyblastError:
    return HyblastError(f"{file}: the model at byte {start:,} is damaged or cut short; copy or make the file again")


def _binary_entry(file: str, place: _Stored) -> Entry:
    binary = place.data[place.start : place.end]
    try:
        return _entry(_checked(_parsed(binary)), binary)
    except _Uncalibrated as error:
        raise HyblastError(f"{file}, byte {place.start:,}: {error}") from None
    except _FAULTS:
        raise _damage(file, place.start) from None


def _text_models(file: str) -> Iterator[_Written]:
    """Yield each model's text. Decoding and cleaning it, on one thread, is left out for as long as it needs neither."""
    done = (yield from _plain_models(file)) if _is_regular(file) else 0
    if done is not None:
        yield from islice(_cleaned_models(file), done, None)


def _plain_models(file: str) -> Generator[_Written, None, int | None]:
    """Yield the first models, while they are printable ASCII. Return how many, or None if that was the whole file."""
    count, line, size = 0, 1, _TASK_BYTES
    with os_errors(file), open(file, "rb") as opened:
        while block := opened.read(size):
            signed = np.frombuffer(block, np.int8)  # so that bytes beyond ASCII are below a space too
            start, lines = 0, int(np.count_nonzero(signed == ord("\n")))
            if np.count_nonzero(signed < ord(" ")) > lines or not (count or block.startswith(b"HMMER3/")):
                return count
            while end := _text_end(block, start):
                yield _Written(file, line, block, start, end)
                count, start = count + 1, end
            if not start and (len(block) < size or 2 * size > LONGEST_LINE):
                return count
            opened.seek(start - len(block), os.SEEK_CUR)  # the next block starts with the model that this one cut
            line, size = line + lines - block.count(b"\n", start), _TASK_BYTES if start else 2 * size
    return None if count else 0


def _text_end(text: bytes, start: int) -> int:
    """Return the end of the next whole line that starts with '//', or 0. Looking for one rare byte is the quickest."""
    while (start := text.find(b"/", start + 1)) >= 0:
        if text.startswith(b"\n//", start - 1):
            return text.find(b"\n", start) + 1
    return 0


def _cleaned_models(file: str) -> Iterator[_Written]:
    """Cut any text after each '//'. Only comments may follow the last."""
    with open_text(file) as text:
        line, rest, found = 1, "", False
        for _, block in text.blocks():
            if not (found or rest or _FIRST_LINE.match(block.encode()) or _is_comments(block)):
                raise _fault(_written(text.name, line, block), "not a HMMER3 model")
            start, searched, rest = 0, max(len(rest) - 1, 0), rest + block
            for last in _LAST_LINE.finditer(rest, searched):
                yield _written(text.name, line, rest[start : last.end()])
                line, start, found = line + rest.count("\n", start, last.end()), last.end(), True
            rest = rest[start:]
            if len(rest) > _LONGEST_TEXT:
                break
        if not (found and _is_comments(rest)):
            raise _fault(_written(text.name, line, rest), "the model does not end with a line of '//'")


def _written(file: str, line: int, text: str) -> _Written:
    encoded = text.encode()
    return _Written(file, line, encoded, 0, len(encoded))


def _is_comments(text: str) -> bool:
    return not re.search(r"(?m)^[ \t]*[^#\s]", text)


def _converted_together(texts: list[_Written]) -> list[tuple[Entry, bytes]] | None:
    """Return None if anything is amiss, without saying which model is at fault.

    The texts go through a file, which pyhmmer reads without the GIL. It takes the GIL for every 8 kB of a BytesIO.
    """
    if not all(_SAFE_START.match(each.block, each.start, each.end) for each in texts):
        return None
    with suppress(*_FAULTS), tempfile.TemporaryFile() as scratch:
        scratch.write(b"".join(memoryview(each.block)[each.start : each.end] for each in texts))
        scratch.seek(0)
        with plan7.HMMFile(f"/dev/fd/{scratch.fileno()}", db=False, alphabet=AMINO) as file:
            models = list(file)
        if len(models) == len(texts):
            return [_in_binary(_checked(model)) for model in models]
    return None


def _in_binary(model: "plan7.HMM[Any]") -> tuple[Entry, bytes]:
    binary = io.BytesIO()
    model.write(binary, binary=True)
    return _entry(model, binary.getvalue()), binary.getvalue()


def _converted_alone(written: _Written) -> tuple[Entry, bytes]:
    if not _FIRST_LINE.match(written.text):
        raise _fault(written, "not a HMMER3 model")
    if not _SAFE_START.match(written.text):
        raise _fault(written, "there is no ALPH line")
    try:
        return _in_binary(_checked(_parsed(written.text)))
    except _FAULTS as error:
        cause = error.message if isinstance(error, errors.InvalidHMM) else str(error)  # str() of that one fails
        raise _fault(written, cause.partition("\n")[0]) from None


def _fault(written: _Written, cause: str) -> HyblastError:
    """Return the error for a bad model. HMMER's parser names no line, so hyblast's slower one is asked first."""
    try:
        list(parse_hmms(Text(written.file, iter(["\n" * (written.line - 1), written.text.decode()]))))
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


def _checked(model: "plan7.HMM[Any]") -> "plan7.HMM[Any]":
    model.validate(_TOLERANCE)
    return model


def _entry(model: "plan7.HMM[Any]", binary: bytes) -> Entry:
    own, tau, slope = model.cutoffs, model.evalue_parameters.f_tau, model.evalue_parameters.f_lambda
    if tau is None or slope is None:
        raise _Uncalibrated(f"{excerpt(model.name)} has no STATS lines, which E-values need; make it with hmmbuild")
    cutoffs = {"ga": own.gathering, "tc": own.trusted, "nc": own.noise}
    labels = model.name, model.accession or "", model.description or ""
    return Entry(*labels, model.M, cutoffs, tau, slope, crc32(binary))
