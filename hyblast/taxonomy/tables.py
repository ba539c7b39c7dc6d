"""What is known of each taxid, in arrays that can be mapped from a file: NCBI has millions of taxa."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.fasta_syntax import clean_title
from hyblast.formats.record import DEFLINE_MARK
from hyblast.kernels.gather import gather

Taxids = NDArray[np.uint32]
LARGEST_TAXID = 2**31 - 1


def _nothing() -> Taxids:
    return np.zeros(0, np.uint32)


def _place(taxids: Taxids, taxid: int) -> int | None:
    if not 0 < taxid <= LARGEST_TAXID:
        return None
    place = int(taxids.searchsorted(np.uint32(taxid)))
    return place if place < len(taxids) and taxids[place] == taxid else None


@dataclass(frozen=True, eq=False)
class Links:
    """Another taxid for each of some taxids, which rise."""

    taxids: Taxids = field(default_factory=_nothing)
    others: Taxids = field(default_factory=_nothing)

    @classmethod
    def of(cls, taxids: NDArray[Any], others: NDArray[Any]) -> "Links":
        unique, places = np.unique(taxids, return_index=True)
        return cls(unique.astype(np.uint32), others[places].astype(np.uint32))

    def get(self, taxid: int) -> int:
        place = _place(self.taxids, taxid)
        return 0 if place is None else int(self.others[place])

    def leading_to(self, others: Taxids) -> Taxids:
        return self.taxids[np.isin(self.others, others)]


@dataclass(frozen=True, eq=False)
class Labels:
    """Texts for each of some taxids, which rise. Those of number k, with tabs between, start at text[starts[k]]."""

    taxids: Taxids = field(default_factory=_nothing)
    starts: NDArray[np.uint32] = field(default_factory=_nothing)
    text: memoryview = field(default_factory=lambda: memoryview(b""))

    @classmethod
    def of(cls, taxids: NDArray[Any], lines: bytes) -> "Labels":
        """Take a line for each taxid, in any order. Of several for one taxid, the last counts."""
        text = np.frombuffer(lines, np.uint8)
        offsets = np.append(0, np.flatnonzero(text == ord("\n")) + 1).astype(np.uint64)
        unique, from_end = np.unique(taxids[::-1], return_index=True)
        text, offsets = gather(text, offsets, len(taxids) - 1 - from_end)
        starts = (offsets[:-1].view(np.int64) - np.arange(len(unique))).astype(np.uint32)
        return cls(unique.astype(np.uint32), starts, memoryview(text.tobytes().replace(b"\n", b"")))

    def get(self, taxid: int, column: int = 0) -> str:
        place = _place(self.taxids, taxid)
        texts = [] if place is None else self._at(place)
        return texts[column] if column < len(texts) else ""

    def starting_with(self, name: str) -> Iterator[int]:
        """Yield the taxids whose first text is this, in either case."""
        wanted = name.encode(errors="replace")
        for found in re.finditer(b"(?=" + re.escape(wanted) + b")", self.text, re.IGNORECASE):
            place = int(self.starts.searchsorted(np.uint32(found.start())))
            while place < len(self.starts) and self.starts[place] == found.start():
                if self._at(place)[0].lower() == name.lower():
                    yield int(self.taxids[place])
                place += 1

    def _at(self, place: int) -> list[str]:
        stop = int(self.starts[place + 1]) if place + 1 < len(self.starts) else len(self.text)
        text = str(self.text[int(self.starts[place]) : stop], "utf-8", "replace")
        return [clean_title(each).replace(DEFLINE_MARK, " ") for each in text.split("\t")]
