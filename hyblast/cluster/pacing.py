"""Batches sized by the clock, so that a killed search loses little. Results do not depend on batches."""

import time
from collections.abc import Iterator

from hyblast.search.engine import Engine
from hyblast.search.tuning import MODES

_SECONDS = 40
_FIRST_TARGETS = 13e6  # the residues that one thread is sure to search with a mode's full batch in about that time
# Every batch pays for one pass over the database, which in a batch this many times smaller takes half of its time.
_MOST_SHRINKING = 48
_MOST_GROWTH = 4


def smallest_batch(engine: Engine) -> int:
    return min(MODES[engine.options.mode].batch_residues // _MOST_SHRINKING, engine.limits.batch_residues)


def paced_sizes(engine: Engine) -> Iterator[int]:
    """Yield each batch's residues. The time until the next is asked for counts as the time that the batch took."""
    options, limits = engine.options, engine.limits
    targets = max(engine.targets.residue_count, 1)
    size = MODES[options.mode].batch_residues * limits.threads * _FIRST_TARGETS / (targets * options.iterations)
    while True:
        size = max(smallest_batch(engine), min(size, limits.batch_residues))
        start = time.monotonic()
        yield int(size)
        size *= _SECONDS / max(time.monotonic() - start, _SECONDS / _MOST_GROWTH)
