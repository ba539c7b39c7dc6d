"""File names for the queries, whose ids may be any text."""

import re
import unicodedata
import warnings

from hyblast.errors import HyblastWarning
from hyblast.formats.residues import excerpt

_UNFIT = re.compile(r"[/\\]|^[.-]")  # a folder's mark, or the start of a hidden file or of an option
_MOST_BYTES = 200  # of the 255 that file systems allow, which leaves room for a number and a suffix


class FileNames:
    """A name depends only on the queries before it, so every shard and every resumed run gives the same."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._changed: dict[int, str] = {}
        self._count = 0
        self._example = ""

    def add(self, query_id: str) -> str:
        """Name the next query's file, without a suffix. Any name but the id itself ends in ~ and the query's number."""
        self._count += 1
        printable = "".join(letter if letter.isprintable() else "_" for letter in query_id)
        name = _UNFIT.sub("_", printable).encode()[:_MOST_BYTES].decode(errors="ignore")
        if name != query_id or not name or _folded(name) in self._taken:
            name += f"~{self._count}"
            while _folded(name) in self._taken:
                name += "~"
            self._changed[self._count] = name
            self._example = self._example or f"{excerpt(query_id)} is {name}"
        self._taken.add(_folded(name))
        return name

    def of(self, number: int, query_id: str) -> str:
        """Return the name that a query was given. They are numbered from 1."""
        return self._changed.get(number, query_id)

    def warn(self, summary: str) -> None:
        if self._changed:
            message = f"ids that are repeated or unfit for a file's name: {len(self._changed):,} ({self._example})"
            warnings.warn(f"{message}; {summary} lists the files", HyblastWarning, stacklevel=1)


def _folded(name: str) -> str:
    """Some file systems take names for the same if they differ only in case, or in how an accent is encoded."""
    return unicodedata.normalize("NFD", name).casefold()
