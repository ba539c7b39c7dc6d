from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

class WordList:
    def __init__(self, pattern: str, letter: NDArray[np.uint8], radix: int) -> None: ...
    def add_query(
        self,
        scores: NDArray[np.int8],
        codes: NDArray[np.uint8],
        threshold: int,
        leniency: int,
        first: int,
        spacing: int = 0,
    ) -> None: ...

class WordIndex:
    words: int
    def __init__(self, lists: list[WordList], groups: int = 1, each: Callable[..., Iterable[Any]] = ...) -> None: ...
    def near(self, word: int) -> NDArray[np.uint32]: ...
