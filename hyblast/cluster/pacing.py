"""Batches sized by the clock, so that a killed search loses little. Results do not depend on batches."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from hyblast.search.engine import Engine
from hyblast.search.tuning import MODES

_SECONDS = 40
_FIRST_TARGETS = 13e6  # the residues that one thread is sure to search with a mode's full batch in about that time
# Every batch pays for one pass over the database, which in a batch this many times smaller takes half of its time.
_MOST_SHRINKING = 48
_MOST_GROWTH = 4


class Pace(NamedTuple):
    """The residues of queries in a batch."""

    first: float
    smallest: int
    largest: int


def pace_of(engine: Engine) -> Pace:
    options, limits, usual = engine.options, engine.limits, MODES[engine.options.mode].batch_residues
    first = usual * limits.threads * _FIRST_TARGETS / (max(engine.targets.residue_count, 1) * options.iterations)
    return Pace(first, min(usual // _MOST_SHRINKING, limits.batch_residues), limits.batch_residues)


def paced_sizes(pace: Pace) -> Iterator[int]:
    """Yield each batch's residues. The time until the next is asked for counts as the time that the batch took."""
    size = pace.first
    while True:
        size = max(pace.smallest, min(size, pace.largest))
        start = time.monotonic()
        yield int(size)
        size *= _SECONDS / max(time.monotonic() - start, _SECONDS / _MOST_GROWTH)
