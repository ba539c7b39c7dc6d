"""Reading multiple alignments. docs/profile-files.md lists the formats and what is refused."""

from collections.abc import Iterator
from typing import Literal

from hyblast.formats.msa.blocks import CLUSTAL_HEADER, STOCKHOLM_HEADER, parse_clustal, parse_stockholm
from hyblast.formats.msa.fasta import parse_fasta_msa
from hyblast.formats.msa.phylip import parse_phylip
from hyblast.formats.msa.rows import Msa
from hyblast.formats.other_formats import is_phylip
from hyblast.formats.streams import Text, open_text
from hyblast.system.paths import StrPath

__all__ = ["Msa", "block_format", "parse_msas", "read_msas"]


def read_msas(path: StrPath) -> Iterator[Msa]:
    """Yield the alignments of a file, a pipe or '-'."""
    with open_text(path) as text:
        yield from parse_msas(text)


def parse_msas(text: Text, memory: int | None = None) -> Iterator[Msa]:
    """Do what read_msas does, for an input that is already open. One too large for `memory` bytes is refused."""
    match block_format(text):
        case "stockholm":
            yield from parse_stockholm(text, memory)
        case "clustal":
            yield from parse_clustal(text, memory)
        case "phylip":
            yield from parse_phylip(text, memory)
        case None:
            yield parse_fasta_msa(text, memory)


def block_format(text: Text) -> Literal["stockholm", "clustal", "phylip"] | None:
    """Return the format that the text's header names. Only comments and blank lines may come before it."""
    for line in map(str.strip, text.peek().split("\n")):
        if STOCKHOLM_HEADER.match(line):
            return "stockholm"
        if line and not line.startswith("#"):
            return "clustal" if CLUSTAL_HEADER.match(line) else "phylip" if is_phylip(text) else None
    return None
