from collections.abc import Iterator

def open_stretches(
    bases: bytes, code: bytes, signs: tuple[int, ...], fewest: int, enough: int
) -> Iterator[tuple[int, int, bytes]]: ...
