"""From candidates to selected HSPs, in tasks of similar cost: those of many queries, or a slice of one query's."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from hyblast.alphabet import Floats
from hyblast.database.volume import Flags, Indices
from hyblast.kernels.aligning.proteins import ProteinAligner
from hyblast.kernels.selecting.ranking import PairAligner, TopK
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.search.batches import Batch, ProteinBatch
from hyblast.search.candidates import CANDIDATE, UNKNOWN, Candidates, in_order
from hyblast.search.options import search_space
from hyblast.search.state import SearchState
from hyblast.search.table import Table

_Finished = TypeVar("_Finished")

# Rough times, which only decide how the work is cut.
PAIR_SECONDS, SCANNED_CELL_SECONDS, ALIGNED_ROW_SECONDS, WHOLE_CELL_SECONDS = 1e-5, 4e-11, 1e-7, 1e-9
_SHORTEST_TASK, _LONGEST_TASK = 0.01, 0.2  # seconds; the first is several times what Python spends on one
_LONGEST_ALONE = 2  # seconds, for which even a lone thread may hold one query's targets and not heed Ctrl-C
_TASKS_A_THREAD = 4
_GIANT_PAIR = 6e-4  # seconds, as for two proteins of 3,000 residues


@dataclass(frozen=True)
class Selection:
    """Which HSPs are wanted: those of the report, or those of the next round's profile."""

    cutoffs: Cutoffs
    self_hits: bool = True
    targets: Indices | None = None  # the only ones allowed, if the scan takes in others too
    sample: int = 0  # if given, a query with more targets keeps a diverse sample of this many (sampling.py)

    def allowed(self, candidates: Candidates) -> Candidates:
        return candidates if self.targets is None else candidates[np.isin(candidates["target"], self.targets)]


class _Task(NamedTuple):
    first: int  # of its queries
    end: int
    candidates: Candidates
    shared: TopK | None = None  # if it has only a slice of its one query's candidates
    is_last: bool = True  # of that query's slices
    dearest: float = 0  # the cost of its costliest pair. The largest pairs may take a hundred times as long as that


