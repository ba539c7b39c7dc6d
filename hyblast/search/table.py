"""The table of HSPs: a row of numbers for each, and the bytes of their alignments (kernels/selecting/table.pxd)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices
from hyblast.kernels.selecting.selector import ROW_BYTES, Cutoffs, select

_WHOLE = (
    "query query_start query_end query_frame query_length target_start target_end target_frame target_length "
    "identities positives gap_opens gaps frameshifts columns residues"
)
ROW = np.dtype(
    [(name, np.int64) for name in ("target", "text")]
    + [(name, np.float64) for name in ("log_evalue", "evalue", "nats", "bits")]
    + [(name, np.int32) for name in _WHOLE.split()]
)
assert ROW.itemsize == ROW_BYTES

Rows = NDArray[Any]


class Table(NamedTuple):
    """Each query's rows lie together. Once selected, they are in the order of the report."""

    rows: Rows
    text: bytes

    @classmethod
    def of_bytes(cls, rows: bytes, text: bytes) -> "Table":
        return cls(np.frombuffer(bytearray(rows), ROW), text)

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        rows = np.concatenate([table.rows for table in tables])
        starts = np.cumsum([0, *(len(table.text) for table in tables[:-1])])
        rows["text"] += np.repeat(starts, [len(table.rows) for table in tables])
        return cls(rows, b"".join(table.text for table in tables))

    def selected(self, cutoffs: Cutoffs) -> "Table":
        return Table.of_bytes(*select(self.rows.view(np.uint8), self.text, cutoffs))

    def bounds(self, queries: int) -> Indices:
        """Return where the rows of each of so many queries start, and then where the last one's end."""
        return self.rows["query"].searchsorted(np.arange(queries + 1))

    def starts_hit(self) -> NDArray[np.bool_]:
        """Return whether each row is the first of its query and target."""
        starts = np.ones(len(self.rows), bool)
        starts[1:] = (np.diff(self.rows["query"]) != 0) | (np.diff(self.rows["target"]) != 0)
        return starts


Run = tuple[int, int, Table]  # the first of some queries of a batch, the one after the last, and their selected HSPs
