"""Where BLAST seeks a file: in the working folder, in $BLASTDB, and where BLASTDB in .ncbirc says."""

import os
import re
import sys
from collections.abc import Iterator

from hyblast.system.paths import os_errors

_SECTION = re.compile(r"\[\s*(.*?)\s*\]")


def places_for(name: str) -> Iterator[str]:
    """Yield the paths that a name may stand for, in BLAST's order. The configuration is read only if it is needed."""
    yield name
    yield from (os.path.join(folder, name) for folder in os.environ.get("BLASTDB", "").split(os.pathsep))
    yield from (os.path.join(folder, name) for folder in configured_folders())


def find_list(name: str) -> str:
    """Return the path of a list of ids or taxids. One that is nowhere to be found keeps its name, for the message."""
    if name in ("", "-"):
        return name
    return next((path for path in places_for(name) if os.path.exists(path) and not os.path.isdir(path)), name)


def configured_folders() -> list[str]:
    """Return those of the first .ncbirc that is found; BLAST reads no other."""
    value = os.environ.get("NCBI_CONFIG__BLAST__BLASTDB")
    if value is None and "NCBI_DONT_USE_NCBIRC" not in os.environ:
        paths = (os.path.join(folder, ".ncbirc") for folder in _homes() if folder)
        value = next(map(_blastdb, filter(os.path.isfile, paths)), None)
    return value.split(os.pathsep) if value else []


def _homes() -> list[str]:
    if chosen := os.environ.get("NCBI_CONFIG_PATH"):
        return chosen.split(os.pathsep)
    own = [] if "NCBI_DONT_USE_LOCAL_CONFIG" in os.environ else [os.curdir, os.path.expanduser("~")]
    return [*own, os.environ.get("NCBI", ""), "/etc", os.path.dirname(sys.argv[0])]


def _blastdb(path: str) -> str:
    """The file holds other programs' settings too, so lines that are not understood are passed over."""
    section = value = ""
    with os_errors(path), open(path, encoding="utf-8-sig", errors="surrogateescape") as file:
        for line in map(str.strip, file):
            key, _, given = line.partition("=")
            if heading := _SECTION.match(line):
                section = heading[1].upper()
            elif (section, key.strip().upper()) == ("BLAST", "BLASTDB"):
                value = given.strip().strip('"')
    return value
