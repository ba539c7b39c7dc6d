"""Cutting the work on shortlists into tasks of similar cost: a slice of one query's targets, or many queries'."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from hyblast.database.volume import Indices
from hyblast.search.limits import Limits
from hyblast.search.shortlist import Shortlist
from hyblast.search.workers import ordered_map

Work = list[tuple[Shortlist, Indices]]
_Outcome = TypeVar("_Outcome")
_TASK_CELLS = 3e8
_TASK_TARGETS = 1000  # in a task that counts as full, for the memory that its results take
_TASKS_A_THREAD = 4  # at the least, where the work allows


def in_tasks(
    stage: Callable[[Work], list[_Outcome]], work: Work, limits: Limits, stores_matrices: bool = False
) -> Iterator[tuple[Shortlist, list[_Outcome]]]:
    """Run a stage on slices of each shortlist's targets. Yield, in order, the shortlists and their slices' outcomes."""
    work = [(shortlist, targets) for shortlist, targets in work if len(targets)]
    if not work:
        return
    counts = np.array([len(targets) for _, targets in work])
    starts, rows = np.cumsum(counts) - counts, np.array([len(each.query.positions) for each, _ in work])
    lengths = work[0][0].context.targets.lengths(np.concatenate([targets for _, targets in work]))
    threads = limits.aligning_threads(rows, np.maximum.reduceat(lengths, starts)) if stores_matrices else limits.threads
    cells = rows * np.add.reduceat(lengths, starts).astype(float)
    shares = np.maximum(cells / _TASK_CELLS, counts / _TASK_TARGETS)  # of a full task
    full = min(1, shares.sum() / (_TASKS_A_THREAD * threads))

    def tasks() -> Iterator[Work]:
        task, filled = Work(), 0.0
        sizes = zip(starts.tolist(), shares.tolist(), cells.tolist(), strict=True)
        for (shortlist, targets), (start, share, cost) in zip(work, sizes, strict=True):
            slices = [targets]
            if cost > _TASK_CELLS or not shortlist.in_corridors:
                # A contest is cut only to give each thread a task.
                most = -(-threads // len(work)) if shortlist.demands.has_contest(len(targets)) else len(targets)
                slices = _dealt(targets, lengths[start : start + len(targets)], min(most, int(cost / _TASK_CELLS) + 1))
            for own in slices:
                task.append((shortlist, own))
                if (filled := filled + share / len(slices)) >= full or len(slices) > 1:
                    yield task
                    task, filled = [], 0
        if task:
            yield task

    current, outcomes = work[0][0], list[_Outcome]()
    for task, found in ordered_map(lambda task: (task, stage(task)), tasks(), threads, _size):
        for (shortlist, _), outcome in zip(task, found, strict=True):
            if shortlist is not current:
                yield current, outcomes
                current, outcomes = shortlist, []
            outcomes.append(outcome)
    yield current, outcomes


def _size(task: Work) -> float:
    return sum([len(targets) for _, targets in task]) / _TASK_TARGETS


def _dealt(targets: Indices, lengths: Indices, count: int) -> list[Indices]:
    """Deal targets into this many slices, the longest first, as the screen likes them."""
    ordered = targets[np.argsort(-lengths, kind="stable")]
    return [ordered[k::count].copy() for k in range(count)]
