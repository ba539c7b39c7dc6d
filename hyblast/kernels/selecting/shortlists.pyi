from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.profiles.positions import Positions
from hyblast.stats.evalues import Calibration

_Fields: TypeAlias = tuple[float, float, float, int, int, int, int, int, int, int, bytes, bytes]

class Demands:
    last: float
    def __init__(
        self,
        positions: Positions,
        calibration: Calibration,
        log_sequences: float,
        log_cutoff: float,
        in_corridors: bool,
        max_hsps: int,
        places: int,
        share: float,
    ) -> None: ...
    def has_contest(self, targets: int) -> bool: ...

class ShortlistAligner:
    aligned: int
    unfinished: int
    def __init__(self, aligner: Aligner) -> None: ...
    def log_evalues(
        self, demands: Demands, codes: NDArray[np.uint8], offsets: NDArray[np.uint64]
    ) -> NDArray[np.float64]: ...
    def align(
        self,
        queries: list[Demands],
        ends: NDArray[np.int64],
        codes: NDArray[np.uint8],
        offsets: NDArray[np.uint64],
        numbers: NDArray[np.int64],
    ) -> list[list[tuple[float, int, list[tuple[float, _Fields]]]]]: ...
