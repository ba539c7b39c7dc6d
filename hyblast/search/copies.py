"""Identical queries in a batch are searched once, and the later ones are given the first one's HSPs."""

from collections.abc import Hashable, Sequence

import numpy as np

from hyblast.search.table import Run, Table


class Copies:
    def __init__(self, keys: Sequence[Hashable]) -> None:
        """Queries with equal keys must have the same HSPs."""
        firsts = dict(zip(reversed(keys), reversed(range(len(keys))), strict=True))
        self._originals = np.fromiter(map(firsts.__getitem__, keys), np.int64, len(keys))
        self.is_original = self._originals == np.arange(len(keys))
        self._is_shared = np.bincount(self._originals, minlength=len(keys))[self._originals] > 1
        self._kept: dict[int, tuple[bytes, bytes]] = {}  # the rows and text of each query that has copies

    def filled(self, run: Run) -> Run:
        """Return a run of the queries with the copies' rows added. Runs must come in order."""
        first, end, table = run
        shared = first + np.flatnonzero(self._is_shared[first:end])
        if not len(shared):
            return run
        rows, size = table.rows.tobytes(), table.rows.itemsize
        bounds = table.rows["query"].searchsorted((shared, shared + 1))
        spans = np.vstack((size * bounds, np.append(table.rows["text"], len(table.text))[bounds])).T.tolist()
        added, queries = [], []
        for query, original, span in zip(shared.tolist(), self._originals[shared].tolist(), spans, strict=True):
            if query == original:
                self._kept[query] = rows[span[0] : span[1]], table.text[span[2] : span[3]]
            else:
                added.append(self._kept[original])
                queries.append(query)
        copied = Table.of_bytes(b"".join([each[0] for each in added]), b"".join([each[1] for each in added]))
        copied.rows["query"] = np.repeat(queries, [len(each[0]) // size for each in added]) if added else 0
        lengths = 2 * copied.rows["columns"].astype(np.int64) + copied.rows["residues"]
        copied.rows["text"] = np.cumsum(lengths) - lengths
        joined = Table.joined([table, copied])
        return first, end, Table(joined.rows[np.argsort(joined.rows["query"], kind="stable")], joined.text)
