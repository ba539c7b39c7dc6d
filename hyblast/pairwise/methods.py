"""The four methods. Each holds sequence A, and scores or aligns any B against it."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import UNKNOWN, Codes, Floats
from hyblast.errors import HyblastError
from hyblast.formats.record import Record
from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.profiles.positions import pair_floors
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.kernels.studies.summed import summed_score
from hyblast.pairwise.density import density, log_partition
from hyblast.pairwise.layout import Chain, lay_out
from hyblast.pairwise.options import AlignOptions
from hyblast.pairwise.results import Alignment, Comparison
from hyblast.pairwise.segment import Segment
from hyblast.pairwise.similarity import Similarity
from hyblast.pairwise.systems import inverse_temperature, letter_scores, protein_scorer, scoring_system
from hyblast.scoring.profile import sequence_profile
from hyblast.scoring.system import ScoringSystem
from hyblast.search.hits import HSP
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration
from hyblast.stats.gumbel import fit_gumbel, tail_log_evalue

_CAPPED_LENGTH = 10  # Miyazawa's cut-off is the cost of a gap this long
_LARGEST_STEP_NATS = 300  # within the range of kernels/studies/wide.pxd


class Method(ABC):
    usual_shuffles = 0

    def __init__(self, a: Segment, options: AlignOptions) -> None:
        self.a, self.options, self.system = a, options, scoring_system(a, options)
        self.matrix_name = self.system.matrix.name

    @abstractmethod
    def scores(self, b: Segment) -> tuple[float, ...]:
        """Return the score and, for the global method, T log Z."""

    @abstractmethod
    def compare(self, b: Segment) -> Comparison:
        """Return all but the significance."""

    def log_evalue(self, score: float, b: Segment, strands: int, shuffled: Floats | None) -> float | None:
        """Return ln of the number of such alignments that chance gives in one pair, if the method can tell."""
        return None

    def _comparison(self, b: Segment, score: float, alignments: list[Alignment]) -> Comparison:
        a, system = self.a, self.system
        return Comparison(
            method=self.options.method, molecule="dna" if a.is_dna else "protein", a_id=a.id, b_id=b.id,
            a_range=(a.positions[0], a.positions[-1]), b_range=(b.positions[0], b.positions[-1]),
            matrix=self.matrix_name, gap_open=system.gap_open, gap_extend=system.gap_extend,
            score=score, alignments=alignments,
        )  # fmt: skip


class Hybrid(Method):
    def __init__(self, a: Segment, options: AlignOptions) -> None:
        super().__init__(a, options)
        self._scorer = None if a.is_dna else protein_scorer(a, options)
        record = Record(a.id, a.scored_letters)
        if self._scorer:
            self._profile, self.matrix_name = self._scorer.profile(record, options.mask), self._scorer.name.matrix
        else:
            self._profile = sequence_profile(record, self.system, options.mask)
        self._stripes, self._aligner = Stripes(self._profile), Aligner(Forward())

    @cached_property
    def _calibration(self) -> Calibration:
        return self._scorer.calibration(self._profile) if self._scorer else calibrate(self.system)

    def scores(self, b: Segment) -> tuple[float, ...]:
        return (float(self._aligner.scores(self._stripes, *self._as_target(b))[0]),)

    def compare(self, b: Segment) -> Comparison:
        hsps = self._hsps(b)
        comparison = self._comparison(b, hsps[0].nats, self._alignments(b, hsps))
        return replace(comparison, bits=float(self._calibration.bits(np.array(hsps[0].nats))))

    def log_evalue(self, score: float, b: Segment, strands: int, shuffled: Floats | None) -> float | None:
        return float(self._calibration.log_evalue(score, len(self.a), len(b))) + math.log(strands)

    def _as_target(self, b: Segment) -> tuple[Codes, NDArray[np.uint64], Floats]:
        floors = np.array([pair_floors(self._calibration, len(self.a), len(b), -np.inf)])
        return b.codes, np.array([0, len(b)], dtype=np.uint64), floors

    def _hsps(self, b: Segment) -> list[HSP]:
        found = self._aligner.align(self._stripes, *self._as_target(b))
        hsps = [HSP(nats, math.nan, math.nan, *fields, self.a.letters, b.letters) for _, nats, fields in found]
        return [hsps[0], *sorted(hsps[1:], key=lambda hsp: -hsp.nats)]

    def _alignments(self, b: Segment, hsps: list[HSP]) -> list[Alignment]:
        return [lay_out(self.a, b, _chain(hsp), self.system, "local") for hsp in hsps]


def _chain(hsp: HSP) -> Chain:
    i, j, chain = hsp.query_start - 1, hsp.target_start - 1, []
    for upper, lower, probability in zip(hsp.query_aligned, hsp.target_aligned, hsp.probabilities, strict=True):
        if probability is not None:
            chain.append((i, j, probability))
        i, j = i + (upper != "-"), j + (lower != "-")
    return chain


class Sum(Hybrid):
    """The hybrid model with another score. The model, and so the alignment, is the same."""

    usual_shuffles = 200

    @cached_property
    def _odds(self) -> Floats:
        odds = self._profile.letter_odds()[self._profile.odds_index]
        odds[:, UNKNOWN] = odds[self._profile.codes >= UNKNOWN] = self._profile.UNKNOWN_ODDS
        return odds

    def scores(self, b: Segment) -> tuple[float, ...]:
        model = self._profile.repeat_model
        factors = model.factors(b.codes) if model else None
        return (summed_score(self._odds, self.system.transitions, np.minimum(b.codes, UNKNOWN), factors),)

    def compare(self, b: Segment) -> Comparison:
        return self._comparison(b, self.scores(b)[0], self._alignments(b, self._hsps(b)))

    def log_evalue(self, score: float, b: Segment, strands: int, shuffled: Floats | None) -> float | None:
        return None if shuffled is None else tail_log_evalue(score, shuffled)


def _finite_costs(system: ScoringSystem) -> tuple[float, float]:
    """The gap costs, held where no alignment can pay them and yet a long gap's cost does not overflow."""
    return min(system.gap_open, 1e100), min(system.gap_extend, 1e100)


