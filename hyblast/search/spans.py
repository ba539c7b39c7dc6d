"""Searching with a stretch of a sequence, and reporting in the coordinates of the whole."""

from dataclasses import dataclass

import numpy as np

from hyblast.database.volume import Indices
from hyblast.formats.record import Record
from hyblast.search.table import Rows


@dataclass(frozen=True, slots=True)
class Span(Record):
    """The residues or bases of `whole` that follow its first `offset`."""

    whole: Record
    offset: int


def move_to_whole(rows: Rows, offsets: Indices) -> None:
    """Give HSPs the coordinates and frames of their whole queries, given the offset of each one's Span."""
    rows["query_start"] += offsets
    rows["query_end"] += offsets
    start, sign = rows["query_start"], np.sign(rows["query_frame"])
    rows["query_frame"] = sign * (1 + np.where(sign > 0, start - 1, rows["query_length"] - start) % 3)
