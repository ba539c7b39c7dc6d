"""Soft masks: letters that the filters see as unknown, so that no hit starts there, but that are aligned as usual."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import Codes
from hyblast.database.volume import Indices
from hyblast.formats.record import Record
from hyblast.search.spans import Span

_PLACE_BITS = 32  # a letter of the targets is numbered by its target, and then by these bits for its place there


@dataclass(frozen=True, slots=True)
class SoftMasked(Record):
    masked: str  # the sequence, with X for the masked letters


def masked_letters(query: Record) -> str | None:
    """Return the sequence that the filters are to see, or None if the query has no soft mask."""
    whole, offset = (query.whole, query.offset) if isinstance(query, Span) else (query, 0)
    return whole.masked[offset : offset + len(query.sequence)] if isinstance(whole, SoftMasked) else None


class TargetMasks:
    def __init__(self, masked: Iterable[str]) -> None:
        """Take the sequence of every target, in order, with X for the masked letters."""
        edges = [np.zeros(0, np.int64)]
        for target, letters in enumerate(masked):
            is_masked = np.frombuffer(letters.encode(), np.uint8) == ord("X")
            edges.append((target << _PLACE_BITS) + np.flatnonzero(np.diff(is_masked, prepend=False, append=False)))
        self._edges = np.concatenate(edges)  # where a masked run starts, where it ends, and so on

    def applied(self, codes: Codes, targets: Indices, starts: Indices, ends: Indices, unknown: int) -> Codes:
        """Return a copy of the codes of some slices of targets, which lie one after another, with the masks applied."""
        codes, places = codes.copy(), np.append(0, np.cumsum(ends - starts))
        starts, ends = (targets << _PLACE_BITS) + starts, (targets << _PLACE_BITS) + ends
        first, last = self._edges.searchsorted((starts, ends), side="right")  # a letter after an odd number is masked
        for k in np.flatnonzero((first < last) | (first % 2 == 1)).tolist():
            runs = np.diff(self._edges[first[k] : last[k]], prepend=starts[k], append=ends[k])
            codes[places[k] : places[k + 1]][np.repeat(np.arange(first[k], last[k] + 1) % 2 == 1, runs)] = unknown
        return codes
