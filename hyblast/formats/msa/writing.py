"""Writing a query's alignment as A3M, Stockholm or aligned FASTA, a row at a time."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple, TextIO

import numpy as np

from hyblast.formats.msa.fasta import format_suffix
from hyblast.formats.msa.packed import PackedRows
from hyblast.kernels.profiles.multiple import RowReader
from hyblast.system.paths import StrPath

MsaFormat = Literal["stockholm", "a3m", "fasta"]

_FASTA_SUFFIXES = ("afa", "afasta", "fa", "faa", "fas", "fasta", "mfa")
_SMALL_LETTERS = bytes(range(ord("a"), ord("z") + 1))
_LIKE_MARKUP = re.compile(r"^(?=#|//|$)")
_REFERENCE = "#=GC RF"


class QueryAlignment(NamedTuple):
    """The first row is the query, whose residues are the match columns."""

    names: list[str]
    descriptions: list[str]
    rows: PackedRows

    @property
    def length(self) -> int:
        return int(self.rows.offsets[1])

    def a3m_rows(self) -> Iterator[str]:
        starts, offsets, letters = self.rows
        text, length = letters.tobytes(), self.length
        for start, (first, end) in zip(starts.tolist(), pairwise(offsets.tolist()), strict=True):
            row = text[first:end]
            yield "-" * start + row.decode() + "-" * (length - start - len(row.translate(None, _SMALL_LETTERS)))

    def in_columns(self) -> tuple[list[int], Iterator[str]]:
        """Return the columns that each position takes with the insertions after it, and rows of equal length."""
        reader, widths = RowReader(*self.rows), np.ones(self.length, np.int64)
        reader.widen(widths)
        columns = np.append(0, np.cumsum(widths))
        return widths.tolist(), (reader.in_columns(number, columns) for number in range(len(self.names)))


def msa_format(path: StrPath) -> MsaFormat:
    """Return the format to write to a file of this name."""
    suffix = format_suffix(path)
    return "a3m" if suffix in ("a3m", "a2m") else "fasta" if suffix in _FASTA_SUFFIXES else "stockholm"


def write_msa(alignment: QueryAlignment, format: MsaFormat, out: TextIO) -> None:
    """Write one alignment. Only Stockholm can hold several in a file."""
    if format == "stockholm":
        _write_stockholm(alignment, out)
        return
    rows = alignment.a3m_rows() if format == "a3m" else alignment.in_columns()[1]
    for name, description, row in zip(alignment.names, alignment.descriptions, rows, strict=True):
        title = _one_line(f"{name} {description}")
        out.write(f">{title}\n{row}\n")


def _write_stockholm(alignment: QueryAlignment, out: TextIO) -> None:
    """Insertions too are in capitals and '-', as jackhmmer's are: AlphaFold 2 knows them by the query's '-' alone."""
    names, (widths, rows) = _stockholm_names(alignment.names), alignment.in_columns()
    margin = max(map(len, [*names, _REFERENCE]))
    out.write(f"# STOCKHOLM 1.0\n#=GF ID {'_'.join(alignment.names[0].split()) or names[0]}\n\n")
    # HMMER orders the rows as they are first named, even on these lines, so every row has one.
    for name, description in zip(names, alignment.descriptions, strict=True):
        out.write(f"#=GS {name:<{margin}} DE {_one_line(description) or name}\n")
    out.write("\n")
    for name, row in zip(names, rows, strict=True):
        out.write(f"{name:<{margin}} {row}\n")
    out.write(f"{_REFERENCE:<{margin}} {''.join('x'.ljust(width, '.') for width in widths)}\n//\n")


def _one_line(text: str) -> str:
    """A title from another program's database may hold anything, even what Python takes for the end of a line."""
    return " ".join(text.splitlines()).strip()


def _stockholm_names(ids: list[str]) -> list[str]:
    """Return names that are one word each, all different, and not taken for mark-up."""
    words = [_LIKE_MARKUP.sub("_", "_".join(name.split())) for name in ids]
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
