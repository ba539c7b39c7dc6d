"""Alignments as sums of pair scores less gap costs: their lattice, and the best of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hyblast.alphabet import Codes, Floats
from hyblast.kernels.studies.lattice import Lattice

_STORED_CELLS = 8_000_000  # a lattice with more is computed twice, in blocks between checkpoints


@dataclass(frozen=True, eq=False)
class Similarity:
    """A gap of k residues costs min(gap_open + gap_extend * k, gap_cap), times end_gaps if it lies at an end."""

    scores: Floats  # for every two letters
    gap_open: float
    gap_extend: float
    gap_cap: float = math.inf
    end_gaps: float = 1.0
    local: bool = False

    def gap_cost(self, length: ArrayLike, at_end: bool = False) -> Floats:
        cost: Floats = np.minimum(self.gap_open + self.gap_extend * np.asarray(length, dtype=float), self.gap_cap)
        return cost * self.end_gaps if at_end else cost

    def lattice(self, a: Codes, b: Codes, inverse_temperature: float | None = None) -> Lattice:
        """Return the lattice of best scores or, given 1/T, that of the logarithm of the partition function."""
        inner = self._steps(max(len(a), len(b)))
        costs = np.array([inner, inner * self.end_gaps])
        if inverse_temperature is None:
            return Lattice(a, b, self.scores, costs, local=self.local)
        return Lattice(a, b, self.scores * inverse_temperature, costs * inverse_temperature, summed=True)

    def largest_step(self, longest_gap: int) -> float:
        """The most that one step through the lattice can change a score."""
        return float(max(np.abs(self.scores).max(), self._steps(longest_gap).max()))

    def rows_upward(self, a: Codes, b: Codes, inverse_temperature: float | None = None) -> Iterator[Floats]:
        """Yield the lattice's rows from the last to row 0, in memory that grows as the root of their number."""
        lattice, rows = self.lattice(a, b, inverse_temperature), len(a) + 1
        block = max(_STORED_CELLS // (len(b) + 1), math.isqrt(2 * rows * len(self._steps(max(len(a), len(b))))))
        checkpoints = []
        while lattice.row + block < rows:
            checkpoints.append(lattice.fork())
            lattice.advance(block)
        checkpoints.append(lattice)
        while checkpoints:
            lattice = checkpoints.pop()
            yield from reversed([lattice.advance() for _ in range(min(block, rows - lattice.row))])

    def best_score(self, a: Codes, b: Codes) -> float:
        lattice = self.lattice(a, b)
        last = lattice.advance(len(a) + 1)
        return lattice.peak if self.local else float(last[-1])

    def best_pairs(self, a: Codes, b: Codes) -> list[tuple[int, int]]:
        """Return the places, from 0, of the pairs of an alignment with the best score."""
        if self.local:
            lattice = self.lattice(a, b)
            lattice.advance(len(a) + 1)
            a, b = a[: lattice.peak_row], b[: lattice.peak_column]
        rows, i, j, pairs = self.rows_upward(a, b), len(a), len(b), []
        best_pair = self.scores.max()
        row = next(rows)
        above = next(rows, row)
        while i and j:
            score = row[j]
            slack = 1e-9 * (abs(score) + best_pair)  # a long gap's cost was added up in another order
            if self.local and score <= slack:
                break
            if above[j - 1] + self.scores[a[i - 1], b[j - 1]] >= score - slack:
                i, j, row, above = i - 1, j - 1, above, next(rows, above)
                pairs.append((i, j))
                continue
            sources = np.flatnonzero(row[:j] - self.gap_cost(np.arange(j, 0, -1), i == len(a)) >= score - slack)
            if len(sources):
                j = int(sources[-1])
                continue
            for length in range(1, i + 1):
                i, row, above = i - 1, above, next(rows, above)
                if row[j] - self.gap_cost(length, j == len(b)) >= score - slack:
                    break
        return pairs[::-1]

    def _steps(self, longest_gap: int) -> Floats:
        """The gap costs as Lattice takes them."""
        if self.gap_cost(longest_gap) < self.gap_cap:
            return np.array([self.gap_extend, self.gap_open + self.gap_extend], dtype=float)
        reach = max(1, math.ceil((self.gap_cap - self.gap_open) / self.gap_extend))
        return np.append(0.0, self.gap_cost(np.arange(1, reach + 1)))
