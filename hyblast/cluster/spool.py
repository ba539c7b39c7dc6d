"""Tasks set aside on disk, because they may be millions and a pipe cannot be read twice."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from hyblast.cluster.tasks import Task
from hyblast.system.paths import os_errors


class Spool:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self._file, self._name = file, name
        self._count = 0

    def recording(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """Yield the tasks, keeping a copy of each."""
        for task in tasks:
            with os_errors(self._name):
                pickle.dump(task, self._file)  # the file has no name, so only this process writes what is unpickled
            self._count += 1
            yield task

    def replay(self) -> Iterator[Task]:
        """Yield the tasks that were recorded, and then give back their space."""
        with os_errors(self._name):
            self._file.seek(0)
            for _ in range(self._count):
                yield pickle.load(self._file)
            self._file.truncate(0)


@contextmanager
def open_spool(folder: str) -> Iterator[Spool]:
    name = f"temporary file in {folder}"
    with os_errors(name):
        file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
    try:
        yield Spool(file, name)
    finally:
        with suppress(OSError):  # on a full disk, a second failure would hide the first
            file.close()
