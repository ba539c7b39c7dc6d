"""Giving a finished file its final name. Whatever fails here, the file is not lost."""

import errno
import os
import stat
from contextlib import suppress
from io import FileIO

from hyblast.errors import HyblastError

_COPY_BYTES = 1 << 20
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_LOST_WRITES = (errno.EIO, errno.ENOSPC, errno.EDQUOT)


def place(temporary: str, final: str, name: str) -> None:
    """Rename a file, or else copy it into the older one. If neither works, raise HyblastError with where it is kept.

    A file that is mounted into a container, or is another user's in a sticky folder, can be written but not replaced.
    """
    try:
        os.replace(temporary, final)
    except OSError as refusal:
        kept = _set_aside(temporary, final)
        try:
            if not os.path.isfile(final):
                raise refusal
            _overwrite(kept, final)
        except OSError as error:
            raise HyblastError(f"{name}: {error.strerror or error}; the finished file is kept as {kept}") from error
        with suppress(OSError):
            os.unlink(kept)
    else:
        _sync_folder(os.path.dirname(final), name)


def rescue(descriptor: int, final: str, name: str) -> HyblastError:
    """Keep a finished file that was deleted while it was open, and return the error that says so."""
    message = f"{name}: its temporary file is gone; is another search writing to the same name?"
    kept = _kept_name(final)
    try:
        with FileIO(descriptor, closefd=False) as source, FileIO(kept, "x") as copy:
            with suppress(OSError):  # there may be no modes on this file system
                os.fchmod(copy.fileno(), stat.S_IMODE(os.fstat(descriptor).st_mode))
            _copy(source, copy)
    except OSError:
        with suppress(OSError):
            os.unlink(kept)
        return HyblastError(message)
    return HyblastError(f"{message} The finished file is kept as {kept}")


def is_kept(temporary: str) -> bool:
    """Return whether a file with a temporary name is a finished one, which must not be cleared away."""
    return not os.stat(temporary).st_mode & _WRITE_BITS


def _kept_name(final: str) -> str:
    folder, base = os.path.split(final)
    return os.path.join(folder, f"finished-{os.urandom(4).hex()}-{base[-50:]}")  # with its suffix, and short enough


def _set_aside(temporary: str, final: str) -> str:
    """Put a file out of reach of whatever clears away temporary ones, and return its name."""
    kept = _kept_name(final)
    try:
        os.rename(temporary, kept)
    except OSError:
        with suppress(OSError):
            os.chmod(temporary, stat.S_IMODE(os.stat(temporary).st_mode) & ~_WRITE_BITS)  # see is_kept()
        return temporary
    return kept


def _overwrite(kept: str, final: str) -> None:
    # Without O_CREAT, which Linux may refuse for another user's file in a sticky folder.
    with FileIO(kept) as source, FileIO(os.open(final, os.O_WRONLY), "w") as target:
        disk = os.fstatvfs(target.fileno())
        growth = os.fstat(source.fileno()).st_size - os.fstat(target.fileno()).st_size
        if disk.f_blocks and growth > disk.f_bfree * disk.f_frsize:  # while the older file is still whole
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        target.truncate(0)
        try:
            _copy(source, target)
        except BaseException:
            with suppress(OSError):
                target.truncate(0)  # half a table would pass for a whole one
            raise


def _copy(source: FileIO, target: FileIO) -> None:
    source.seek(0)
    while data := source.read(_COPY_BYTES):
        while data:
            data = data[target.write(data) :]
    os.fsync(target.fileno())


def _sync_folder(folder: str, name: str) -> None:
    """Make a new name outlast a crash, since the caller may now delete what the file was made from."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno in _LOST_WRITES:  # other errors mean that this folder cannot be read, or synced at all
            raise HyblastError(f"{name}: written, but its folder could not be saved: {error.strerror}") from error