class Aligning(ABC):
    """A subclass gives the kernels the sequences of one kind of pair."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._own = state, threading.local()

    @abstractmethod
    def _new_aligner(self) -> PairAligner: ...

    @abstractmethod
    def _load(self, aligner: PairAligner, batch: Batch, candidates: Candidates, cutoffs: Cutoffs) -> Candidates:
        """Give an aligner the sequences of these candidates, or of some of them, and return those."""

    @abstractmethod
    def _costs(self, batch: Batch, candidates: Candidates) -> tuple[Floats, int]:
        """Return the seconds that each may take, and how many threads there is memory for."""

    def tables(
        self, batch: Batch, candidates: Candidates, selection: Selection, finish: Callable[[int, int, Table], _Finished]
    ) -> Iterator[_Finished]:
        """Yield finish(first, end, selected table) for each run of the queries. `finish` runs on any thread."""
        stages = self._state.stages

        def finished(task: _Task, table: Table) -> _Finished:
            with stages.timing("hits"):
                table = table.selected(selection.cutoffs)
                stages.count(hits=int(table.starts_hit().sum()))
                return finish(task.first, task.end, table)

        def align(task: _Task) -> tuple[_Task, Table | None, _Finished | None]:
            with stages.timing("align"):
                aligner, own = self._loaded(batch, task.candidates, selection)
                table = Table.of_bytes(*aligner.find_hsps(own.view(np.uint8), selection.cutoffs, task.shared))
            stages.count(align=aligner.aligned, unfinished=aligner.unfinished)
            if task.dearest > _GIANT_PAIR:  # or in time every thread would keep the memory that such a pair takes
                del self._own.aligner
            return (task, table, None) if task.shared else (task, None, finished(task, table))

        workers, (tasks, most), slices = self._state.workers, self._tasks(batch, candidates, selection, False), []
        for task, table, result in (
            workers.map(align, tasks, most)
            if most
            else workers.map_heaviest_first(align, tasks, [each.dearest for each in tasks])
        ):
            if table:
                slices.append(table)
                if not task.is_last:
                    continue
                result, slices = finished(task, Table.joined(slices)), []
            yield result  # type: ignore[misc]

    def table(self, batch: Batch, candidates: Candidates, selection: Selection) -> Table:
        """Return the selected HSPs of a few candidates, which this thread aligns by itself."""
        aligner, own = self._loaded(batch, candidates, selection)
        return Table.of_bytes(*aligner.find_hsps(own.view(np.uint8), selection.cutoffs)).selected(selection.cutoffs)

    def with_bounds(self, batch: Batch, candidates: Candidates, selection: Selection) -> Candidates:
        """Return the candidates with a lower bound on each one's E-value, where one is cheap to find."""
        tasks, most = self._tasks(batch, candidates, selection, True)
        found = self._state.workers.map(lambda task: self._bounded(batch, task.candidates, selection), tasks, most)
        return in_order(list(found), len(batch))

    def best(self, batch: Batch, candidates: Candidates, selection: Selection) -> Candidates:
        """Return those that may be reported whatever others are yet to come, with their exact E-values."""
        stages = self._state.stages

        def score(task: _Task) -> Candidates:
            with stages.timing("rank"):
                aligner, own = self._loaded(batch, task.candidates, selection)
                aligner.find_scores(own.view(np.uint8), selection.cutoffs, task.shared)
            stages.count(rank=aligner.aligned)
            return own[own["log_evalue"] < np.inf]

        return in_order(
            list(self._state.workers.map(score, *self._tasks(batch, candidates, selection, True))), len(batch)
        )

    def _bounded(self, batch: Batch, candidates: Candidates, selection: Selection) -> Candidates:
        with self._state.stages.timing("align"):
            aligner, own = self._loaded(batch, candidates, selection)
            aligner.find_bounds(own.view(np.uint8), selection.cutoffs)
        return own

    def _loaded(self, batch: Batch, candidates: Candidates, selection: Selection) -> tuple[PairAligner, Candidates]:
        """Return this thread's aligner, ready for those of the candidates that are wanted, and those."""
        if not hasattr(self._own, "aligner"):
            self._own.aligner = self._new_aligner()
        if not selection.self_hits:
            candidates = candidates[~self._are_self_hits(batch, candidates)]
        if len(candidates):
            candidates = self._load(self._own.aligner, batch, candidates, selection.cutoffs)
        return self._own.aligner, candidates

    def _are_self_hits(self, batch: Batch, candidates: Candidates) -> Flags:
        targets = self._state.targets
        are_same: Flags = targets.lengths(candidates["target"]) == batch.lengths[candidates["query"]]
        for k in np.flatnonzero(are_same).tolist():
            target, query = targets.record(int(candidates["target"][k])), batch.wholes[candidates["query"][k]]
            are_same[k] = (target.id, target.sequence) == (query.id, query.sequence)
        return are_same

    def _tasks(
        self, batch: Batch, candidates: Candidates, selection: Selection, more_may_come: bool
    ) -> tuple[list[_Task], int]:
        """Return tasks that cover all the queries in order, and how many may run at once (0 for any number)."""
        costs, threads = self._costs(batch, candidates)
        bounds = candidates["query"].searchsorted(np.arange(len(batch) + 1))
        spent = np.append(0, np.cumsum(costs))[bounds] + PAIR_SECONDS * np.arange(len(bounds))  # before each query
        usual = min(max(spent[-1] / (_TASKS_A_THREAD * threads), _SHORTEST_TASK), _LONGEST_TASK)
        longest = (
            min(max(spent[-1] / (_TASKS_A_THREAD * threads), 2 * usual), _LONGEST_ALONE)
            if threads > 1
            else _LONGEST_ALONE
        )
        costly = np.flatnonzero(np.diff(spent) > longest)
        cuts = {*np.flatnonzero(np.diff(spent[:-1] // usual, prepend=-1)).tolist(), *costly.tolist(), len(batch)}
        counts = {query: int((spent[query + 1] - spent[query]) / longest * 2) for query in costly.tolist()}
        sliced = self._sliced(batch, {q: candidates[bounds[q] : bounds[q + 1]] for q in counts}, counts, selection)
        tasks = []
        for first, end in pairwise(sorted({*cuts, *(costly + 1).tolist()})):
            own, dearest = candidates[bounds[first] : bounds[end]], costs[bounds[first] : bounds[end]].max(initial=0)
            if first in sliced:
                shared, slices = TopK(selection.cutoffs, 1 << 62 if more_may_come else len(own)), sliced[first]
                tasks += [_Task(first, end, each, shared, each is slices[-1], dearest) for each in slices]
            else:
                tasks.append(_Task(first, end, own, dearest=dearest))
        return tasks, threads if threads < self._state.limits.threads else 0

    def _sliced(
        self, batch: Batch, costly: dict[int, Candidates], counts: dict[int, int], selection: Selection
    ) -> dict[int, list[Candidates]]:
        """Deal each costly query's candidates into so many slices, the most promising first.

        The slices share a TopK. Without the bounds, which are found here, each would begin with poor targets.
        """

        def bounded(task: tuple[int, Candidates]) -> tuple[int, Candidates]:
            return task[0], self._bounded(batch, task[1], selection)

        ranked = {query: own for query, own in costly.items() if selection.cutoffs.ranks(len(own))}
        tasks = [(query, each) for query, own in ranked.items() for each in _dealt(own, counts[query])]
        found: dict[int, list[Candidates]] = {query: [] for query in ranked}
        for query, own in self._state.workers.map(bounded, tasks):
            found[query].append(own)
        costly = costly | {query: np.concatenate(lists) for query, lists in found.items()}
        return {query: _dealt(own, counts[query]) for query, own in costly.items()}


def _dealt(candidates: Candidates, count: int) -> list[Candidates]:
    """Deal one query's targets in turn, the lowest bounds first, into up to so many slices."""
    if not len(candidates):
        return [np.zeros(0, CANDIDATE)]
    bounds = np.where(candidates["known"] == UNKNOWN, -np.inf, candidates["log_evalue"])
    ordered = candidates[np.lexsort((candidates["target"], bounds))]
    turns = np.cumsum(np.diff(ordered["target"], prepend=ordered["target"][0]) != 0)
    count = min(count, int(turns[-1]) + 1)
    order = np.argsort(turns % count, kind="stable")
    return np.split(ordered[order], (turns % count)[order].searchsorted(np.arange(1, count)))


class ProteinAligning(Aligning):
    def _new_aligner(self) -> PairAligner:
        return ProteinAligner(search_space(self._state.options))

    def _load(self, aligner: PairAligner, batch: Batch, candidates: Candidates, cutoffs: Cutoffs) -> Candidates:
        assert isinstance(aligner, ProteinAligner) and isinstance(batch, ProteinBatch)
        targets = self._state.targets.residues(candidates["target"].copy())
        aligner.take(batch.positions, batch.lengths, batch.is_seeded.view(np.uint8), targets, self._state.sequences)
        return candidates

    def _costs(self, batch: Batch, candidates: Candidates) -> tuple[Floats, int]:
        assert isinstance(batch, ProteinBatch)
        rows, columns = batch.rows[candidates["query"]], self._state.targets.lengths(candidates["target"])
        per_cell = np.where(batch.is_seeded, SCANNED_CELL_SECONDS, WHOLE_CELL_SECONDS)[candidates["query"]]
        costs = PAIR_SECONDS + per_cell * rows * columns + ALIGNED_ROW_SECONDS * np.minimum(rows, columns)
        return costs, self._state.limits.aligning_threads(rows, columns)
