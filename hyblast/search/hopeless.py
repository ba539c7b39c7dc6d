"""Queries that are too repetitive, or have too many X, for even an exact match to be told from chance."""

import math

from hyblast.kernels.profiles.stripes import Stripes
from hyblast.search.hits import Result
from hyblast.search.query import Query

_CLEAR_EVALUE = 1e-5
_MARGIN_NATS = 10  # since the filters see less than the whole score
_LEAST_NATS = 0.5  # a position; a query that is merely short gains twice this against itself


def is_hopeless(query: Query, result: Result, sequences: float, cutoff: float) -> bool:
    """Return whether a query has no clear hit, and its repeats or X would keep a copy of itself from being one."""
    length, clear = len(query.positions), min(cutoff, _CLEAR_EVALUE)
    if result.hits and result.hits[0].evalue <= clear and result.hits[0].hsps[0].identities == length:
        return False
    needed = float(query.calibration.nats(math.log(_CLEAR_EVALUE / sequences), length, length))
    return Stripes(query).own_nats()[1] < min(needed + _MARGIN_NATS, _LEAST_NATS * length)