class SmithWaterman(Method):
    usual_shuffles = 200

    @cached_property
    def _similarity(self) -> Similarity:
        return Similarity(letter_scores(self.system, self.a.is_dna), *_finite_costs(self.system), local=True)

    def scores(self, b: Segment) -> tuple[float, ...]:
        return (self._similarity.best_score(self.a.codes, b.codes),)

    def compare(self, b: Segment) -> Comparison:
        chain = [(i, j, None) for i, j in self._similarity.best_pairs(self.a.codes, b.codes)]
        alignments = [lay_out(self.a, b, chain, self.system, "local")] if chain else []
        return self._comparison(b, self.scores(b)[0], alignments)

    def log_evalue(self, score: float, b: Segment, strands: int, shuffled: Floats | None) -> float | None:
        if shuffled is None:
            return None
        # Gaps can only lower lambda. A steeper fit comes of short sequences or few distinct scores.
        return fit_gumbel(shuffled, steepest=self.system.scale).log_evalue(score)


class Global(Method):
    def __init__(self, a: Segment, options: AlignOptions) -> None:
        super().__init__(a, options)
        system = self.system
        gap_open, gap_extend = _finite_costs(system)
        cap = options.gap_cap or gap_open + gap_extend * _CAPPED_LENGTH
        self._similarity = Similarity(letter_scores(system, a.is_dna), gap_open, gap_extend, cap, options.end_gaps)
        self._per_unit = inverse_temperature(system.matrix, system.background, options)

    def scores(self, b: Segment) -> tuple[float, ...]:
        self._check_range(b)
        a, similarity, per_unit = self.a.codes, self._similarity, self._per_unit
        return similarity.best_score(a, b.codes), log_partition(a, b.codes, similarity, per_unit) / per_unit

    def compare(self, b: Segment) -> Comparison:
        self._check_range(b)
        a, similarity = self.a, self._similarity
        found = density(a.codes, b.codes, similarity, self._per_unit)
        chain = [(i, j, found.pairs.get((i, j), 0.0)) for i, j in similarity.best_pairs(a.codes, b.codes)]
        best = lay_out(a, b, chain, self.system, "global")
        likeliest = found.alignment(self.options.min_probability)
        return replace(
            self._comparison(b, similarity.best_score(a.codes, b.codes), [best]),
            gap_cap=similarity.gap_cap if similarity.gap_cap < math.inf else None,
            end_gaps=similarity.end_gaps,
            inverse_temperature=self._per_unit,
            t_log_z=found.log_z / self._per_unit,
            probability_alignment=lay_out(a, b, likeliest, self.system, "probability"),
            pair_probabilities=[(a.positions[i], b.positions[j], p) for (i, j), p in found.pairs.items()],
            a_deletion_probabilities=found.a_deleted.tolist(),
            b_deletion_probabilities=found.b_deleted.tolist(),
        )

    def _check_range(self, b: Segment) -> None:
        nats = self._per_unit * self._similarity.largest_step(max(len(self.a), len(b)))
        if nats > _LARGEST_STEP_NATS:
            raise HyblastError(
                f"{self.system}: a score or gap cost over T is {nats:.3g}, and the limit is {_LARGEST_STEP_NATS}; "
                "lower --inverse-temperature or the gap costs"
            )


METHODS: dict[str, type[Method]] = {"hybrid": Hybrid, "smith-waterman": SmithWaterman, "sum": Sum, "global": Global}
