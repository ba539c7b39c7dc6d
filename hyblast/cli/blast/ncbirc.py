"""The folders that BLASTDB names in NCBI's configuration file, .ncbirc."""

import os
import re
import sys

from hyblast.system.paths import os_errors

_SECTION = re.compile(r"\[\s*(.*?)\s*\]")


def configured_folders() -> list[str]:
    """Return those of the first .ncbirc that is found; BLAST reads no other."""
    value = os.environ.get("NCBI_CONFIG__BLAST__BLASTDB")
    if value is None and "NCBI_DONT_USE_NCBIRC" not in os.environ:
        paths = (os.path.join(folder, ".ncbirc") for folder in _places() if folder)
        value = next(map(_blastdb, filter(os.path.isfile, paths)), None)
    return value.split(os.pathsep) if value else []


def _places() -> list[str]:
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
