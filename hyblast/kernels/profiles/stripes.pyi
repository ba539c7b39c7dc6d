import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Floats
from hyblast.kernels.profiles.positions import HasPositions, PositionsBatch
from hyblast.kernels.profiles.repeats import RepeatModel

class Stripes:
    def __init__(self, profile: HasPositions | None = None) -> None: ...
    def null_model(self) -> RepeatModel | None: ...
    def own_nats(self, proteins: PositionsBatch, numbers: NDArray[np.int64]) -> Floats: ...
