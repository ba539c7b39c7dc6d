"""The power of matrices to find a planted segment by ungapped local alignment (Meng et al., algorithm 1).

Every pair of sequences has its own random stream, so results do not depend on the threads, and every matrix sees the
same pairs, so the differences between matrices are sharper than their errors suggest.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes, Floats
from hyblast.errors import HyblastError
from hyblast.kernels.studies.diagonals import best_segment
from hyblast.search.workers import Workers
from hyblast.studies.matrices import Background, MatrixModel, describe_matrix
from hyblast.system.paths import StrPath
from hyblast.system.resources import available_cpus

_NULL, _PLANTED, _BOOTSTRAP = range(3)  # the random streams
_RESAMPLES = 200
_TIE = 1e-6  # nats; a matrix with few distinct scores gives equal sums in different orders
_LONGEST = 1_000_000


@dataclass(frozen=True, kw_only=True)
class PowerOptions:
    """How to simulate. The fields are the command line's options; a value out of range raises ValueError."""

    length: int = 10_000  # of both sequences
    segment: int | None = None  # the planted length; None for (1 + epsilon) ln(length^2) / H
    epsilon: float = 0.03
    divergence: Literal["p-from-q", "q-from-p"] = "p-from-q"  # H: the paper's, or the relative entropy
    alpha: tuple[float, ...] = (0.01, 0.05)
    null_trials: int = 2000
    trials: int = 1000
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        if not self.alpha or not all(1e-9 <= alpha < 1 for alpha in self.alpha):
            raise ValueError(f"alpha must be between 1e-9 and 1, not {','.join(map(str, self.alpha))}")
        fewest = math.ceil(1 / min(self.alpha))
        for name, holds, rule in (
            ("length", 2 <= self.length <= _LONGEST, f"from 2 to {_LONGEST:,}"),
            ("segment", self.segment is None or 1 <= self.segment <= self.length, "from 1 to the length"),
            ("epsilon", -1 < self.epsilon <= _LONGEST, f"above -1 and at most {_LONGEST:,}"),
            ("divergence", self.divergence in ("p-from-q", "q-from-p"), "p-from-q or q-from-p"),
            ("null_trials", self.null_trials >= fewest, f"at least 1 / alpha, {fewest:,}"),
            ("trials", self.trials >= 1, "1 or more"),
            ("seed", self.seed >= 0, "0 or more"),
            ("threads", self.threads is None or self.threads >= 1, "1 or more"),
        ):
            if not holds:
                raise ValueError(f"{name} must be {rule}, not {getattr(self, name)!r}")


@dataclass(frozen=True)
class Power:
    """How well one matrix found the planted segments. The dictionaries are keyed by alpha."""

    matrix: str
    segment: int  # the planted length
    power: dict[float, float]
    power_error: dict[float, float]  # the standard error, that of the threshold included
    threshold: dict[float, float]  # in the matrix's units
    tpr: float  # the mean share of the planted pairs that the best alignment has
    fdr: float  # the mean share of the best alignment's pairs that were not planted
    f: float  # the mean of 2 found / (planted + aligned)


def measure_power(
    target: StrPath | MatrixModel,
    matrices: Sequence[StrPath | MatrixModel],
    background: Background | None = None,
    options: PowerOptions | None = None,
) -> list[Power]:
    """Plant segments with the target matrix's pair frequencies, and return how well each of `matrices` finds them."""
    planted, options = describe_matrix(target, background), options or PowerOptions()
    return PowerStudy(planted, matrices, options).against(planted, segment_length(planted, options))


def segment_length(target: MatrixModel, options: PowerOptions) -> int:
    """Return the length to plant: a little more than that of the best chance alignment (eq. 5)."""
    entropy = -target.expected_score if options.divergence == "p-from-q" else target.relative_entropy
    length = options.segment or max(1, round((1 + options.epsilon) * 2 * math.log(options.length) / entropy))
    if length > options.length:
        raise HyblastError(
            f"a segment of {target.name} needs {length:,} pairs to stand out, and the sequences have "
            f"{options.length:,} letters; raise --length or give --segment"
        )
    return length


