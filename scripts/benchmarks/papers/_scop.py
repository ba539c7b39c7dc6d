"""SCOP domains packed for the kernels, for experiments that need the score of every pair."""

import numpy as np

from hyblast.alphabet import Floats, encode
from hyblast.formats.record import Record
from hyblast.formats.scores.matrix import read_matrix
from hyblast.scoring.profile import sequence_profile
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.evalues import Calibration
from hyblast.stats.simulation import discounted_scores
from hyblast.studies.evaluation import Label

AUTHORS_CONSTANTS = Calibration(K=0.3, H=0.07, beta=-50, coupling=1)  # for BLOSUM62 11/1, from Li et al.


def published(matrix: str, gap_open: float, gap_extend: float) -> ScoringSystem:
    """The papers' score has no adjustment for composition, and no discount for repeats."""
    return ScoringSystem(read_matrix(matrix), gap_open, gap_extend, adjust_composition=False)


class Domains:
    def __init__(self, records: list[Record]) -> None:
        self.records = records
        self.labels = {record.id: Label.parse(record.title.split()[1]) for record in records}
        self.folds = np.array([label.fold for label in self.labels.values()])
        self.lengths = np.array([len(record.sequence) for record in records])
        self._offsets = np.cumsum([0, *self.lengths]).astype(np.uint64)
        self._codes = encode("".join(record.sequence for record in records))

    def scores(self, query: int, system: ScoringSystem) -> Floats:
        """One domain against all. Repeats are discounted if composition is adjusted, as in a default search."""
        profile = sequence_profile(self.records[query], system, discount_repeats=system.adjust_composition)
        return discounted_scores(profile, self._codes, self._offsets)
