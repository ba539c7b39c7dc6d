"""The statistics of a scoring system or profile: what a search would use, a check of it, and second estimates."""

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.scores.matrix import Matrix
from hyblast.scoring import bases
from hyblast.scoring.system import ScoringSystem, with_gap_costs
from hyblast.scoring.tuning import LEAST_RELIABLE_H
from hyblast.search.options import SearchOptions
from hyblast.search.query import QueryMaker
from hyblast.search.sources import Model, read_queries
from hyblast.search.tuning import DEFAULT_MATRIX
from hyblast.stats import calibration
from hyblast.stats.islands import IslandFit, hybrid_islands, smith_waterman_islands
from hyblast.stats.profiles import expected_ratio
from hyblast.stats.tails import Tail, check_profile_tail, check_tail
from hyblast.studies.matrices import Background, describe_matrix
from hyblast.system.paths import StrPath

LENGTHS = ((50, 50), (50, 1000), (120, 120), (300, 300))
_LONGEST = 10_000
_PAIRS = 40_000  # at each pair of lengths, unless that takes more than
_CELLS = 3e9


@dataclass(frozen=True)
class Statistics:
    """K, H, beta and coupling are the constants of the E-value formula, in which lambda is 1."""

    matrix: str
    gap_open: float
    gap_extend: float
    scale: float  # nats per unit of the matrix
    K: float
    H: float
    beta: float
    coupling: float
    conservative: bool  # gaps are too cheap for the formula, whose E-values are then too large
    tails: list[Tail]
    hybrid_islands: IslandFit | None  # None for a profile, and where gaps are too cheap for the method
    smith_waterman_islands: IslandFit | None
    profile: str | None = None  # its id; the matrix and gap costs then only supply what its file lacks
    expected_ratio: float = 1  # of the tails


def calibrate(
    matrix: StrPath | None = None,
    gap_open: float | None = None,
    gap_extend: float | None = None,
    *,
    profile: StrPath | Model | None = None,
    background: Background | None = None,
    adjust_composition: bool = True,
    lengths: Sequence[tuple[int, int]] = LENGTHS,
    effort: float = 1,
) -> Statistics:
    """Do what `hyblast calibrate` does. `effort` multiplies the size of the check and of the island estimates.

    `profile` is a file or a Model from read_queries. It has its own length, so only the targets' `lengths` count.
    """
    options = SearchOptions(
        matrix=None if matrix is None else os.fspath(matrix),
        gap_open=gap_open,
        gap_extend=gap_extend,
        composition="pair" if adjust_composition else "none",
    )
    if not 0 < effort <= 1000:
        raise ValueError(f"effort must be above 0 and at most 1000, not {effort!r}")
    if not all(1 <= length <= _LONGEST for pair in lengths for length in pair):
        raise ValueError(f"lengths must be from 1 to {_LONGEST:,}")
    if profile is not None:
        if background is not None:
            raise ValueError("background must be left out for a profile, whose odds already assume one")
        model = profile if isinstance(profile, Model) else _first_model(profile)
        return _profile_statistics(model, options, sorted({columns for _, columns in lengths}), effort)
    system = _system(matrix, gap_open, gap_extend, background, adjust_composition)
    fitted = calibration.calibrate(system)
    tails = [check_tail(system, fitted, rows, columns, _pairs(rows, columns, effort)) for rows, columns in lengths]
    for tail in tails:
        _warn_if_too_frequent(str(system), tail)
    return Statistics(
        system.matrix.name, system.gap_open, system.gap_extend, system.scale,
        fitted.K, fitted.H, fitted.beta, fitted.coupling, fitted.H < LEAST_RELIABLE_H,
        tails, hybrid_islands(system, effort), smith_waterman_islands(system, effort),
    )  # fmt: skip


def _first_model(path: StrPath) -> Model:
    name = "standard input" if path == "-" else os.fspath(path)
    models = [model for model in islice(read_queries(path, msa=True), 2) if isinstance(model, Model)]
    if not models:
        raise HyblastError(f"{name} holds no profile")
    if len(models) > 1:
        warnings.warn(f"{name} holds several profiles; using the first, {models[0].id}", HyblastWarning, stacklevel=3)
    return models[0]


def _profile_statistics(model: Model, options: SearchOptions, lengths: Sequence[int], effort: float) -> Statistics:
    maker = QueryMaker(options)
    query, system = maker.from_model(model), maker.scorer.system
    fitted = query.calibration
    tails = [
        check_profile_tail(query.profile, fitted, columns, _pairs(len(query.profile), columns, effort))
        for columns in lengths
    ]
    for tail in tails:
        _warn_if_too_frequent(f"profile {model.id}", tail)
    # A profile that was saved from a sequence's first round keeps the statistics of its scoring system.
    conservative = not query.is_model and fitted.H < LEAST_RELIABLE_H
    return Statistics(
        system.matrix.name, system.gap_open, system.gap_extend, system.scale,
        fitted.K, fitted.H, fitted.beta, fitted.coupling, conservative,
        tails, None, None, model.id, expected_ratio(query.profile),
    )  # fmt: skip


def _pairs(rows: int, columns: int, effort: float) -> int:
    return math.ceil(effort * min(_PAIRS, _CELLS / (rows * columns)))


def _system(
    matrix: StrPath | None, gap_open: float | None, gap_extend: float | None, source: Background | None, adjust: bool
) -> ScoringSystem:
    model = describe_matrix(matrix or DEFAULT_MATRIX, source)
    if model.letters == AMINO_ACIDS:
        table = Matrix(model.name, model.scores)
        background = BACKGROUND if np.allclose(model.background, BACKGROUND) else model.background
    else:
        table, background = bases.widened_matrix(model.name, model.scores), np.zeros(len(AMINO_ACIDS))
        background[bases.PLACES] = model.background
        gap_open, gap_extend = bases.gap_costs(table, gap_open, gap_extend)
    return with_gap_costs(table, gap_open, gap_extend, adjust, background)


def _warn_if_too_frequent(subject: str, tail: Tail) -> None:
    for level, count in tail.observed.items():
        limit = 2 * level * tail.pairs
        if count > limit + 3 * math.sqrt(limit) + 1:  # more than sampling explains
            message = (
                f"{subject}: at lengths {tail.query_length} and {tail.target_length}, random pairs reach a predicted "
                f"tail of {level:g} {tail.ratio[level]:.1f} times too often, so E-values there are too small"
            )
            warnings.warn(message, HyblastWarning, stacklevel=3)
            return
