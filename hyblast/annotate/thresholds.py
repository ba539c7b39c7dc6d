"""What each model asks of a match: its own cutoff, one from a file, or an E-value."""

import math
import os
import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from hyblast.annotate.options import AnnotateOptions, threshold_file
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text

if TYPE_CHECKING:
    from hyblast.annotate.entries import Entry

_MOST_NAMED = 10
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_HEADINGS = {"threshold", "cutoff", "bits", "score"}  # of a file's second column


class Threshold(NamedTuple):
    """In HMMER's bits. None leaves the decision to the E-value."""

    source: str  # ga, tc, nc, file or evalue
    protein: float | None = None
    domain: float | None = None


_BY_EVALUE = Threshold("evalue")


def thresholds_of(
    entries: Sequence["Entry"], options: AnnotateOptions, listed: dict[str, Threshold]
) -> list[Threshold]:
    """Return each model's. Those `listed` are from the options' file, if they name one."""
    if (cutoffs := options.cutoffs) is None:
        return [_BY_EVALUE] * len(entries)
    if threshold_file(options) is None:
        cutoffs = cutoffs.lower()
        owns = (entry.cutoffs[cutoffs] for entry in entries)
        found, what = [Threshold(cutoffs, *own) if own else _BY_EVALUE for own in owns], f"{cutoffs.upper()} cutoff"
    else:
        keys = ((entry.name, entry.accession, entry.accession.partition(".")[0]) for entry in entries)
        found = [next((listed[key] for key in own if key in listed), _BY_EVALUE) for own in keys]
        what = f"threshold in {cutoffs}"
    if lacking := [entry.name for entry, each in zip(entries, found, strict=True) if each == _BY_EVALUE]:
        more = f" and {len(lacking) - _MOST_NAMED:,} more" if len(lacking) > _MOST_NAMED else ""
        names = ", ".join(map(excerpt, lacking[:_MOST_NAMED]))
        message = f"no {what}, so judged by E <= {options.evalue:g}: {names}{more}"
        warnings.warn(message, HyblastWarning, stacklevel=1)
    return found


def read_thresholds(path: str) -> dict[str, Threshold]:
    """Read lines of a model, its threshold, and perhaps either a domain's threshold or KOfam's score type."""
    if path != "-" and not os.path.lexists(path):
        raise HyblastError(f"{path}: no such file; the cutoffs must be ga, tc, nc or a file of thresholds")
    listed: dict[str, Threshold] = {}
    with open_text(path) as text:
        for number, line in enumerate(text.lines(), 1):
            cells = _cells(line)
            if not cells or cells[0].startswith("#") or _HEADINGS.intersection(map(str.lower, cells[1:2])):
                continue
            try:
                threshold = _threshold(cells)
                if listed.setdefault(cells[0], threshold) != threshold:
                    raise ValueError(f"{excerpt(cells[0])} already has another threshold")
            except ValueError as error:
                raise HyblastError(f"{text.name}, line {number}: {error}") from None
        if not listed:
            raise HyblastError(f"{text.name}: no thresholds; each line should have a model's name and its bits")
    return listed


def _cells(line: str) -> list[str]:
    """Split at tabs if the line has any, so that an empty cell keeps its place, and else at spaces."""
    cells = [cell.strip().strip('"') for cell in (line.split("\t") if "\t" in line else line.split())]
    return cells if any(cells) else []


def _threshold(cells: list[str]) -> Threshold:
    name, first, second, *_ = [*cells, "", ""]
    if not (name and first):
        raise ValueError("a model's name and its bits are expected, with tabs or spaces between")
    if first == "-":
        return _BY_EVALUE
    bits = _bits(first)
    if second.lower() in ("", "full"):
        return Threshold("file", bits)
    if second.lower() == "domain":
        return Threshold("file", -math.inf, bits)
    return Threshold("file", bits, _bits(second, ", 'full' or 'domain'"))


def _bits(cell: str, others: str = "") -> float:
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"{excerpt(cell)!r} is not a number of bits such as 25.5{others}")
    return float(cell)
