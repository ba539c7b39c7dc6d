"""One query's way from candidate targets to hits: screen, rank, align."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Floats
from hyblast.database.volume import Indices
from hyblast.kernels.aligning.alignment import RETURN_NATS
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.kernels.selecting.bars import pair_bars
from hyblast.kernels.selecting.shortlists import Demands
from hyblast.search.filters import is_same, judges_hsps, passing
from hyblast.search.hits import HSP, Hit, hit_order
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query
from hyblast.search.seeding import can_seed
from hyblast.search.spans import Span
from hyblast.search.stages import Stages
from hyblast.search.targets import Targets
from hyblast.search.workers import Workspace

if TYPE_CHECKING:
    from typing_extensions import Self

_CROWDED = 1.3  # times the targets wanted
_MOST_UNSCORED = 5000  # candidates that a query may hold, most of which are no hits
_MOST_IN_BATCH = 20_000_000  # and that all may hold
_SCREEN_RANGE = 150.0  # nats; the screen overflows only above this
_FEWEST_SCREENED = 6  # fewer targets than this leave too many of the screen's lanes idle
_MOST = 2**31 - 1  # the kernels count in C ints, and people write a huge number to mean all


@dataclass(frozen=True)
class Context:
    """What the shortlists of one search share."""

    targets: Targets
    sequences: float  # that E-values count
    options: SearchOptions
    workspace: Workspace
    stages: Stages

    @cached_property
    def takes_turns(self) -> bool:
        """Whether it is known only after aligning which targets are the best."""
        return judges_hsps(self.options)

    @cached_property
    def demanded(self) -> tuple[int, int, float]:
        """The most HSPs and targets, and the share of the best score, that the kernels may cut down to; 0 for none."""
        options = self.options
        if self.takes_turns:
            return 0, 0, 0
        share = 0 if options.top is None else 1 - options.top / 100
        return min(options.max_hsps, _MOST), min(options.max_targets, _MOST), share


class Bounds(NamedTuple):
    """Targets, and the least and the most that each one's ln E can be."""

    targets: Indices
    least: Floats
    most: Floats

    @classmethod
    def joined(cls, pieces: list["Bounds"]) -> "Bounds":
        return cls(*map(np.concatenate, zip(*pieces, strict=True)))

    def only(self, chosen: NDArray[np.bool_]) -> "Bounds":
        return Bounds(self.targets[chosen], self.least[chosen], self.most[chosen])


_NO_BOUNDS = Bounds(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))


