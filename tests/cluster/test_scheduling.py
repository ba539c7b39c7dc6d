"""Batch sizes, on a clock that the tests move."""

import time
from types import SimpleNamespace

import pytest

from hyblast import Record, SearchOptions
from hyblast.cluster.backlog import Backlog
from hyblast.cluster.pacing import pace_of, paced_sizes
from hyblast.cluster.tasks import ShardQueries
from hyblast.search.limits import fitted


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    return clock


def pace(targets):
    options = SearchOptions()
    limits = fitted(options, 1, 1 << 34)
    return pace_of(SimpleNamespace(options=options, limits=limits, targets=SimpleNamespace(residue_count=targets)))


@pytest.mark.parametrize("seconds_per_cell", [5e-13, 2e-12, 4e-12])
def test_batches_settle_under_a_minute(clock, seconds_per_cell):
    sizes, taken = paced_sizes(pace(5e8)), []
    for _ in range(6):
        taken.append(next(sizes) * 5e8 * seconds_per_cell)
        clock.now += taken[-1]
    assert max(taken) < 60
    assert taken[-1] > 30


def test_batches_are_not_shrunk_to_nothing_by_a_huge_database(clock):
    sizes = paced_sizes(pace(1e11))
    first = next(sizes)
    clock.now += 3600
    assert next(sizes) == first > 1000


@pytest.mark.parametrize(("queries", "speeds"), [(4400, [1, 1]), (20_000, [1, 1, 1, 0.7]), (64, [1] * 16)])
def test_ranks_end_together_in_few_batches(clock, queries, speeds):
    tasks = ShardQueries([Record("q", "M" * 300)] * queries, (1, 1))
    backlog, free_at = Backlog(iter(tasks), pace(5e7), len(speeds)), dict.fromkeys(range(len(speeds)), 0.0)
    batches = []
    while free_at:
        rank = min(free_at, key=free_at.get)
        clock.now = free_at.pop(rank)
        if batch := backlog.take(rank):
            batches.append(batch)
            free_at[rank] = clock.now + 0.02 * len(batch) / speeds[rank]
    assert len({task for batch in batches for task in batch}) == sum(map(len, batches)) == queries
    assert clock.now < 1.1 * 0.02 * queries / sum(speeds)
    assert len(batches) <= 3 * len(speeds) + queries // 800
