"""Writing files that take their final name only when they are whole."""

import errno
import io
import os
import signal
import stat
import threading
from binascii import crc32
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, BinaryIO, TextIO, TypeVar

from hyblast.errors import HyblastError
from hyblast.system.gzipping import compressing
from hyblast.system.paths import StrPath, os_errors
from hyblast.system.placing import is_kept, place, rescue

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_BUFFER_BYTES = 1 << 16
_MOST_LINKS = 40
_unfinished: set[str] = set()
_File = TypeVar("_File")


def open_output(path: StrPath) -> AbstractContextManager[BinaryIO]:
    """Open a file, '-' (standard output), a device or a pipe. A failed write raises HyblastError with its name.

    A regular file is written under a temporary name beside it, so an older one survives any failure to write it.
    Outputs that are open together must all be written before the first is closed: if that fails, the rest are finished.
    """
    return _finished_regardless(_binary(path))


def open_text_output(path: StrPath, threads: int = 1) -> AbstractContextManager[TextIO]:
    """Do what open_output does, for text: UTF-8 whatever the locale, and compressed if the name ends in '.gz'.

    So many `threads` may share the compressing.
    """
    return _finished_regardless(_text(path, threads))


def discard_unfinished() -> None:
    """Remove the temporary files of a process that is about to end without unwinding."""
    for temporary in list(_unfinished):
        with suppress(OSError):
            os.unlink(temporary)


def discard_abandoned(name: str) -> None:
    """Remove the temporary files of earlier processes that were killed while they wrote this file."""
    folder, prefix = _temporary_prefix(os.path.realpath(name))
    with suppress(OSError):
        for entry in os.listdir(folder):
            path = os.path.join(folder, entry)
            if entry.startswith(prefix) and entry.endswith(".tmp") and not is_kept(path):
                os.unlink(path)


def is_stream(name: str) -> bool:
    """Return whether an output is written in place, as a descriptor, a device or a pipe is."""
    return _descriptor(name) is not None or (os.path.exists(name) and not os.path.isfile(name))


class _ClosingError(HyblastError):
    """An output was written to its end, but could not be closed or given its name."""


@contextmanager
def _finished_regardless(output: AbstractContextManager[_File]) -> Iterator[_File]:
    """Keep a finished report from being discarded because the profile saved beside it could not be closed."""
    failures, is_written = [], False
    try:
        with output as file:
            try:
                yield file
            except _ClosingError as error:
                failures.append(error)
            is_written = True
    except HyblastError as error:
        if not is_written:
            raise
        raise _ClosingError("; ".join(map(str, [*failures, error]))) from error
    if failures:
        raise failures[0]


@contextmanager
def _binary(path: StrPath) -> Iterator[BinaryIO]:
    name = os.fspath(path)
    label = "standard output" if name == "-" else name
    with os_errors(label):
        descriptor = _open_stream(name)
    with _replacing(name) if descriptor is None else _writing(descriptor, label) as file:
        yield file


@contextmanager
def _text(path: StrPath, threads: int) -> Iterator[TextIO]:
    packed = os.fspath(path).lower().endswith(".gz")
    with _binary(path) as plain, compressing(plain, threads) if packed else nullcontext(plain) as file:
        # Writing through leaves this layer nothing to flush or close.
        text = io.TextIOWrapper(
            file, "utf-8", "surrogateescape", newline="\n", line_buffering=file.isatty(), write_through=True
        )
        yield text


class _NamedFile(io.FileIO):
    def __init__(self, descriptor: int, label: str) -> None:
        super().__init__(descriptor, "w")
        self._label = label

    def write(self, data: "ReadableBuffer") -> int:
        with os_errors(self._label):
            return super().write(data)


@contextmanager
def _writing(descriptor: int, label: str) -> Iterator[BinaryIO]:
    file = io.BufferedWriter(_NamedFile(descriptor, label), _BUFFER_BYTES)
    try:
        yield file
        with os_errors(label):
            file.close()
    finally:
        with suppress(Exception):  # a second failure would hide the first
            file.close()


def _descriptor(name: str) -> int | None:
    """Return the open descriptor that a name stands for, if it does."""
    if name == "-":
        return 1
    # /dev/stdout may lead to a regular file, which the shell holds open and perhaps appends to.
    link = name
    for _ in range(_MOST_LINKS):
        folder, base = os.path.split(link)
        if base.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(base)
        if not os.path.islink(link):
            break
        link = os.path.join(folder, os.readlink(link))
    return None


def _open_stream(name: str) -> int | None:
    """Return a new descriptor for what has to be written in place, or None for a regular or a new file."""
    if (descriptor := _descriptor(name)) is not None:
        return os.dup(descriptor)
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        if not os.path.basename(name):  # a missing folder, which must not become a file's name
            raise
        return None
    if not os.access(name, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if not stat.S_ISREG(mode):
        return os.open(name, os.O_WRONLY)
    try:
        os.close(os.open(name, os.O_WRONLY))  # access() passes an append-only file, which nothing can replace
    except OSError as error:
        if error.errno == errno.EPERM:
            raise
    return None


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    final = os.path.realpath(name)  # a symbolic link stays one
    temporary = os.path.join(*_temporary_prefix(final)) + f"{os.urandom(6).hex()}.tmp"
    with _removed_if_unfinished(temporary):
        with os_errors(name):
            descriptor = os.open(temporary, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        with _writing(descriptor, name) as file:
            with suppress(OSError):  # there may be no older file, or no modes on this file system
                os.fchmod(descriptor, os.stat(final).st_mode & 0o777)
            yield file
            with os_errors(name):
                file.flush()
                os.fsync(descriptor)
            if not os.path.exists(temporary):
                raise rescue(descriptor, final, name)
        _unfinished.discard(temporary)  # from here on, neither a failure nor a signal deletes it
        place(temporary, final, name)


def _temporary_prefix(final: str) -> tuple[str, str]:
    """Return the folder, and a start of a name that is short enough and that no other output's has."""
    folder, base = os.path.split(final)
    return folder, f".{base[:50]}.{crc32(os.fsencode(base)):08x}"


@contextmanager
def _removed_if_unfinished(temporary: str) -> Iterator[None]:
    # Schedulers end jobs with SIGTERM, which by default skips every `finally`. A host program's handler is left alone.
    borrowed = (
        threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if borrowed:
        signal.signal(signal.SIGTERM, _terminate)
    _unfinished.add(temporary)
    try:
        yield
    finally:
        if temporary in _unfinished:
            with suppress(OSError):
                os.unlink(temporary)
            _unfinished.discard(temporary)
        if borrowed:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _terminate(number: int, _frame: object) -> None:
    discard_unfinished()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
