"""One query's way from candidate targets to hits: screen, rank, align."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Floats
from hyblast.database.volume import Indices
from hyblast.kernels.alignment import RETURN_NATS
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

Aligned = list[tuple[int, float, tuple[int, int, int, int, int, int, int, bytes, bytes]]]

_CROWDED = 1.3  # times the targets wanted
_MOST_UNSCORED = 5000  # of a query with no limit on its targets; most candidates are no hits
_SCREEN_RANGE = 150.0  # nats; the screen overflows only above this
_SMALL_CELLS, _PROFILE_CELLS, _MANY_SMALL = 60_000, 3_000_000, 48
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
        self._is_ranked = False  # and so mostly screened already
        # Scoring a profile's target costs nearly as much as aligning it, so they are aligned by their ceilings' order.
        self._by_ceilings = self._in_corridors and query.profile.learned_null and context.options.max_targets > 0
        self._hits: list[Hit] = []
        self._turn = context.options.max_targets  # how many targets to align next

    def __len__(self) -> int:
        return len(self.unscored) + sum([len(bounds.targets) for bounds in self._known])

    @property
    def takes_turns(self) -> bool:
        """Whether it is known only after aligning which targets are the best."""
        return self._by_ceilings or judges_hsps(self.context.options)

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
        """Whether scoring the targets to keep the best would cost less than aligning them all."""
        return 0 < _CROWDED * self.context.options.max_targets < len(self) or len(self.unscored) > _MOST_UNSCORED

    def take_unscored(self) -> Indices:
        targets, self.unscored = self.unscored, _NO_BOUNDS.targets
        return targets

    def take_inexact(self) -> Indices:
        self._by_ceilings &= len(self) <= _MOST_UNSCORED  # ceilings alone drop no target, and memory must stay flat
        if self._by_ceilings:
            return self.take_unscored()
        known = Bounds.joined(self._known)
        self._known = [known.only(known.least == known.most)]
        return np.concatenate((self.take_unscored(), known.only(known.least != known.most).targets))

    def prune(self) -> None:
        """Drop the targets that enough others are sure to come before."""
        known, wanted = Bounds.joined(self._known), self.context.options.max_targets
        if len(known.targets) > wanted > 0 and not judges_hsps(self.context.options):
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
        if judges_hsps(options):
            length = len((record.whole if isinstance(record, Span) else record).sequence)
            self._hits = passing([*self._hits, *self._best_hits(aligned, 0, 0)], length, options)
        else:
            hits = self._best_hits(aligned, options.max_targets, options.max_hsps)
            self._hits = sorted(self._hits + hits, key=hit_order)[: options.max_targets] if self._hits else hits
            if not self._by_ceilings:
                return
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
        """Return the targets that may be among the best. Their bounds are exact, unless they are few anyway."""
        context, wanted = self.context, 0 if judges_hsps(self.context.options) else self.context.options.max_targets
        with context.stages.timing("rank"):
            stripes = Stripes(self.query.profile)
            (targets, highest), self._is_ranked = self._without_small_misses(stripes, targets), True
            lengths = context.targets.lengths(targets)
            bars, aligner = self._bars(lengths), context.workspace.aligner
            bounds = Bounds(targets, np.full(len(targets), -np.inf), np.full(len(targets), np.inf))

            def score(chosen: Indices) -> None:
                packed = context.targets.residues(targets[chosen])
                nats = aligner.scores(stripes, *packed, bars[chosen], self._in_corridors)
                bounds.least[chosen] = bounds.most[chosen] = self._log_evalues(nats, lengths[chosen])
                context.stages.count(rank=len(chosen))

            if self._by_ceilings:
                unbounded = ~np.isfinite(highest)
                highest[unbounded] = aligner.ceilings(stripes, *context.targets.residues(targets[unbounded]))
                bounds.least[:] = self._log_evalues(highest, lengths)
                return bounds.only(highest >= bars[:, 0])
            if not (self._in_corridors and 0 < wanted < len(targets) / 2):
                score(np.arange(len(targets)))
                return bounds.only(bounds.least < np.inf)
            ceilings = aligner.ceilings(stripes, *context.targets.residues(targets))
            bounds.least[:] = np.where(ceilings < bars[:, 0], np.inf, self._log_evalues(ceilings, lengths))
            waiting = np.argsort(bounds.least, kind="stable")[: np.count_nonzero(bounds.least < np.inf)]
            last = self._last
            while len(waiting := waiting[bounds.least[waiting] <= last]) and self._is_unsettled(bounds, waiting, last):
                score(waiting[: 2 * wanted])
                waiting, last = waiting[2 * wanted :], min(last, np.partition(bounds.most, wanted - 1)[wanted - 1])
            return bounds.only((bounds.least <= last) & (bounds.least < np.inf))

    def _is_unsettled(self, bounds: Bounds, waiting: Indices, last: float) -> bool:
        """Whether scoring the waiting targets would cost less than aligning them."""
        kept = int(np.count_nonzero(np.isfinite(bounds.most) & (bounds.most <= last)))
        return len(waiting) + kept > _CROWDED * self.context.options.max_targets

    def align(self, targets: Indices) -> Aligned:
        context, profile = self.context, self.query.profile
        with context.stages.timing("align"):
            stripes = Stripes(profile)
            targets = targets if self._is_ranked else self._without_small_misses(stripes, targets)[0]
            lengths = context.targets.lengths(targets)
            hsps = context.workspace.aligner.align(
                stripes, profile.positive, *context.targets.residues(targets), self._bars(lengths),
                0 if judges_hsps(context.options) else min(context.options.max_hsps, _MOST_HSPS), self._in_corridors,
            )  # fmt: skip
        context.stages.count(align=len(hsps), unfinished=context.workspace.aligner.unfinished)
        numbers = targets.tolist()
        return [(numbers[place], nats, fields) for place, nats, fields in hsps]

    def _without_small_misses(self, stripes: Stripes, targets: Indices) -> tuple[Indices, Floats]:
        """Return the targets that may be hits, and the most that each can score, which is not finite where unknown.

        Screening many small matrices whole is quicker than making their corridors, which can only score less. Much of
        what a profile's filters let through is no hit, so there it pays for larger ones too.
        """
        highest = np.full(len(targets), np.inf)
        if not self._in_corridors or len(targets) < _MANY_SMALL:
            return targets, highest
        profile, lengths = self.query.profile, self.context.targets.lengths(targets)
        small = np.flatnonzero(lengths * len(profile) <= (_PROFILE_CELLS if profile.learned_null else _SMALL_CELLS))
        if len(small) < _MANY_SMALL:
            return targets, highest
        highest[small] = Screen(stripes).bounds(*self.context.targets.residues(targets[small]), np.arange(len(small)))
        kept = ~(highest < self.floors(lengths))
        return targets[kept], highest[kept]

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
            hsps = [
                HSP(aligned[k][1], bits[k], evalues[k], *aligned[k][2], sequence, target.sequence, _log_evalue=logs[k])
                for k in range(first, end)
            ]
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
        context, model = self.context, self.query.profile.repeat_model()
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
