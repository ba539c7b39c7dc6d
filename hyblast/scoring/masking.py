"""The repeat mask: tantan's model (Frith 2011, Nucleic Acids Res. 39:e23) with its settings for proteins."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.matrix import read_matrix
from hyblast.kernels.repeats import RepeatModel
from hyblast.scoring.alphabet import AMBIGUITY, Codes, Floats
from hyblast.scoring.system import ungapped_lambda

_LONGEST_PERIOD = 50
_START = 0.005
_END = 0.05
_PERIOD_DECAY = 0.9
_THRESHOLD = 0.9


def repeat_model(odds: Floats) -> RepeatModel:
    """Return the model for these odds of each pair of letters. Its transitions serve DNA too."""
    periods = _PERIOD_DECAY ** np.arange(_LONGEST_PERIOD)
    return RepeatModel(odds, _START * periods / periods.sum(), _END)


@cache
def _model() -> RepeatModel:
    scores = read_matrix("BLOSUM62").scores
    return repeat_model(AMBIGUITY @ np.exp(ungapped_lambda(scores) * scores) @ AMBIGUITY.T)


def mask_repeats(codes: Codes, offsets: NDArray[np.uint64]) -> None:
    """Add MASKED to the codes inside repeats. Sequence k is codes[offsets[k]:offsets[k + 1]]."""
    _model().mask(codes, offsets, _THRESHOLD)
