"""A matrix as a log-likelihood ratio, in both directions (Meng et al., eqs. 1 and 2):

scale * s(a, b) = ln(q(a, b) / (p(a) p(b)))
"""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND, Floats
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.msa import read_msas
from hyblast.formats.scores.frequencies import read_letter_frequencies, read_pair_frequencies
from hyblast.formats.scores.matrix import read_matrix
from hyblast.scoring.pair_counts import count_pairs
from hyblast.scoring.system import ungapped_lambda
from hyblast.system.paths import StrPath

Background = StrPath | Mapping[str, float]  # "robinson", "uniform", a file, or each letter's frequency

_RAREST = 1e-9  # a letter's share, below which the products of frequencies lose their meaning in a sum


@dataclass(frozen=True, eq=False)
class MatrixModel:
    """A matrix under a background. Tables are in the order of `letters`, with the query's letter in the rows."""

    name: str
    letters: str
    scores: Floats
    background: Floats
    scale: float  # nats per unit of score: the ungapped lambda

    @property
    def target_frequencies(self) -> Floats:
        """The frequencies of the aligned pairs that this matrix is best at finding."""
        frequencies: Floats = np.outer(self.background, self.background) * np.exp(self.scale * self.scores)
        return frequencies

    @property
    def relative_entropy(self) -> float:
        """Nats per aligned pair: the mean score under the target frequencies."""
        return self.scale * float((self.target_frequencies * self.scores).sum())

    @property
    def expected_score(self) -> float:
        """Nats per pair of unrelated letters, which is negative."""
        return self.scale * float(self.background @ self.scores @ self.background)

    @property
    def identity(self) -> float:
        """The share of identical pairs under the target frequencies."""
        return float(self.target_frequencies.trace())


def describe_matrix(matrix: StrPath | MatrixModel, background: Background | None = None) -> MatrixModel:
    """Return the model behind a shipped matrix, a file, or DNA scores such as '2/-3'.

    The background defaults to a model's own, and else to Robinson's for proteins and a uniform one for DNA.
    """
    if isinstance(matrix, MatrixModel) and background is None:
        return matrix
    table = matrix if isinstance(matrix, MatrixModel) else read_matrix(os.fspath(matrix), allow_dna=True)
    if background is None:
        background = "robinson" if table.letters == AMINO_ACIDS else "uniform"
    frequencies = _background(background, table.name, table.letters)
    try:
        scale = ungapped_lambda(table.scores, frequencies)
    except ValueError as reason:
        raise HyblastError(f"matrix {table.name} has no scale under this background: {reason}") from None
    return MatrixModel(table.name, table.letters, table.scores, frequencies, scale)


def build_matrix(
    *,
    frequencies: StrPath | None = None,
    alignments: StrPath | Iterable[StrPath] = (),
    background: Background | None = None,
    cluster: float | None = None,
    pseudocounts: float | None = None,
    units_per_bit: float = 2,
) -> MatrixModel:
    """Return the log-likelihood-ratio matrix of a table of pair frequencies, or of files of protein alignments.

    The background defaults to the composition of the pairs. Rows of at least `cluster` percent identity count as one.
    `pseudocounts` unrelated pairs are added to the counts: by default none to a table, and 400 to alignments.
    """
    paths = [alignments] if isinstance(alignments, str | os.PathLike) else list(alignments)
    if (frequencies is None) == (not paths):
        raise ValueError("frequencies or alignments must be given, but not both")
    if cluster is not None and (frequencies is not None or not 0 < cluster <= 100):
        raise ValueError("cluster must be above 0 and at most 100, and needs alignments")
    if pseudocounts is not None and not 0 <= pseudocounts < math.inf:
        raise ValueError(f"pseudocounts must be 0 or more, not {pseudocounts}")
    if not 0.01 <= units_per_bit <= 10_000:
        raise ValueError(f"units_per_bit must be from 0.01 to 10,000, not {units_per_bit}")

    if frequencies is None:
        name = os.fspath(paths[0]) + (f" and {len(paths) - 1:,} more" if len(paths) > 1 else "")
        letters, counts = AMINO_ACIDS, _aligned_pairs(name, paths, cluster)
    else:
        name = os.fspath(frequencies)
        letters, counts = read_pair_frequencies(frequencies)
    if pseudocounts is None:
        pseudocounts = counts.size if frequencies is None else 0
    if background is None:
        # The pseudocounts' letters are spread evenly, so that a letter never seen still has a frequency.
        singles = (counts.sum(axis=0) + counts.sum(axis=1)) / 2
        composition = _normalised(name, letters, singles + min(pseudocounts / len(letters), singles.sum() / 1000))
    else:
        composition = _background(background, name, letters)
    counts = counts + pseudocounts * np.outer(composition, composition)
    return log_odds(name, letters, counts, composition, math.log(2) / units_per_bit)


def log_odds(name: str, letters: str, pairs: Floats, background: Floats, scale: float = 1) -> MatrixModel:
    """Return the matrix, in units of `scale` nats, whose target frequencies are in proportion to `pairs`."""
    if not pairs.all():
        a, b = (letters[index] for index in np.argwhere(pairs == 0)[0])
        raise HyblastError(f"{name}: the pair {a}-{b} never occurs, so it has no finite score; give --pseudocounts")
    nats = np.log(pairs / pairs.sum() / np.outer(background, background))
    if background @ nats @ background > -1e-9:
        raise HyblastError(f"{name}: the pairs are as frequent as chance makes them, so every score would be zero")
    return MatrixModel(name, letters, nats / scale, background, scale)


def _aligned_pairs(name: str, paths: list[StrPath], cluster: float | None) -> Floats:
    counts = np.zeros((len(AMINO_ACIDS),) * 2)
    for path in paths:
        for msa in read_msas(path):
            counts += count_pairs(msa, cluster)
    if not counts.any():
        apart = "" if cluster is None else f" under {cluster:g}% identity"
        raise HyblastError(f"{name}: no aligned pairs; an alignment needs two rows{apart}")
    if unseen := int(np.triu(counts == 0).sum()):
        message = f"{name}: {unseen} of the 210 pairs of amino acids never occur; a sound matrix needs more alignments"
        warnings.warn(message, HyblastWarning, stacklevel=3)
    return counts


def _background(source: Background, matrix: str, letters: str) -> Floats:
    if isinstance(source, Mapping):
        if set(source) != set(letters):
            raise HyblastError(f"matrix {matrix} has the letters {letters}, and the background has {''.join(source)}")
        return _normalised("background", letters, np.array([source[letter] for letter in letters], dtype=float))
    name = os.fspath(source)
    if name.lower() == "uniform":
        return np.full(len(letters), 1 / len(letters))
    if name.lower() == "robinson":
        if letters != AMINO_ACIDS:
            raise HyblastError(f"matrix {matrix} is for DNA, and the background robinson is for proteins")
        return _normalised(name, letters, BACKGROUND)
    if name != "-" and not os.path.exists(name):
        raise HyblastError(f"{name}: no such background; give robinson, uniform or a file")
    return _normalised(name, letters, read_letter_frequencies(name, letters))


def _normalised(name: str, letters: str, counts: Floats) -> Floats:
    for letter, count in zip(letters, counts, strict=True):
        if not max(0, _RAREST * counts.max()) < count < math.inf:
            raise HyblastError(f"{name}: the frequency of {letter} is {count:g}; every letter must occur")
    frequencies: Floats = counts / counts.sum()
    return frequencies