class PowerStudy:
    """Candidate matrices under the background of one model. Their null scores serve for any number of targets."""

    def __init__(self, model: MatrixModel, matrices: Sequence[StrPath | MatrixModel], options: PowerOptions) -> None:
        if isinstance(matrices, str) or not matrices:
            raise ValueError("matrices must be a list of at least one matrix")
        self.on_trial: Callable[[], object] = lambda: None
        self._options = options
        self._background = model.background
        self._candidates = [_under_background_of(model, matrix) for matrix in matrices]
        self._nats = [np.ascontiguousarray(each.scale * each.scores) for each in self._candidates]

    def against(self, target: MatrixModel, segment: int) -> list[Power]:
        """Return each candidate's power to find segments with this model's target frequencies."""
        pairs, null = target.target_frequencies, self._null_scores
        trials = self._run(lambda random: self._planted_trial(random, pairs, segment), _PLANTED, self._options.trials)
        return [
            self._summary(candidate, segment, null[:, index], trials[:, index])
            for index, candidate in enumerate(self._candidates)
        ]

    @cached_property
    def _null_scores(self) -> Floats:
        def trial(random: np.random.Generator) -> Floats:
            first, second = _draw(random, self._background, (2, self._options.length)).astype(np.uint8)
            return np.array([best_segment(nats, first, second)[0] for nats in self._nats])

        return self._run(trial, _NULL, self._options.null_trials)

    def _planted_trial(self, random: np.random.Generator, pairs: Floats, segment: int) -> Floats:
        """Return for each candidate the best score, the planted pairs in its alignment, and that one's length."""
        first, second = _draw(random, self._background, (2, self._options.length)).astype(np.uint8)
        row, column = random.integers(len(first) - segment + 1, size=2)
        planted = np.divmod(_draw(random, pairs.ravel(), (segment,)), len(pairs))
        first[row : row + segment], second[column : column + segment] = planted
        return np.array([_judged(nats, first, second, range(row, row + segment), column) for nats in self._nats])

    def _run(self, trial: Callable[[np.random.Generator], Floats], stream: int, count: int) -> Floats:
        def seeded(number: int) -> Floats:
            return trial(np.random.default_rng([self._options.seed, stream, number]))

        outcomes = []
        with Workers(self._options.threads or available_cpus()) as workers:
            for outcome in workers.map(seeded, range(count)):
                outcomes.append(outcome)
                self.on_trial()
        return np.array(outcomes)

    def _summary(self, candidate: MatrixModel, segment: int, null: Floats, trials: Floats) -> Power:
        scores, found, aligned = trials.T
        random = np.random.default_rng([self._options.seed, _BOOTSTRAP])
        power, error, threshold = {}, {}, {}
        for alpha in self._options.alpha:
            nats, power[alpha] = _test(null, scores, alpha)
            threshold[alpha] = nats / candidate.scale
            resampled = (
                (random.choice(null, len(null)), random.choice(scores, len(scores))) for _ in range(_RESAMPLES)
            )
            error[alpha] = float(np.std([_test(*sample, alpha)[1] for sample in resampled]))
        tpr, precision, f = found / segment, found / np.maximum(aligned, 1), 2 * found / (segment + aligned)
        means = float(tpr.mean()), 1 - float(precision.mean()), float(f.mean())
        return Power(candidate.name, segment, power, error, threshold, *means)


def _under_background_of(model: MatrixModel, matrix: StrPath | MatrixModel) -> MatrixModel:
    return describe_matrix(matrix, dict(zip(model.letters, model.background, strict=True)))


def _draw(random: np.random.Generator, frequencies: Floats, shape: tuple[int, ...]) -> NDArray[np.intp]:
    return np.searchsorted(np.cumsum(frequencies)[:-1], random.random(shape), side="right")


def _judged(nats: Floats, first: Codes, second: Codes, rows: range, column: int) -> tuple[float, int, int]:
    score, start, start_column, length = best_segment(nats, first, second)
    overlap = min(start + length, rows.stop) - max(start, rows.start)
    return score, max(overlap, 0) if start_column - start == column - rows.start else 0, length


def _test(null: Floats, scores: Floats, alpha: float) -> tuple[float, float]:
    """Return the threshold and the power of the test whose size is alpha.

    Scores on the threshold count in part, as in Neyman and Pearson's lemma. Counting them whole would favour matrices
    with coarse scores, by letting them raise more false alarms.
    """
    threshold = float(np.sort(null)[-math.ceil(alpha * len(null) - 1e-9)])

    def shares(values: Floats) -> tuple[float, float]:
        return float((values > threshold + _TIE).mean()), float((abs(values - threshold) <= _TIE).mean())

    (false_above, false_on), (above, on) = shares(null), shares(scores)
    return threshold, above + on * (alpha - false_above) / false_on
