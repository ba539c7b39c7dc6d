import numpy as np
from numpy.typing import NDArray

def recoded(
    data: NDArray[np.uint8], starts: NDArray[np.int64], lengths: NDArray[np.int64], table: bytes, mark: int
) -> tuple[NDArray[np.uint8], NDArray[np.uint64]]: ...
def list_places(data: NDArray[np.uint8], count: int, step: int) -> NDArray[np.int64]: ...
def listed_taxids(
    data: NDArray[np.uint8], places: NDArray[np.int64], step: int, chosen: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.uint32]]: ...
