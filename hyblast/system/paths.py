"""Paths as users give them, and errors that name them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from hyblast.errors import HyblastError

StrPath = str | os.PathLike[str]


@contextmanager
def os_errors(name: str) -> Iterator[None]:
    """Report a failed system call under the name the user knows: a full disk's error names no file at all."""
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault to report
    except OSError as error:
        raise HyblastError(f"{name}: {error.strerror or error}") from error
