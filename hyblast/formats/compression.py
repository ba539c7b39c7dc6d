"""Decompression, told from the content one member at a time.

The standard file classes take whatever follows a bzip2 or xz member for padding if they cannot read it, which
loses the rest of a damaged or joined file without a word. Hence this loop over the bare decompressors.
"""

import re
import sys
from collections.abc import Callable, Generator, Iterator
from typing import Protocol

from hyblast.errors import HyblastError

BLOCK_BYTES = 1 << 18
_SIGNATURE_BYTES = 16
# bgzip's members are whole gzip files, so only the empty one that it writes last shows that none is missing.
_BGZIP = re.compile(rb"(?s)\x1f\x8b\x08\x04.{8}BC\x02\x00")


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Gzip:
    """zlib's decompressor with the interface that the other three share."""

    def __init__(self) -> None:
        from zlib_ng import zlib_ng

        self._inflater = zlib_ng.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        inflater = self._inflater
        block = inflater.decompress(inflater.unconsumed_tail + data, max_length)
        self.eof, self.needs_input, self.unused_data = inflater.eof, len(block) < max_length, inflater.unused_data
        return block


def _bzip2() -> _Decompressor:
    import bz2

    return bz2.BZ2Decompressor()


def _xz() -> _Decompressor:
    import lzma

    return lzma.LZMADecompressor()


def _zstd() -> _Decompressor:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    return zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31})  # as `zstd --long` needs


_FORMATS: dict[str, tuple[bytes, Callable[[], _Decompressor]]] = {
    "gzip": (rb"\x1f\x8b", _Gzip),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", _bzip2),
    "xz": (rb"\xfd7zXZ\x00", _xz),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _zstd),  # the second is a skippable frame, as pzstd writes
}


def decompressed(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Yield the content of every compressed member, or the blocks as they are if they are not compressed."""
    data, members = _topped_up(b"", blocks), 0
    while kind := next((kind for kind, (signature, _) in _FORMATS.items() if re.match(signature, data)), None):
        decompressor = _FORMATS[kind][1]()
        is_bgzip = _BGZIP.match(data)
        size = yield from _member(decompressor, data, blocks, f"{name}: the {kind} data")
        data, members = _topped_up(decompressor.unused_data, blocks), members + 1
        while data.startswith(b"\0"):  # xz and tape archives pad their members
            data = _topped_up(data.lstrip(b"\0"), blocks)
        if is_bgzip and size and not _BGZIP.match(data):
            raise HyblastError(
                f"{name}: the bgzip data is cut short after block {members:,} (it has no end-of-file block); "
                "copy or download it again"
            )
    if members and data and not data.lstrip().startswith(b">") and data.strip(b" \t\r\n\x1a"):
        raise HyblastError(f"{name}: damaged or cut short after compressed member {members}")
    yield data
    yield from blocks


def _topped_up(data: bytes, blocks: Iterator[bytes]) -> bytes:
    while len(data) < _SIGNATURE_BYTES and (block := next(blocks, None)) is not None:
        data += block
    return data


def _member(
    decompressor: _Decompressor, data: bytes, blocks: Iterator[bytes], subject: str
) -> Generator[bytes, None, int]:
    """Yield a member's content, and return its size."""
    size = 0
    while True:
        try:
            block = decompressor.decompress(data, BLOCK_BYTES)
        except MemoryError:
            raise
        except Exception as error:  # each library has a class of its own
            raise HyblastError(f"{subject} is damaged after {size:,} bytes of content ({error})") from error
        size += len(block)
        yield block
        if decompressor.eof:
            return size
        if (more := next(blocks, None) if decompressor.needs_input else b"") is None:
            raise HyblastError(f"{subject} is cut short after {size:,} bytes of content; copy or download it again")
        data = more
