"""Learning a query's next profile from the hits of its present one.

Nothing here depends on what is reported or saved. A round has one pass over the database. It then refines the profile
on the hits and near misses of that pass, which costs little, and tests the weak hits that it took in.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from hyblast.database.volume import Flags, Indices
from hyblast.formats.msa.packed import PackedRows
from hyblast.kernels.profiles.multiple import RowComparer
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.scoring.building import tally
from hyblast.search import tuning
from hyblast.search.aligning import Aligning, Selection
from hyblast.search.batches import ProteinBatch, QueryPieces
from hyblast.search.bounding import bounded
from hyblast.search.candidates import CANDIDATE
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, QueryMaker
from hyblast.search.sampling import RoughSelection
from hyblast.search.scanning import scan
from hyblast.search.stacking import stacked
from hyblast.search.state import SearchState
from hyblast.search.table import Table
from hyblast.search.workers import Workers


@dataclass(eq=False)
class Family:
    """What has been learned of one query. The sets are of targets."""

    first: Query
    query: Query  # the present profile
    rounds: int = 1  # the round that searches with it
    is_growing: bool = True
    members: set[int] = field(default_factory=set)  # that the present profile was made from
    known: set[int] = field(default_factory=set)  # that any round has included
    proven: set[int] = field(default_factory=set)  # that were strong hits of a profile made without them


class Learner:
    def __init__(self, aligning: Aligning, state: SearchState, maker: QueryMaker) -> None:
        self._aligning, self._state, self._maker = aligning, state, maker
        self._alone = replace(state, workers=Workers(1))  # for work that is already a task of one thread
        self._inclusion = inclusion = state.options.inclusion
        near = up_to(max(inclusion, tuning.NEAR_EVALUE), max_hsps=1)
        self._near = RoughSelection(near.cutoffs, sample=tuning.MOST_INCLUDED)

    def run_round(self, families: Sequence[Family]) -> bool:
        """Give each family its next profile, unless no new target is included. Return whether any was still growing."""
        growing = [family for family in families if family.is_growing]
        if not growing:
            return False
        batch = _StrictBatch([family.query for family in growing], self._state)
        (candidates,) = scan(batch, [self._near], self._aligning, self._state)

        def by_query(first: int, end: int, table: Table) -> list[tuple[Family, Table]]:
            return [(growing[number], _only(table, table.rows["query"] == number)) for number in range(first, end)]

        def learn(task: tuple[Family, Table]) -> None:
            with self._state.stages.timing("queries"):
                self._learn(*task)

        candidates = bounded(batch, candidates, self._near, self._state)
        tables = chain.from_iterable(self._aligning.tables(batch, candidates, self._near, by_query))
        list(self._state.workers.map(learn, tables))
        return True

    def _learn(self, family: Family, found: Table) -> None:
        near = self._without_near_copies(family, found)
        included = _only(near, near.rows["evalue"] <= self._inclusion)
        rows, length = included.rows, len(family.first.record.sequence)
        is_the_query = (rows["identities"] == length) & (rows["target_length"] == length)
        family.is_growing = not _targets(included) - set(rows["target"][is_the_query].tolist()) <= family.known
        if not family.is_growing:
            return
        family.rounds += 1
        family.known |= _targets(_only(found, found.rows["evalue"] <= self._inclusion))
        has_grown = self._take(family, included)
        for _ in range(tuning.REFINEMENTS):
            if has_grown and len(family.members) <= tuning.MOST_REFINED:
                selection = up_to(self._inclusion, max_hsps=int(len(family.members) > tuning.MOST_WITH_FURTHER_HSPS))
                included = self._hsps(family.query, np.sort(near.rows["target"]), selection)
                has_grown = self._take(family, included)
        if len(family.members) <= tuning.MOST_REFINED and (failed := self._unconfirmed(family, included)):
            self._take(family, _only(included, ~np.isin(included.rows["target"], failed)))

    def _without_near_copies(self, family: Family, hsps: Table) -> Table:
        """Keep the HSPs that are unlike the query and the better ones, but only a few of its close relatives.

        Weighting is not enough: the chance differences of many copies would outweigh a few remote relatives.
        """
        rows = PackedRows.joined(
            [PackedRows.of_query(family.first.record.sequence), stacked(hsps, self._state.targets)]
        )
        comparer = RowComparer(*rows)
        is_kept = comparer.diverse(np.array([tuning.MOST_LEARNED_IDENTITY], float), len(rows.starts))[1:]
        is_included = hsps.rows["evalue"] <= self._inclusion
        is_close = is_kept & is_included & (100 * comparer.identities_to_first()[1:] > tuning.CLOSE_IDENTITY)
        is_kept[np.flatnonzero(is_close)[tuning.MOST_CLOSE :]] = False
        is_kept[:1] |= not (is_kept & is_included).any()  # a profile needs at least one hit
        return _only(hsps, is_kept)

    def _take(self, family: Family, included: Table) -> bool:
        """Make the family's profile from hits of its present one. Return whether enough are new to refine it."""
        new = _targets(included) - family.members
        family.proven |= new & self._strong(included)
        family.members, family.query = _targets(included), self._profile(family, included)
        family.known |= new
        return len(new) > tuning.LEAST_GROWTH * len(family.members)

    def _unconfirmed(self, family: Family, included: Table) -> list[int]:
        """Return the weak members that a profile made without them does not find.

        Any member scores well against a profile that it has helped to make, even if it came in by chance.
        """
        doubted, failed = np.array(sorted(family.members - family.proven), np.int64), list[int]()
        for turn in range(min(len(doubted), tuning.MOST_TRIALS)):
            left_out = doubted[turn :: tuning.MOST_TRIALS]
            others = self._profile(family, _only(included, ~np.isin(included.rows["target"], left_out)))
            found = self._hsps(others, left_out, up_to(self._inclusion * tuning.CONFIRMING_FACTOR, max_hsps=1))
            family.proven |= self._strong(found)
            failed += set(left_out.tolist()) - _targets(found)
        return failed

    def _strong(self, table: Table) -> set[int]:
        return _targets(_only(table, table.rows["evalue"] <= self._inclusion * tuning.PROVING_FACTOR))

    def _profile(self, family: Family, hsps: Table) -> Query:
        sequence = family.first.record.sequence
        rows = [PackedRows.of_query(sequence), stacked(hsps, self._state.targets, tuning.SURE_PROBABILITY)]
        query = self._maker.from_tally(family.first, tally(lambda: rows, len(sequence)))
        return replace(query, calibration=replace(query.calibration, K=query.calibration.K * tuning.LEARNED_ALLOWANCE))

    def _hsps(self, query: Query, targets: Indices, selection: Selection) -> Table:
        candidates = np.zeros(len(targets), CANDIDATE)
        candidates["target"] = targets
        batch = ProteinBatch([query], self._state.options)
        return self._aligning.table(batch, bounded(batch, candidates, selection, self._alone), selection)


