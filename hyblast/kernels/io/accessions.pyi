import numpy as np
from numpy.typing import NDArray

KEYED: np.dtype[np.void]

def keys_of(words: list[bytes]) -> NDArray[np.void]: ...
def keyed_lines(
    block: bytes, columns: int, name_column: int, taxid_column: int, has_versions: bool
) -> NDArray[np.void]: ...
