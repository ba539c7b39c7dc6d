"""Writing gzip on several threads, as pigz does: each piece is deflated by itself, primed with the end of the last.

The same text always gives the same bytes, however it is cut into writes and whatever the threads. No name or time is
stored.
"""

import io
import struct
import zlib  # not zlib-ng, whose output may vary with the processor
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, cast

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from _typeshed import ReadableBuffer

_LEVEL = 4  # higher levels take much longer to save little
_PIECE_BYTES, _WINDOW_BYTES = 1 << 18, 1 << 15
_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\x03"  # RFC 1952: deflate, no flags, no time, Unix


@contextmanager
def compressing(file: BinaryIO, threads: int) -> Iterator[BinaryIO]:
    with ExitStack() as stack:
        pool = None
        if threads > 1:
            from concurrent.futures import ThreadPoolExecutor  # slow to import

            pool = stack.enter_context(ThreadPoolExecutor(threads))
        packer = stack.enter_context(_Gzip(file, pool, 2 * (threads - 1)))
        yield cast(BinaryIO, packer)
        packer.finish()  # not after a failure, so that a pipe's reader can tell


class _Gzip(io.BufferedIOBase):
    def __init__(self, file: BinaryIO, pool: "Executor | None", most_waiting: int) -> None:
        self._file, self._pool, self._most_waiting = file, pool, most_waiting
        self._text, self._window, self._size, self._checksum = bytearray(), b"", 0, 0
        self._waiting = deque[Callable[[], bytes]]()
        file.write(_HEADER)

    def writable(self) -> bool:
        return True

    def write(self, data: "ReadableBuffer") -> int:
        self._text += data
        while len(self._text) >= _PIECE_BYTES:
            self._deflate_piece(zlib.Z_SYNC_FLUSH, self._most_waiting)
        return memoryview(data).nbytes

    def finish(self) -> None:
        self._deflate_piece(zlib.Z_FINISH, 0)
        self._file.write(struct.pack("<II", self._checksum, self._size % 2**32))

    def _deflate_piece(self, ending: int, most_waiting: int) -> None:
        piece = bytes(self._text[:_PIECE_BYTES])
        del self._text[:_PIECE_BYTES]
        work = partial(_deflated, piece, self._window, ending)
        self._waiting.append(self._pool.submit(work).result if self._pool else work)
        self._window, self._size = piece[-_WINDOW_BYTES:], self._size + len(piece)
        self._checksum = zlib.crc32(piece, self._checksum)
        while len(self._waiting) > most_waiting:
            self._file.write(self._waiting.popleft()())


def _deflated(piece: bytes, window: bytes, ending: int) -> bytes:
    deflater = zlib.compressobj(_LEVEL, wbits=-15, zdict=window)
    return deflater.compress(piece) + deflater.flush(ending)