def up_to(evalue: float, sample: int = 0, max_hsps: int = 0) -> Selection:
    """Select the HSPs up to an E-value, of every target or of a sample."""
    return Selection(Cutoffs(SearchOptions(evalue=evalue, max_targets=0, max_hsps=max_hsps)), sample=sample)


class _StrictBatch(ProteinBatch):
    """Its filters ask more, the more that inclusion does. A profile can spare the few hits that this loses."""

    def __init__(self, queries: Sequence[Query], state: SearchState) -> None:
        super().__init__(queries, state.options)
        self._raised = math.log(state.sequences) - math.log(state.options.inclusion) - tuning.LEARNING_FREE_NATS

    def pieces(self) -> Iterator[QueryPieces]:
        for pieces in super().pieces():
            room = tuning.MOST_LEARNING_SCORE - pieces.settings["band_score"]
            raised = np.minimum(room, self._raised).clip(0) * (self.rows >= tuning.PEPTIDE_LENGTH)
            pieces.settings["band_score"] += raised
            pieces.settings["ungapped_score"] += tuning.LEARNING_UNGAPPED_SHARE * raised
            yield pieces


def _only(table: Table, is_kept: Flags) -> Table:
    return Table(table.rows[is_kept], table.text)


def _targets(table: Table) -> set[int]:
    return set(table.rows["target"].tolist())
