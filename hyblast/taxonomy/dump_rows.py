"""The rows of a taxdump's files, many at a time: NCBI's have millions, so no Python runs for each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyblast.errors import HyblastError
from hyblast.formats.binary import Bytes
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text
from hyblast.kernels.io.gather import gather
from hyblast.taxonomy.tables import LARGEST_TAXID, Taxids

_Numbers = NDArray[np.int64]
_TAB, _NEWLINE, _BAR, _SPACE, _ZERO = b"\t\n| 0"
_MOST_DIGITS = 10


@dataclass(frozen=True, eq=False)
class Rows:
    """The arrays have a row for each column. A field is data[start:stop]; the first columns are taxids."""

    data: Bytes
    starts: _Numbers
    stops: _Numbers
    taxids: Taxids

    def having(self, column: int, text: str) -> "Rows":
        wanted = np.frombuffer(text.encode(), np.uint8)
        rows = np.flatnonzero(self.stops[column] - self.starts[column] == len(wanted))
        rows = rows[(self.data[self.starts[column, rows, None] + np.arange(len(wanted))] == wanted).all(axis=1)]
        return Rows(self.data, self.starts[:, rows], self.stops[:, rows], self.taxids[:, rows])

    def lines(self, column: int) -> bytes:
        """Return this field of every row, each with a newline."""
        bounds = np.column_stack([self.starts[column], self.stops[column] + 1]).ravel().astype(np.uint64)
        text, offsets = gather(self.data, bounds, np.arange(0, len(bounds), 2))
        text[offsets[1:].view(np.int64) - 1] = _NEWLINE
        return text.tobytes()


def read_rows(path: str, columns: int, taxid_columns: int, content: str) -> Iterator[Rows]:
    """Later columns are ignored, and so are blank lines and comments. `content` names the columns, for a message."""
    with open_text(path) as text:
        for first, block in text.blocks():
            data = np.frombuffer(block.encode(), np.uint8)
            starts, stops, is_whole = _fields(data, columns)
            taxids = _numbers(data, starts[:taxid_columns], stops[:taxid_columns])
            if not (is_row := is_whole & (taxids >= 0).all(axis=0)).all():
                lines = block.split("\n")
                for place in np.flatnonzero(~is_row).tolist():
                    if (line := lines[place]).strip() and not line.startswith("#"):
                        cause = f"expected {content}, with tab, '|' and tab between them, not {excerpt(line)!r}"
                        raise HyblastError(f"{path}, line {first + place}: {cause}")
                starts, stops, taxids = starts[:, is_row], stops[:, is_row], taxids[:, is_row]
            if not ((taxids > 0) & (taxids <= LARGEST_TAXID)).all():
                raise HyblastError(f"{path}: taxids must lie between 1 and {LARGEST_TAXID:,}")
            yield Rows(data, starts, stops, taxids.astype(np.uint32))


def _fields(data: Bytes, columns: int) -> tuple[_Numbers, _Numbers, NDArray[np.bool_]]:
    """Return where the fields of each line start and stop, without spaces around them, and whether it has them all."""
    marks = np.flatnonzero((data == _TAB) | (data == _NEWLINE))
    lasts = np.flatnonzero(data[marks] == _NEWLINE)
    firsts = np.append(0, lasts[:-1] + 1)
    tabs = marks[np.minimum(firsts + np.arange(2 * columns - 1)[:, None], lasts)]  # or else the line's end
    stops, second_tabs = tabs[::2], tabs[1::2]
    has_bar = data.take(stops + 1, mode="clip") == _BAR
    is_parted = has_bar[:-1] & (second_tabs == stops[:-1] + 2) & (data[second_tabs] == _TAB)
    is_whole = is_parted.all(axis=0) & (has_bar[-1] | (data[stops[-1]] == _NEWLINE))
    starts = np.minimum(np.vstack([np.append(0, marks[lasts[:-1]] + 1), second_tabs + 1]), stops)
    if (data[starts] == _SPACE).any() or (data[stops - 1] == _SPACE).any():
        others = np.flatnonzero(data != _SPACE)
        starts = others[others.searchsorted(starts)]
        stops = np.maximum(np.append(0, others + 1)[others.searchsorted(stops)], starts)
    return starts, stops, is_whole


def _numbers(data: Bytes, starts: _Numbers, stops: _Numbers) -> _Numbers:
    """Return -1 for a field that is not a number."""
    sizes, numbers = stops - starts, np.zeros_like(starts)
    is_number = (sizes > 0) & (sizes <= _MOST_DIGITS)
    for place in range(min(int(sizes.max()), _MOST_DIGITS)):
        digits = np.where(place < sizes, data.take(stops - 1 - place, mode="clip") - np.uint8(_ZERO), 0)
        is_number &= digits < 10
        numbers += digits.astype(np.int64) * 10**place
    return np.where(is_number, numbers, -1)
