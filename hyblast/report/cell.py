"""What a column of a table is, and how a block's columns become lines of text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.database.volume import Indices
from hyblast.formats.record import Record
from hyblast.kernels.io.tabular import join_rows
from hyblast.report.numbers import TEXT, one_line
from hyblast.search.block import Block
from hyblast.search.hits import HSP, Hit, Result
from hyblast.search.lineages import Taxa
from hyblast.search.table import Rows


class Cells(NamedTuple):
    """A column of one block: a number for each row, or else each row's place among some texts."""

    style: int  # see numbers.py
    values: NDArray[Any]
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class Column:
    label: str  # for format 7's Fields line
    cells: Callable[[Block], Cells]
    is_text: bool = False  # from a title or a taxonomy, so it may hold any character


def of_rows(label: str, values: str | Callable[[Rows], NDArray[Any]], style: int = 0) -> Column:
    """A column of numbers: a field of the table of HSPs, or a function of its rows."""

    def cells(block: Block) -> Cells:
        return Cells(style, block.table.rows[values] if isinstance(values, str) else values(block.table.rows))

    return Column(label, cells)


def constant(label: str, text: str) -> Column:
    return Column(label, lambda block: Cells(TEXT, np.zeros(len(block.table.rows)), [text]))


def of_queries(label: str, text: Callable[[Record], str]) -> Column:
    def cells(block: Block) -> Cells:
        numbers, places = np.unique(block.table.rows["query"], return_inverse=True)
        return Cells(TEXT, places, _on_one_line([text(block.queries[number]) for number in numbers.tolist()]))

    return Column(label, cells, is_text=True)


def of_targets(label: str, text: Callable[[Record, Taxa], str]) -> Column:
    def cells(block: Block) -> Cells:
        texts = [text(target, block.taxa) for target in block.target_records]
        return Cells(TEXT, block.distinct_targets[1], _on_one_line(texts))

    return Column(label, cells, is_text=True)


def target_ids(label: str) -> Column:
    """The first words of the targets' titles, which are read without making a Record of each."""

    def cells(block: Block) -> Cells:
        targets, places = block.distinct_targets
        return Cells(TEXT, places, _on_one_line(block.targets.ids(targets)))

    return Column(label, cells, is_text=True)


def of_hsps(label: str, cell: Callable[[Result, Hit, HSP], str | int]) -> Column:
    """A column that needs each HSP as an object, as those of its letters do."""

    def cells(block: Block) -> Cells:
        texts = [str(cell(result, hit, hsp)) for result in block.results for hit in result.hits for hsp in hit.hsps]
        return Cells(TEXT, np.arange(len(texts)), texts)

    return Column(label, cells)


class Lines(NamedTuple):
    """A line for each row of a block."""

    joined: bytes
    starts: Indices

    def between(self, first: int, end: int) -> str:
        return self.joined[self.starts[first] : self.starts[end]].decode("utf-8", "surrogatepass")


def lines_of(columns: Sequence[Cells], delimiter: str) -> Lines:
    styles, values = np.array([each.style for each in columns]), np.array([each.values for each in columns], np.float64)
    texts = [_packed(each.texts) for each in columns if each.style == TEXT]
    return Lines(*join_rows(styles, values, texts, delimiter.encode("utf-8", "surrogatepass")))


def _on_one_line(texts: list[str]) -> list[str]:
    return texts if "".join(texts).isprintable() else list(map(one_line, texts))


def _packed(texts: Sequence[str]) -> tuple[bytes, Indices]:
    joined = "".join(texts)
    sized = texts if joined.isascii() else [text.encode("utf-8", "surrogatepass") for text in texts]
    return joined.encode("utf-8", "surrogatepass"), np.append(0, np.cumsum(np.fromiter(map(len, sized), np.int64)))
