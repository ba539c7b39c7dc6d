"""One query's way from candidate targets to hits: screen, rank, align."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Floats
from hyblast.database.volume import Indices
from hyblast.kernels.alignment import RETURN_NATS
from hyblast.kernels.contest import Contest
from hyblast.kernels.screen import Screen
from hyblast.kernels.stripes import Stripes
from hyblast.search.bars import pair_bars, trusted_nats
from hyblast.search.filters import is_same, judges_hsps, passing
from hyblast.search.hits import HSP, Hit, hit_order
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query
from hyblast.search.seeding import can_seed
from hyblast.search.spans import Span
from hyblast.search.stages import Stages
from hyblast.search.targets import Targets
from hyblast.search.workers import Workspace
from hyblast.stats.evalues import CORRECTED_NATS

Fields = tuple[int, int, int, int, int, int, int, bytes, bytes]
Aligned = list[tuple[int, float, Any]]  # a target, a score, and an HSP or its other Fields

_CROWDED = 1.3  # times the targets wanted
_MOST_UNSCORED = 5000  # candidates that a query may hold, most of which are no hits
_SCREEN_RANGE = 150.0  # nats; the screen overflows only above this
_SMALL_CELLS, _MANY_SMALL = 60_000, 48
_FEWEST_SCREENED = 6  # fewer targets than this leave too many of the screen's lanes idle
_MOST_HSPS = 2**31 - 1  # the kernels count in C ints, and people write a huge number to mean all


@dataclass(frozen=True)
class Context:
    """What the shortlists of one search share."""

    targets: Targets
    sequences: float  # that E-values count
    options: SearchOptions
    workspace: Workspace
    stages: Stages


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
        self._in_corridors = can_seed(query)
        self._log_sequences = math.log(context.sequences / query.fraction)
        self._log_cutoff = math.log(context.options.evalue) - self._log_sequences  # for one pair
        self._known = [_NO_BOUNDS]
        self.unscored: Indices = _NO_BOUNDS.targets
        self._last = math.inf  # the ln E that enough targets are sure to reach
        self._hits: list[Hit] = []
        self._turn = context.options.max_targets  # how many targets to align next

    def __len__(self) -> int:
        return len(self.unscored) + sum([len(bounds.targets) for bounds in self._known])

    @property
    def takes_turns(self) -> bool:
        """Whether it is known only after aligning which targets are the best."""
        return judges_hsps(self.context.options)

    def has_contest(self, targets: Indices) -> bool:
        """Whether these targets cost less together than in slices, since the best of them rule others out."""
        options = self.context.options
        is_limited = options.max_targets > 0 and (len(targets) > options.max_targets or self._last < math.inf)
        return self._in_corridors and not self.takes_turns and (is_limited or options.top is not None)

    def wanted(self, targets: Indices) -> Indices:
        """Return the targets, less the one that the query leaves out."""
        unwanted, source = self.query.unwanted, self.context.targets
        if unwanted is None:
            return targets
        alike = np.flatnonzero(source.lengths(targets) == len(unwanted.sequence)).tolist()
        return np.delete(targets, [k for k in alike if is_same(source.record(int(targets[k])), unwanted)])

    def add_unscored(self, targets: Indices) -> None:
        self.unscored = np.concatenate((self.unscored, self.wanted(targets)))

    def add(self, bounds: Bounds) -> None:
        self._known.append(bounds)

    def is_crowded(self) -> bool:
        """Whether its targets should be scored now, to keep the best. A contest does that while it aligns them."""
        if len(self.unscored) > _MOST_UNSCORED:
            return True
        lacks_contest = self.takes_turns or not self._in_corridors
        return lacks_contest and 0 < _CROWDED * self.context.options.max_targets < len(self)

    def take_unscored(self) -> Indices:
        targets, self.unscored = self.unscored, _NO_BOUNDS.targets
        return targets

    def take_inexact(self) -> Indices:
        known = Bounds.joined(self._known)
        self._known = [known.only(known.least == known.most)]
        return np.concatenate((self.take_unscored(), known.only(known.least != known.most).targets))

    def prune(self) -> None:
        """Drop the targets that enough others are sure to come before."""
        known, wanted = Bounds.joined(self._known), self.context.options.max_targets
        if len(known.targets) >= wanted > 0 and not self.takes_turns:
            last = np.lexsort((known.targets, known.most))[wanted - 1]
            self._last = known.most[last]
            tied = (known.least == known.most[last]) & (known.targets <= known.targets[last])
            self._known = [known.only((known.least < known.most[last]) | tied)]

    def take_best(self) -> Indices:
        """Return the targets to align next: all, unless it is not yet known how many of the best will pass."""
        known = Bounds.joined(self._known)
        chosen = np.ones(len(known.targets), dtype=bool)
        if self._turn and self.takes_turns:
            chosen[np.argsort(known.least, kind="stable")[self._turn :]] = False
            self._turn *= 2
        self._known = [known.only(~chosen)]
        return np.concatenate((self.take_unscored(), known.targets[chosen]))

    def accept(self, aligned: Aligned) -> None:
        """Keep the best hits among what align() found, and drop the targets that can no longer be among them."""
        options, record = self.context.options, self.query.profile.record
        if not self.takes_turns:
            self._hits = self._best_hits(aligned, options.max_targets, options.max_hsps)
            return
        length = len((record.whole if isinstance(record, Span) else record).sequence)
        self._hits = passing([*self._hits, *self._best_hits(aligned, 0, 0)], length, options)
        if len(self._hits) == options.max_targets > 0:
            known = Bounds.joined(self._known)
            self._known = [known.only(known.least <= hit_order(self._hits[-1])[0])]

    def take_hits(self) -> list[Hit]:
        hits, self._hits = self._hits, []
        return hits

    def screen(self, targets: Indices) -> Bounds:
        """Return the targets that may reach the cutoff."""
        context, lengths = self.context, self.context.targets.lengths(targets)
        if len(targets) < _FEWEST_SCREENED:
            return Bounds(targets, np.full(len(targets), -np.inf), np.full(len(targets), np.inf))
        with context.stages.timing("screen"):
            screen = Screen(Stripes(self.query.profile))
            highest = screen.bounds(*context.targets.residues(targets), np.arange(len(targets)))
            passed = ~(highest < self.floors(lengths))
            highest, lengths = np.nan_to_num(highest[passed], nan=np.inf, posinf=np.inf), lengths[passed]
            lowest = self._least_discounted(np.minimum(highest, _SCREEN_RANGE) - screen.width, targets[passed])
            return Bounds(targets[passed], self._log_evalues(highest, lengths), self._log_evalues(lowest, lengths))

    def rank(self, targets: Indices) -> Bounds:
        """Return the targets that may be among the best, with their exact ln E."""
        context = self.context
        with context.stages.timing("rank"):
            stripes = Stripes(self.query.profile)
            targets = self._past_quick_screen(stripes, targets)
            lengths = context.targets.lengths(targets)
            nats = context.workspace.aligner.scores(
                stripes, *context.targets.residues(targets), self._bars(lengths), self._in_corridors,
                self._contest(targets, lengths),
            )  # fmt: skip
            context.stages.count(rank=len(targets))
            log_evalues = self._log_evalues(nats, lengths)
            return Bounds(targets, log_evalues, log_evalues).only(log_evalues < np.inf)

    def align(self, targets: Indices) -> Aligned:
        context, profile = self.context, self.query.profile
        with context.stages.timing("align"):
            stripes = Stripes(profile)
            targets = self._past_quick_screen(stripes, targets)
            lengths = context.targets.lengths(targets)
            hsps = context.workspace.aligner.align(
                stripes, profile.positive, *context.targets.residues(targets), self._bars(lengths),
                0 if self.takes_turns else min(context.options.max_hsps, _MOST_HSPS), self._in_corridors,
                self._contest(targets, lengths),
            )  # fmt: skip
        context.stages.count(align=len(hsps), unfinished=context.workspace.aligner.unfinished)
        numbers = targets.tolist()
        return [(numbers[place], nats, fields) for place, nats, fields in hsps]

    def _contest(self, targets: Indices, lengths: Indices) -> Contest | None:
        if not self.has_contest(targets):
            return None
        options, calibration = self.context.options, self.query.calibration
        log_areas, steepenings = calibration.terms(len(self.query.profile), lengths)
        places = min(options.max_targets or len(targets) + 1, len(targets) + 1)
        contest = Contest(log_areas + self._log_sequences, steepenings, CORRECTED_NATS, places, self._last)
        if options.top is not None:
            contest.keep_within(1 - options.top / 100, math.log(calibration.K))
        return contest

    def _past_quick_screen(self, stripes: Stripes, targets: Indices) -> Indices:
        """Screening many small matrices whole is quicker than making their corridors, which can only score less."""
        if not self._in_corridors or len(targets) < _MANY_SMALL:
            return targets
        lengths = self.context.targets.lengths(targets)
        small = np.flatnonzero(lengths * len(self.query.profile) <= _SMALL_CELLS)
        if len(small) < _MANY_SMALL:
            return targets
        highest = Screen(stripes).bounds(*self.context.targets.residues(targets[small]), np.arange(len(small)))
        return np.delete(targets, small[highest < self.floors(lengths[small])])

    def _best_hits(self, aligned: Aligned, max_targets: int, max_hsps: int) -> list[Hit]:
        if not aligned:
            return []
        context, sequence = self.context, self.query.profile.record.sequence
        targets, nats = np.array([hsp[0] for hsp in aligned]), np.array([hsp[1] for hsp in aligned])
        log_evalues = self._log_evalues(nats, context.targets.lengths(targets))
        logs, evalues = log_evalues.tolist(), np.exp(log_evalues).tolist()
        bits = self.query.calibration.bits(nats).tolist()
        firsts = np.flatnonzero(np.diff(targets, prepend=-1))
        ends = np.append(firsts[1:], len(aligned))
        best = np.lexsort((targets[firsts], log_evalues[firsts]))[: max_targets or None]
        hits, record = [], context.targets.record
        for first, end in zip(firsts[best].tolist(), ends[best].tolist(), strict=True):
            index = aligned[first][0]
            target = record(index)
            hsps = []
            for k in range(first, end):
                fields: Fields = aligned[k][2]
                hsps.append(
                    HSP(aligned[k][1], bits[k], evalues[k], *fields, sequence, target.sequence, _log_evalue=logs[k])
                )
            if len(hsps) > 2:
                hsps.sort(key=lambda hsp: -hsp.nats)
                del hsps[max_hsps or len(hsps) :]
            hits.append(Hit(target, index, hsps))
        return hits

    def floors(self, lengths: Indices) -> Floats:
        """Return the scores that targets of these lengths need."""
        return np.maximum(self.query.calibration.nats(self._log_cutoff, len(self.query.profile), lengths), -1)

    def _bars(self, lengths: Indices) -> Floats:
        return pair_bars(self.query.calibration, len(self.query.profile), lengths, self.floors(lengths))

    def _least_discounted(self, nats: Floats, targets: Indices) -> Floats:
        """Return the least that targets can score in the end, given their scores with no discount for repeats."""
        context, model = self.context, self.query.profile.repeat_model
        if model is None or not context.options.max_targets:  # only pruning has a use for the answer
            return nats
        least = nats - model.greatest_discounts(*context.targets.residues(targets))
        restored = (
            trusted_nats(self.query.calibration, len(self.query.profile), context.targets.lengths(targets))
            + RETURN_NATS
        )
        return np.where(least >= restored, nats, np.maximum(least, -1))

    def _log_evalues(self, nats: Floats, lengths: Indices) -> Floats:
        return self.query.calibration.log_evalue(nats, len(self.query.profile), lengths) + self._log_sequences
