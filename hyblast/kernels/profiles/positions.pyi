from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes
from hyblast.kernels.profiles.composition import MatrixOdds
from hyblast.kernels.profiles.repeats import LearnedNull

CORRECTED_NATS: float

def pair_floors(calibration: object, rows: float, columns: float, first: float) -> tuple[float, float, float]: ...

class HasPositions(Protocol):
    @property
    def positions(self) -> Positions: ...

class Positions:
    null_power: float
    @staticmethod
    def of_profile(profile: object, learned: LearnedNull | None, null_power: float = 0) -> Positions: ...
    @staticmethod
    def of_sequence(codes: bytes, matrix: MatrixOdds) -> Positions: ...
    def __len__(self) -> int: ...

class PositionsBatch:
    def __init__(
        self,
        scorings: list[tuple[Positions, Any]],
        chosen: NDArray[np.integer[Any]] | None = None,
        sequences: tuple[Codes, NDArray[np.uint64]] | None = None,
    ) -> None: ...
