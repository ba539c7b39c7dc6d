"""Multiple alignments, read and written. docs/profile-files.md lists the formats and what is refused."""

import re
from collections.abc import Iterator
from typing import Literal, TextIO

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.msa.blocks import CLUSTAL_HEADER, STOCKHOLM_HEADER, parse_clustal, parse_stockholm
from hyblast.formats.msa.fasta import format_suffix, parse_fasta_msa
from hyblast.formats.msa.phylip import parse_phylip
from hyblast.formats.msa.rows import Msa
from hyblast.formats.other_formats import is_phylip
from hyblast.formats.streams import Text, open_text
from hyblast.system.paths import StrPath

__all__ = ["Msa", "MsaFormat", "block_format", "msa_format", "parse_msas", "read_msas", "write_msa"]

MsaFormat = Literal["stockholm", "a3m", "fasta"]

_FASTA_SUFFIXES = ("afa", "afasta", "fa", "faa", "fas", "fasta", "mfa")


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


def msa_format(path: StrPath) -> MsaFormat:
    """Return the format to write to a file of this name."""
    suffix = format_suffix(path)
    return "a3m" if suffix in ("a3m", "a2m") else "fasta" if suffix in _FASTA_SUFFIXES else "stockholm"


def write_msa(msa: Msa, format: MsaFormat, out: TextIO) -> None:
    """Write one alignment. Only Stockholm can hold several in a file."""
    if format == "stockholm":
        _write_stockholm(msa, out)
        return
    # A3M cannot leave the match columns unsaid, and its custom is to take the first row's residues.
    match = np.array([letter != "-" for letter in msa.rows[0]]) if msa.match is None else msa.match
    for name, row in zip(msa.ids, msa.rows, strict=True):
        out.write(f">{name}\n{_marked(row, match).replace('.', '') if format == 'a3m' else row}\n")


def _write_stockholm(msa: Msa, out: TextIO) -> None:
    names = _stockholm_names(msa.ids)
    width = max(map(len, [*names, "#=GC RF"]))
    out.write(f"# STOCKHOLM 1.0\n#=GF ID {'_'.join(msa.name.split()) or names[0]}\n\n")
    for name, row in zip(names, msa.rows, strict=True):
        out.write(f"{name:<{width}} {row if msa.match is None else _marked(row, msa.match)}\n")
    if msa.match is not None:
        out.write(f"{'#=GC RF':<{width}} {''.join(np.where(msa.match, 'x', '.'))}\n")
    out.write("//\n")


def _stockholm_names(ids: list[str]) -> list[str]:
    """Return names that are one word each, all different, and not taken for mark-up."""
    words = [re.sub(r"^(?=#|//|$)", "_", "_".join(name.split())) for name in ids]
    taken, copies, names = set(words), dict[str, int](), []
    for word in words:
        name = word
        while word in copies and name in taken:
            copies[word] += 1
            name = f"{word}_{copies[word]}"
        copies.setdefault(word, 1)
        taken.add(name)
        names.append(name)
    return names


def _marked(row: str, match: NDArray[np.bool_]) -> str:
    """Return a row with lower case and '.' outside the match columns."""
    plain, inserted = (np.frombuffer(form.encode(), np.uint8) for form in (row, row.lower().replace("-", ".")))
    return np.where(match, plain, inserted).tobytes().decode()
