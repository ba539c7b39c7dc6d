"""One query's way from candidate targets to hits: screen, rank, align."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.bands import Bands
from hyblast.kernels.screen import Screen
from hyblast.kernels.stripes import Stripes
from hyblast.scoring.alphabet import Codes, Floats
from hyblast.search.hits import HSP, Hit
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query
from hyblast.search.stages import Stages
from hyblast.search.targets import Part
from hyblast.search.workers import Workspace

Targets = NDArray[np.int64]
Aligned = list[tuple[int, float, tuple[int, int, int, int, int, int, int, bytes, bytes]]]

_FEWEST_SCREENED = 6  # fewer targets than this leave too many of the screen's lanes idle
# A further HSP must also be this unlikely within its own pair. In a small database the E-value cutoff alone would
# fill every pair with noise.
_FURTHER_EVALUE = 1e-3


@dataclass(frozen=True)
class Context:
    """What the shortlists of one search share."""

    part: Part
    codes: Codes
    offsets: NDArray[np.uint64]
    options: SearchOptions
    workspace: Workspace
    stages: Stages

    def lengths(self, targets: Targets) -> NDArray[np.int64]:
        return (self.offsets[targets + 1] - self.offsets[targets]).astype(np.int64)


class Shortlist:
    """The targets that may yet be among a query's hits. screen(), score() and align() are safe on any thread."""

    def __init__(self, query: Query, context: Context) -> None:
        self.query, self.context = query, context
        self.bands: Bands | None = None  # set if the query is seeded
        self._log_sequences = math.log(context.part.sequences / query.share)
        self._log_cutoff = math.log(context.options.evalue) - self._log_sequences  # for one pair
        self._ranked: Targets = np.empty(0, dtype=np.int64)
        self._ranked_log_evalues: Floats = np.empty(0)
        self.unranked: Targets = np.empty(0, dtype=np.int64)

    @property
    def targets(self) -> Targets:
        return np.concatenate((self._ranked, self.unranked))

    def add(self, targets: Targets) -> None:
        self.unranked = np.concatenate((self.unranked, targets))

    def is_crowded(self) -> bool:
        """Whether scoring the targets to keep the best would cost less than aligning them all."""
        most = self.context.options.max_targets
        return 0 < 1.5 * most < len(self._ranked) + len(self.unranked)

    def add_ranked(self, targets: Targets, log_evalues: Floats) -> None:
        """Take scored targets, and keep the best."""
        targets = np.concatenate((self._ranked, targets))
        log_evalues = np.concatenate((self._ranked_log_evalues, log_evalues))
        best = self._best(targets, log_evalues)
        self._ranked, self._ranked_log_evalues = targets[best], log_evalues[best]

    def screen(self, targets: Targets) -> Targets:
        """Return the targets that may reach the cutoff."""
        context = self.context
        if len(targets) >= _FEWEST_SCREENED:
            with context.stages.timing("screen"):
                bounds = Screen(Stripes(self.query.profile)).bounds(context.codes, context.offsets, targets)
                targets = targets[~(bounds < self.floors(context.lengths(targets)))]
        return targets

    def score(self, targets: Targets) -> Floats:
        """Return ln E of each pair, or infinity where it misses the cutoff."""
        context, lengths = self.context, self.context.lengths(targets)
        with context.stages.timing("rank"):
            stripes, floors = Stripes(self.query.profile), self.floors(lengths)
            nats = context.workspace.forward.scores(stripes, context.codes, context.offsets, targets, floors)
        context.stages.count(rank=len(targets))
        return np.where(nats > -np.inf, self._log_evalues(np.maximum(nats, 0), lengths), np.inf)

    def align(self, targets: Targets) -> Aligned:
        context, profile, lengths = self.context, self.query.profile, self.context.lengths(targets)
        with context.stages.timing("align"):
            floors = self.floors(lengths)
            further = np.maximum(floors, self.query.calibration.nats(math.log(_FURTHER_EVALUE), len(profile), lengths))
            hsps = context.workspace.aligner.align(
                Stripes(profile), profile.positive, context.codes, context.offsets, targets, floors, further,
                context.options.max_hsps, self.bands,
            )  # fmt: skip
        context.stages.count(align=len(hsps))
        return hsps

    def hits(self, aligned: Aligned) -> list[Hit]:
        """Return the best hits among what align() found."""
        if not aligned:
            return []
        context, sequence = self.context, self.query.profile.record.sequence
        targets, nats = np.array([hsp[0] for hsp in aligned]), np.array([hsp[1] for hsp in aligned])
        log_evalues = self._log_evalues(nats, context.lengths(targets))
        logs, evalues = log_evalues.tolist(), np.exp(log_evalues).tolist()
        bits = self.query.calibration.bits(nats).tolist()
        firsts = np.flatnonzero(np.diff(targets, prepend=-1))
        ends = np.append(firsts[1:], len(aligned))
        best = self._best(targets[firsts], log_evalues[firsts])
        hits = []
        for first, end in zip(firsts[best].tolist(), ends[best].tolist(), strict=True):
            index = aligned[first][0]
            target = context.part.database[index]
            hsps = [
                HSP(aligned[k][1], bits[k], evalues[k], *aligned[k][2], sequence, target.sequence, _log_evalue=logs[k])
                for k in range(first, end)
            ]
            if len(hsps) > 2:
                hsps.sort(key=lambda hsp: -hsp.nats)
                del hsps[context.options.max_hsps or len(hsps) :]
            hits.append(Hit(target, context.part.first_index + index, hsps))
        return hits

    def floors(self, lengths: NDArray[np.int64]) -> Floats:
        """Return the scores that targets of these lengths need."""
        return np.maximum(self.query.calibration.nats(self._log_cutoff, len(self.query.profile), lengths), -1)

    def _log_evalues(self, nats: Floats, lengths: NDArray[np.int64]) -> Floats:
        return self.query.calibration.log_evalue(nats, len(self.query.profile), lengths) + self._log_sequences

    def _best(self, targets: Targets, log_evalues: Floats) -> Targets:
        """Return the places of the targets to report, by E-value and then in database order."""
        order = np.lexsort((targets, log_evalues))
        return order[log_evalues[order] < np.inf][: self.context.options.max_targets or None]
