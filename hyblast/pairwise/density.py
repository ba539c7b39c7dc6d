"""The probability of each residue pair over all global alignments, and the probability alignment (Miyazawa 1995)."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import Codes, Floats
from hyblast.pairwise.similarity import Similarity

LEAST_PROBABILITY = 1e-4  # smaller ones count towards the deletions' probabilities, but are not kept


@dataclass(frozen=True, eq=False)
class Density:
    log_z: float
    pairs: dict[tuple[int, int], float]  # by place in A and B, from 0
    a_deleted: Floats
    b_deleted: Floats

    def alignment(self, min_probability: float) -> list[tuple[int, int, float]]:
        """Return the probability alignment's pairs above a probability. Above 0.5 no two can conflict.

        The paper takes the likeliest pair that is as likely as the deletion of either residue, and repeats on both
        sides of it. Going once through the pairs from the likeliest down chooses the same ones.
        """
        eligible = [
            (i, j, p)
            for (i, j), p in self.pairs.items()
            if p > min_probability and p >= self.a_deleted[i] and p >= self.b_deleted[j]
        ]
        chain = [(-1, -1, 0.0), (len(self.a_deleted), len(self.b_deleted), 0.0)]
        for i, j, p in sorted(eligible, key=lambda pair: -pair[2]):
            place = bisect_left(chain, (i,))
            if i < chain[place][0] and chain[place - 1][1] < j < chain[place][1]:
                chain.insert(place, (i, j, p))
        return chain[1:-1]


def log_partition(a: Codes, b: Codes, similarity: Similarity, inverse_temperature: float) -> float:
    return float(similarity.lattice(a, b, inverse_temperature).advance(len(a) + 1)[-1])


def density(a: Codes, b: Codes, similarity: Similarity, inverse_temperature: float) -> Density:
    """Eqs. 11 and 12. The partition function of what follows a pair is that of the reversed sequences."""
    before = similarity.rows_upward(a, b, inverse_temperature)
    after = similarity.lattice(a[::-1].copy(), b[::-1].copy(), inverse_temperature)
    log_z = float(next(before)[-1])
    pairs, a_paired, b_paired = dict[tuple[int, int], float](), np.zeros(len(a)), np.zeros(len(b))
    for i, row in zip(reversed(range(len(a))), before, strict=True):
        log_p = row[:-1] + inverse_temperature * similarity.scores[a[i], b] + after.advance()[-2::-1] - log_z
        p = np.exp(np.clip(log_p, -100, 0))
        a_paired[i] = p.sum()
        b_paired += p
        pairs.update(((i, j), float(p[j])) for j in np.flatnonzero(p >= LEAST_PROBABILITY).tolist())
    return Density(log_z, dict(sorted(pairs.items())), np.maximum(1 - a_paired, 0), np.maximum(1 - b_paired, 0))
