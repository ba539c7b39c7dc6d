"""Queries that are too repetitive, or have too many X, for even an exact match to be told from chance."""

import math

import numpy as np

from hyblast.kernels.profiles.stripes import Stripes
from hyblast.search.batches import ProteinBatch
from hyblast.search.block import Block

_CLEAR_EVALUE = 1e-5
_MARGIN_NATS = 10  # since the filters see less than the whole score
_LEAST_NATS = 0.5  # a position; a query that is merely short gains twice this against itself


def unfindable(batch: ProteinBatch, first: int, block: Block, sequences: float) -> list[str]:
    """Return the ids of those with no clear hit, whose repeats or X would keep a copy of themselves from being one.

    The block's queries are the batch's from `first` on.
    """
    lengths, bounds = batch.rows[first : first + len(block.queries)], np.array(block.bounds)
    best = block.table.rows[bounds[:-1][np.diff(bounds) > 0]]
    is_clear = (best["evalue"] <= _CLEAR_EVALUE) & (best["identities"] == lengths[best["query"]])
    doubtful = np.delete(np.arange(len(lengths)), best["query"][is_clear])
    _, own_nats = Stripes().own_nats(batch.positions, first + doubtful)
    is_weak, found = own_nats < _LEAST_NATS * lengths[doubtful], []
    for number, nats in zip(doubtful[is_weak].tolist(), own_nats[is_weak].tolist(), strict=True):
        calibration, length = batch.queries[first + number].calibration, lengths[number]
        if nats < calibration.nats(math.log(_CLEAR_EVALUE / sequences), length, length) + _MARGIN_NATS:
            found.append(block.queries[number].id)
    return found