class Shortlist:
    """The targets that may yet be among a query's hits. screen(), rank() and align() are safe on any thread."""

    def __init__(self, query: Query, context: Context) -> None:
        self.query, self.context = query, context
        self.in_corridors = can_seed(query)
        self._log_sequences = math.log(context.sequences / query.fraction)
        self._log_cutoff = math.log(context.options.evalue) - self._log_sequences  # for one pair
        self.demands = Demands(
            query.positions, query.calibration, self._log_sequences, self._log_cutoff, self.in_corridors,
            *context.demanded,
        )  # fmt: skip
        self._known = _NO_BOUNDS
        self._added: list[Bounds] = []  # not yet among the known
        self._unscored = _NO_BOUNDS.targets
        self._hits: list[Hit] = []
        self._turn = context.options.max_targets  # how many targets to align next

    def __len__(self) -> int:
        return len(self._unscored) + len(self._all_known().targets)

    def wanted(self, targets: Indices) -> Indices:
        """Return the targets, less the one that the query leaves out."""
        unwanted, source = self.query.unwanted, self.context.targets
        if unwanted is None:
            return targets
        alike = np.flatnonzero(source.lengths(targets) == len(unwanted.sequence)).tolist()
        return np.delete(targets, [k for k in alike if is_same(source.record(int(targets[k])), unwanted)])

    def add_unscored(self, targets: Indices) -> None:
        targets = self.wanted(targets)
        self._unscored = np.concatenate((self._unscored, targets)) if len(self._unscored) else targets.copy()

    def add(self, bounds: Bounds) -> None:
        self._added.append(bounds)

    def is_crowded(self, shortlists: int) -> bool:
        """Whether its targets should be scored now, to keep the best. A contest does that while it aligns them."""
        wanted = self.context.options.max_targets
        if len(self._unscored) > _MOST_UNSCORED or 0 < 2 * wanted < len(self._unscored) > _MOST_IN_BATCH / shortlists:
            return True
        lacks_contest = self.context.takes_turns or not self.in_corridors
        return lacks_contest and 0 < _CROWDED * wanted < len(self)

    def take_inexact(self) -> Indices:
        known = self._all_known()
        return self._take(known.least != known.most)

    def prune(self) -> None:
        """Drop the targets that enough others are sure to come before."""
        known, wanted = self._all_known(), self.context.options.max_targets
        if len(known.targets) >= wanted > 0 and not self.context.takes_turns:
            last = np.lexsort((known.targets, known.most))[wanted - 1]
            self.demands.last = known.most[last]
            tied = (known.least == known.most[last]) & (known.targets <= known.targets[last])
            self._known = known.only((known.least < known.most[last]) | tied)

    def take_best(self) -> Indices:
        """Return the targets to align next: all, unless it is not yet known how many of the best will pass."""
        known = self._all_known()
        if known is _NO_BOUNDS:  # as for most queries
            self._turn *= 2
            return self._take_unscored()
        chosen = np.ones(len(known.targets), dtype=bool)
        if self._turn and self.context.takes_turns:
            chosen[np.argsort(known.least, kind="stable")[self._turn :]] = False
            self._turn *= 2
        return self._take(chosen)

    def accept(self, found: list[Hit]) -> None:
        """Keep the best hits among what align() found, and drop the targets that can no longer be among them."""
        options = self.context.options
        if not self.context.takes_turns:
            self._hits = sorted(found, key=hit_order)[: options.max_targets or None]
            return
        record = self.query.record
        length = len((record.whole if isinstance(record, Span) else record).sequence)
        self._hits = passing([*self._hits, *found], length, options)
        if len(self._hits) == options.max_targets > 0:
            known = self._all_known()
            self._known = known.only(known.least <= hit_order(self._hits[-1])[0])

    def take_hits(self) -> list[Hit]:
        hits, self._hits = self._hits, []
        return hits

    def screen(self, targets: Indices) -> Bounds:
        """Return the targets that may reach the cutoff."""
        context, lengths = self.context, self.context.targets.lengths(targets)
        if len(targets) < _FEWEST_SCREENED:
            return Bounds(targets, np.full(len(targets), -np.inf), np.full(len(targets), np.inf))
        with context.stages.timing("screen"):
            screen = Screen(Stripes(self.query))
            highest = screen.bounds(*context.targets.residues(targets), np.arange(len(targets)))
            passed = ~(highest < self._floors(lengths))
            highest, lengths = np.nan_to_num(highest[passed], nan=np.inf, posinf=np.inf), lengths[passed]
            lowest = self._least_discounted(np.minimum(highest, _SCREEN_RANGE) - screen.width, targets[passed])
            return Bounds(targets[passed], self._log_evalues(highest, lengths), self._log_evalues(lowest, lengths))

    def rank(self, targets: Indices) -> Bounds:
        """Return the targets that may be among the best, with their exact ln E."""
        context = self.context
        with context.stages.timing("rank"):
            log_evalues = context.workspace.aligner.log_evalues(self.demands, *context.targets.residues(targets))
            context.stages.count(rank=len(targets))
            return Bounds(targets, log_evalues, log_evalues).only(log_evalues < np.inf)

    @classmethod
    def align(cls, work: Sequence[tuple["Self", Indices]]) -> list[list[Hit]]:
        """Return the hits that each of some shortlists has among some targets."""
        context = work[0][0].context
        with context.stages.timing("align"):
            aligner, targets = context.workspace.aligner, np.concatenate([own for _, own in work])
            ends = np.cumsum([len(own) for _, own in work])
            found = aligner.align([each.demands for each, _ in work], ends, *context.targets.residues(targets), targets)
        context.stages.count(align=aligner.aligned, unfinished=aligner.unfinished)
        with context.stages.timing("hits"):
            record, every = context.targets.record, []
            for (shortlist, _), best in zip(work, found, strict=True):
                letters, hits = shortlist.query.letters, []
                for _, index, own in best:
                    target = record(index)
                    hsps = [HSP(*fields, letters, target.sequence, _log_evalue=log) for log, fields in own]
                    if len(hsps) > 2:
                        hsps.sort(key=lambda hsp: -hsp.nats)
                        del hsps[shortlist.context.demanded[0] or len(hsps) :]
                    hits.append(Hit(target, index, hsps))
                every.append(hits)
        return every

    def _all_known(self) -> Bounds:
        if self._added:
            self._known, self._added = Bounds.joined([self._known, *self._added]), []
        return self._known

    def _take_unscored(self) -> Indices:
        targets, self._unscored = self._unscored, _NO_BOUNDS.targets
        return targets

    def _take(self, chosen: NDArray[np.bool_]) -> Indices:
        """Remove and return the unscored targets, and these among the known."""
        targets, self._known = self._known.targets[chosen], self._known.only(~chosen)
        return np.concatenate((self._take_unscored(), targets))

    def _floors(self, lengths: Indices) -> Floats:
        """Return the scores that targets of these lengths need."""
        return np.maximum(self.query.calibration.nats(self._log_cutoff, len(self.query.positions), lengths), -1)

    def _bars(self, lengths: Indices) -> Floats:
        return pair_bars(self.query.calibration, len(self.query.positions), lengths, self._floors(lengths))

    def _least_discounted(self, nats: Floats, targets: Indices) -> Floats:
        """Return the least that targets can score in the end, given their scores with no discount for repeats."""
        context, model = self.context, self.query.profile.repeat_model
        if model is None or not context.options.max_targets:  # only pruning has a use for the answer
            return nats
        least = nats - model.greatest_discounts(*context.targets.residues(targets))
        restored = self._bars(context.targets.lengths(targets))[:, 2] + RETURN_NATS
        return np.where(least >= restored, nats, np.maximum(least, -1))

    def _log_evalues(self, nats: Floats, lengths: Indices) -> Floats:
        return self.query.calibration.log_evalue(nats, len(self.query.positions), lengths) + self._log_sequences
