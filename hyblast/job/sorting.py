"""DIAMOND's --al and --un: writing the queries that have hits to one file, and those without to another."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import pairwise
from typing import TextIO

from hyblast.job.spec import SearchJob
from hyblast.search.block import Block
from hyblast.system.output import open_text_output

_LINE_WIDTH = 160  # DIAMOND's


def sorting_queries(blocks: Iterable[Block], job: SearchJob, stack: ExitStack) -> Iterable[Block]:
    """Return the blocks, whose queries are written to the job's files as they pass. The stack closes the files."""
    paths = (job.save_aligned, job.save_unaligned)
    if paths == (None, None):
        return blocks
    return _sorting(blocks, *(stack.enter_context(open_text_output(path)) if path else None for path in paths))


def _sorting(blocks: Iterable[Block], aligned: TextIO | None, unaligned: TextIO | None) -> Iterator[Block]:
    for block in blocks:
        for query, (first, end) in zip(block.queries, pairwise(block.bounds), strict=True):
            if out := aligned if end > first else unaligned:
                starts = range(0, len(query.sequence), _LINE_WIDTH)
                out.write("\n".join([f">{query.title}", *(query.sequence[k : k + _LINE_WIDTH] for k in starts), ""]))
        yield block
