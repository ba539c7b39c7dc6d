"""Finding the files behind BLAST's -db and -in, which may each hold several names."""

import os
import re
from collections.abc import Callable
from functools import partial

from hyblast.database.blast.folders import places_for
from hyblast.database.naming import SUFFIXES


def split_names(text: str, exists: Callable[[str], object]) -> list[str]:
    """Split at spaces outside double quotes, as BLAST does, unless the whole text names something."""
    if exists(text):
        return [text]
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|(\S+)', text)] or [text]


def find_databases(text: str, dna: bool) -> tuple[str, ...]:
    """Return the databases that -db names. One that is nowhere to be found keeps its name, for the message."""
    located = partial(_located, dna=dna)
    return tuple(located(name) or name for name in split_names(text, located))


def _located(name: str, dna: bool) -> str | None:
    for path in places_for(name):
        if any(os.path.isfile(path + suffix) for suffix in ("", *SUFFIXES[dna])):
            return path
    return None
