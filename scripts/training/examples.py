"""Drawing stretches of proteins, with what their relatives have at each position."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import UNKNOWN, Codes, decode
from hyblast.formats.msa.packed import PackedRows
from hyblast.scoring.building import tally
from training.families import Corpus, Family
from training.networks import ACIDS, INPUTS

CROP = 160
_MOST_ROWS = 48
_REMOTE, _FADING = 0.22, 0.07  # a relative counts in full up to this identity, and then ever less
_MOST_IDENTICAL = 0.3  # of a pair that is scored
_LEAST_OVERLAP = 30  # sure pairs
_ONE_HOT = np.eye(32, ACIDS, dtype=np.float32)


class Example(NamedTuple):
    inputs: NDArray[np.float32]  # CROP x INPUTS
    wanted: NDArray[np.float32]  # CROP x ACIDS; a row's sum is its weight
    relatives: list[tuple[int, int]]  # remote ones: a protein, and the start of its crop
    family: Family


class Examples:
    def __init__(self, corpus: Corpus, seed: int) -> None:
        self.rng, self.families = np.random.default_rng(seed), corpus.families
        self.lengths = np.array(list(map(len, corpus.sequences)))
        self._starts, self._codes = np.cumsum(self.lengths) - self.lengths, np.concatenate(corpus.sequences)
        # A protein of a large family is in many hubs' rows, and must not count as often.
        seen = np.bincount(np.concatenate([family.proteins for family in self.families]))
        self._chances = np.cumsum([(seen[f.proteins] ** -0.8).sum() ** 0.8 for f in self.families])
        counts = np.bincount(self._codes, minlength=ACIDS)[:ACIDS]
        self.background = counts / counts.sum()

    def crops(self, proteins: NDArray[np.int64], starts: NDArray[np.int64], length: int = CROP) -> Codes:
        """Return a row of codes for each protein, with X beyond its end."""
        places = starts[:, None] + np.arange(length)
        inside = places < self.lengths[proteins, None]
        return np.where(inside, self._codes[self._starts[proteins, None] + places * inside], UNKNOWN).astype(np.uint8)

    def any_crops(self, count: int, length: int) -> tuple[NDArray[np.int64], Codes]:
        proteins = self.rng.choice(np.flatnonzero(self.lengths >= length), count)
        return proteins, self.crops(proteins, self.rng.integers(self.lengths[proteins] - length + 1), length)

    def draw(self, as_alignment: bool) -> Example:
        """Show one protein or, `as_alignment`, its tally with some relatives, from which to predict the others."""
        while (example := self._attempt(as_alignment)) is None:
            pass
        return example

    def _attempt(self, as_alignment: bool) -> Example | None:
        rng = self.rng
        family = self.families[np.searchsorted(self._chances, rng.random() * self._chances[-1])]
        rows = rng.permutation(len(family.proteins))[:_MOST_ROWS]
        own = family.places[rows[0]]
        low, high = own[own >= 0][[0, -1]].tolist()
        protein = int(family.proteins[rows[0]])
        start = int(rng.integers(min(low, high - CROP + 1), max(low, high - CROP + 1) + 1))
        start = max(min(start, self.lengths[protein] - CROP), 0)
        columns = np.flatnonzero((own >= start) & (own < start + CROP))
        places, positions = family.places[np.ix_(rows, columns)], own[columns].astype(np.int64) - start
        letters = self._codes[self._starts[family.proteins[rows], None] + np.maximum(places, 0)]
        sure = family.sureness[np.ix_(rows, columns)].astype(np.float32) * (letters < ACIDS)
        sure[1:] *= sure[0]

        codes = self.crops(np.array([protein]), np.array([start]))[0]
        inputs = np.zeros((CROP, INPUTS), np.float32)
        inputs[:, :ACIDS], inputs[: self.lengths[protein] - start, -1] = _ONE_HOT[codes], 1
        shown = 1 + int(len(rows) * 0.75 * rng.random() ** 2) + 1 if as_alignment else 1
        overlap = sure[shown:].sum(1)
        if not (overlap >= _LEAST_OVERLAP).any():
            return None
        same = (letters[:shown, None] == letters[shown:]) & (places[:shown, None] >= 0)
        identity = (same * sure[shown:]).sum(2).max(0) / np.maximum(overlap, 1)
        if as_alignment:
            _show_tally(inputs, codes, letters[1:shown], sure[1:shown] > 0.15, positions)

        weights = np.minimum(np.exp((_REMOTE - identity) / _FADING), 1)[:, None] * sure[shown:]
        cells = positions * ACIDS + np.minimum(letters[shown:], ACIDS - 1)
        wanted = np.bincount(cells.ravel(), weights.ravel(), CROP * ACIDS).reshape(CROP, ACIDS)
        if wanted.sum() < 15:
            return None
        relatives = []
        for row in shown + np.flatnonzero((overlap >= _LEAST_OVERLAP) & (identity <= _MOST_IDENTICAL))[:8]:
            middle, other = places[row] @ sure[row] / overlap[row - shown], int(family.proteins[rows[row]])
            relatives.append((other, max(min(int(middle) - CROP // 2, self.lengths[other] - CROP), 0)))
        return Example(inputs, (wanted / (wanted.sum(1, keepdims=True) + 1)).astype(np.float32), relatives, family)


def _show_tally(
    inputs: NDArray[np.float32], own: Codes, letters: Codes, aligned: NDArray[np.bool_], positions: NDArray[np.int64]
) -> None:
    length = int(inputs[:, -1].sum())
    rows, columns = np.nonzero(aligned)
    codes = np.full((1 + len(letters), length), UNKNOWN, np.uint8)
    codes[0], codes[rows + 1, positions[columns]] = own[:length], letters[aligned]
    packed = PackedRows.joined([PackedRows.of_query(decode(row.tobytes())) for row in codes])
    counted = tally(lambda: [packed], length)
    inputs[:length, :ACIDS], inputs[:length, ACIDS] = counted.frequencies, np.log(counted.diversity)
