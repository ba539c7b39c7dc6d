import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.profiles.repeats import RepeatModel

SHUT_BASES: int

def frames(
    bases: NDArray[np.uint8], starts: NDArray[np.int64], sizes: NDArray[np.int64], code: NDArray[np.uint8], padding: int
) -> NDArray[np.uint8]: ...

class CodonScores:
    def __init__(
        self,
        odds: NDArray[np.float64],
        unknown_odds: float,
        transitions: NDArray[np.float64],
        code: NDArray[np.uint8],
        rate: float,
        repeats: RepeatModel | None,
        protein_is_target: bool,
    ) -> None: ...

class CodonAligner:
    def align(
        self,
        scores: CodonScores,
        protein: NDArray[np.uint8],
        odds_index: NDArray[np.intc],
        positive: NDArray[np.uint32],
        bases: NDArray[np.uint8],
        anchor: tuple[int, int, float, int, int],
        floor: float,
        trusted: float,
        shut: NDArray[np.int32] | None = None,
    ) -> tuple[float, int, int, int, int, bytes, bytes, bytes, NDArray[np.int32]] | None: ...
