"""Cutting HMMER's text files into models, and converting those to its binary form."""

import io
import os
import re
import tempfile
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hyblast.annotate.entries import (
    FAULTS,
    TASK_BYTES,
    Entry,
    entry_of,
    is_regular,
    parsed_model,
    validated,
)
from hyblast.annotate.hmmer import AMINO, errors, plan7
from hyblast.errors import HyblastError
from hyblast.formats.models.hmmer import parse_hmms
from hyblast.formats.streams import LONGEST_LINE, Text, open_text
from hyblast.system.paths import os_errors

_FIRST_LINE = re.compile(rb"(?:\s|#.*\n)*HMMER3/[a-f]\b")  # after any comments
# HMMER crashes on a model that reaches its HMM line without an ALPH line.
_SAFE_START = re.compile(_FIRST_LINE.pattern + rb"(?:.*\n(?![ \t]*HMM\s))+?[ \t]*ALPH\s")
_LAST_LINE = re.compile(r"\n//.*\n")
_LONGEST_TEXT = 100_000_000  # characters; twice what HMMER's longest model takes


class Written(NamedTuple):
    """A model's text, as part of a block, so that the thread that cuts up a file need not copy it or count lines."""

    file: str
    block_line: int  # the number of the block's first line
    block: bytes
    start: int
    end: int

    @property
    def text(self) -> bytes:
        return self.block[self.start : self.end]

    @property
    def line(self) -> int:
        return self.block_line + self.block.count(b"\n", 0, self.start)


def text_models(file: str) -> Iterator[Written]:
    """Yield each model's text. Decoding and cleaning it, on one thread, is left out for as long as it needs neither."""
    done = (yield from _plain_models(file)) if is_regular(file) else 0
    if done is not None:
        yield from islice(_cleaned_models(file), done, None)


def _plain_models(file: str) -> Generator[Written, None, int | None]:
    """Yield the first models, while they are printable ASCII. Return how many, or None if that was the whole file."""
    count, line, size = 0, 1, TASK_BYTES
    with os_errors(file), open(file, "rb") as opened:
        while block := opened.read(size):
            signed = np.frombuffer(block, np.int8)  # so that bytes beyond ASCII are below a space too
            start, lines = 0, int(np.count_nonzero(signed == ord("\n")))
            if np.count_nonzero(signed < ord(" ")) > lines or not (count or block.startswith(b"HMMER3/")):
                return count
            while end := _text_end(block, start):
                yield Written(file, line, block, start, end)
                count, start = count + 1, end
            if not start and (len(block) < size or 2 * size > LONGEST_LINE):
                return count
            opened.seek(start - len(block), os.SEEK_CUR)  # the next block starts with the model that this one cut
            line, size = line + lines - block.count(b"\n", start), TASK_BYTES if start else 2 * size
    return None if count else 0


def _text_end(text: bytes, start: int) -> int:
    """Return the end of the next whole line that starts with '//', or 0. Looking for one rare byte is the quickest."""
    while (start := text.find(b"/", start + 1)) >= 0:
        if text.startswith(b"\n//", start - 1):
            return text.find(b"\n", start) + 1
    return 0


def _cleaned_models(file: str) -> Iterator[Written]:
    """Cut any text after each '//'. Only comments may follow the last."""
    with open_text(file) as text:
        line, rest, found = 1, "", False
        for _, block in text.blocks():
            if not (found or rest or _FIRST_LINE.match(block.encode()) or _is_comments(block)):
                raise _fault(_written(text.name, line, block), "not a HMMER3 model")
            start, searched, rest = 0, max(len(rest) - 1, 0), rest + block
            for last in _LAST_LINE.finditer(rest, searched):
                yield _written(text.name, line, rest[start : last.end()])
                line, start, found = line + rest.count("\n", start, last.end()), last.end(), True
            rest = rest[start:]
            if len(rest) > _LONGEST_TEXT:
                break
        if not (found and _is_comments(rest)):
            raise _fault(_written(text.name, line, rest), "the model does not end with a line of '//'")


def _written(file: str, line: int, text: str) -> Written:
    encoded = text.encode()
    return Written(file, line, encoded, 0, len(encoded))


def _is_comments(text: str) -> bool:
    return not re.search(r"(?m)^[ \t]*[^#\s]", text)


def converted_together(texts: list[Written]) -> list[tuple[Entry, bytes]] | None:
    """Return None if anything is amiss, without saying which model is at fault.

    The texts go through a file, which pyhmmer reads without the GIL. It takes the GIL for every 8 kB of a BytesIO.
    """
    if not all(_SAFE_START.match(each.block, each.start, each.end) for each in texts):
        return None
    with suppress(*FAULTS), tempfile.TemporaryFile() as scratch:
        scratch.write(b"".join(memoryview(each.block)[each.start : each.end] for each in texts))
        scratch.seek(0)
        with plan7.HMMFile(f"/dev/fd/{scratch.fileno()}", db=False, alphabet=AMINO) as file:
            models = list(file)
        if len(models) == len(texts):
            return [_in_binary(validated(model)) for model in models]
    return None


def _in_binary(model: "plan7.HMM[Any]") -> tuple[Entry, bytes]:
    binary = io.BytesIO()
    model.write(binary, binary=True)
    return entry_of(model, binary.getvalue()), binary.getvalue()


def converted_alone(written: Written) -> tuple[Entry, bytes]:
    if not _FIRST_LINE.match(written.text):
        raise _fault(written, "not a HMMER3 model")
    if not _SAFE_START.match(written.text):
        raise _fault(written, "there is no ALPH line")
    try:
        return _in_binary(validated(parsed_model(written.text)))
    except FAULTS as error:
        cause = error.message if isinstance(error, errors.InvalidHMM) else str(error)  # str() of that one fails
        raise _fault(written, cause.partition("\n")[0]) from None


def _fault(written: Written, cause: str) -> HyblastError:
    """Return the error for a bad model. HMMER's parser names no line, so hyblast's slower one is asked first."""
    try:
        list(parse_hmms(Text(written.file, iter(["\n" * (written.line - 1), written.text.decode()]))))
    except HyblastError as error:
        return error
    return HyblastError(f"{written.file}, the model at line {written.line}: {cause}")
