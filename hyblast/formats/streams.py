"""Any input of a user's as clean text: a file, a pipe or '-', compressed or not, in any common encoding."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import AnyStr, BinaryIO

from hyblast.errors import HyblastError
from hyblast.formats.compression import BLOCK_BYTES, decompressed
from hyblast.system.paths import StrPath, os_errors

LONGEST_LINE = 50_000_000
_HEAD = 1 << 16  # how much of the start is used to tell the encoding and the format
_MOST_PADDING = 512  # a longer run of zeros at the end is the hole left by a failed download or write

_NOT_TEXT = {
    rb"PK\x03\x04": "a zip archive or an Office document; unpack it, or save it as plain text",
    rb"(?s).{257}ustar[ \0]": "a tar archive; unpack it first",
    rb"\xd0\xcf\x11\xe0|\{\\rtf|%PDF-": "a formatted document; save it as plain text",
    rb"\x89HYDB": "a hyblast database, where text is expected; as DB it must be an uncompressed file, not a pipe",
    rb"[\xb6-\xba]\xed\xed\xe8": "HMMER's binary form of models; convert it to text with hmmconvert",
    rb"\x89HYPT": "a part of a search or its saved state; `hyblast merge` makes a report of parts",
}
# By byte-order mark, or else by the zero bytes beside the first two characters.
_WIDE_ENCODINGS = {
    "utf-32-le": rb"\xff\xfe\0\0|([^\0]\0\0\0){2}",
    "utf-32-be": rb"\0\0\xfe\xff|(\0\0\0[^\0]){2}",
    "utf-16-le": rb"\xff\xfe|([^\0]\0){2}",
    "utf-16-be": rb"\xfe\xff|(\0[^\0]){2}",
}
# End-of-file marks, byte-order marks, soft hyphens, and zero-width and direction marks. Joining files moves them.
_INVISIBLE = "[\x04\x1a\xad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
_SPACES = "[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]"
_SEPARATOR = re.compile(r"(?<=\n)\0(?=[>#\n])")
_RARE_BREAKS = "[\v\f\x85\u2028\u2029]"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("hyblast-windows-1252", _as_windows_1252)


class Text:
    """An open input whose lines end in '\\n' and hold no invisible marks. It can be read once."""

    def __init__(self, name: str, blocks: Iterator[str]) -> None:
        self.name = name
        self._blocks = blocks
        self._head: str | None = None

    def peek(self) -> str:
        """Return the start of the text, 65,536 characters or more if it has them, without using it up."""
        if self._head is None:
            self._head = _gather("", self._blocks)
        return self._head

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Yield runs of whole lines, each with the number of its first line."""
        number, unfinished, length = 1, list[str](), 0
        for block in chain([self.peek()], self._blocks):
            end = block.rfind("\n") + 1
            if end:
                yield number, "".join([*unfinished, block[:end]])
                number, unfinished, length = number + block.count("\n"), [], 0
            unfinished.append(block[end:])
            length += len(block) - end
            if length > LONGEST_LINE:
                raise HyblastError(f"{self.name}, line {number}: longer than the limit of {LONGEST_LINE:,} characters")
        if length:
            yield number, "".join([*unfinished, "\n"])

    def lines(self) -> Iterator[str]:
        """Yield every line, blank ones too, without its ending."""
        for _, block in self.blocks():
            yield from block[:-1].split("\n")


@contextmanager
def open_text(path: StrPath) -> Iterator[Text]:
    """Open a file, a pipe or '-' (standard input). Nothing is told from the name, and the input is never sought."""
    name = os.fspath(path)
    with ExitStack() as stack:
        if name == "-":
            if sys.stdin is None:
                raise HyblastError("standard input is closed")
            name, file = "standard input", sys.stdin.buffer
        else:
            with os_errors(name):
                file = stack.enter_context(open(name, "rb"))
        # Twice, because browsers and servers compress files that are compressed already.
        content = decompressed(decompressed(_read(file, name), name), name)
        yield Text(name, _without_padding(_without_separators(_normalised(_decoded(content, name))), name))


def plain(text: str, rare_break: str = " ") -> str:
    """Return text with '\\n' line ends, ordinary spaces and no invisible marks."""
    # Looking for one character is many times faster than a regular expression, and most files have none of these.
    if not text.isascii() or any(mark in text for mark in "\x04\x1a\v\f"):
        text = re.sub(_RARE_BREAKS, rare_break, re.sub(_SPACES, " ", re.sub(_INVISIBLE, "", text)))
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _read(file: BinaryIO, name: str) -> Iterator[bytes]:
    with os_errors(name):
        while block := file.read(BLOCK_BYTES):
            yield block
            if len(block) < BLOCK_BYTES and file.isatty():
                return  # or the user would have to press Ctrl-D twice


def _gather(head: AnyStr, blocks: Iterator[AnyStr]) -> AnyStr:
    while len(head) < _HEAD and (block := next(blocks, None)) is not None:
        head += block
    return head


def _decoded(blocks: Iterator[bytes], name: str) -> Iterator[str]:
    head = _gather(b"", blocks)
    for signature, what in _NOT_TEXT.items():
        if re.match(signature, head):
            raise HyblastError(f"{name}: this is {what}")
    encoding = next((encoding for encoding, start in _WIDE_ENCODINGS.items() if re.match(start, head)), "utf-8")
    decoder = codecs.getincrementaldecoder(encoding)("hyblast-windows-1252" if encoding == "utf-8" else "replace")
    yield from map(decoder.decode, chain([head], blocks))
    if decoder.getstate()[0] not in (b"\x1a", b"\n"):  # single bytes that tools append to wide text
        yield decoder.decode(b"", final=True)


def _normalised(blocks: Iterator[str]) -> Iterator[str]:
    head = _gather("", blocks)
    # Beside ordinary line ends these are white space: breaking a title at one would turn its words into residues.
    rare_break = " " if re.search("[\r\n]", head.strip()) else "\n"
    split_return = False
    for block in filter(None, chain([head], blocks)):
        yield plain(block.removeprefix("\n") if split_return else block, rare_break)
        split_return = block.endswith("\r")


def _without_separators(blocks: Iterator[str]) -> Iterator[str]:
    """Drop the zero byte that MMseqs2, ColabFold and ffindex write after the last line of each entry."""
    before = ""
    for block in filter(None, blocks):
        if "\0" in block:
            block = before + block
            while block.endswith("\n\0") and (following := next(blocks, None)) is not None:
                block += following
            block = _SEPARATOR.sub("", block)[len(before) :]
        before = block[-1]
        yield block


def _without_padding(blocks: Iterator[str], name: str) -> Iterator[str]:
    """Refuse zero bytes, except for a few that pad the end."""
    line = 1
    for block in blocks:
        text, zero, rest = block.partition("\0")
        line += text.count("\n")
        yield text
        if zero and (len(rest := _gather(rest, blocks)) >= _MOST_PADDING or rest.strip("\0 \t\n")):
            raise HyblastError(f"{name}, line {line}: a zero byte; the file is binary, damaged or of mixed encodings")
