"""What is known of each taxid, in arrays that can be mapped from a file: NCBI has millions of taxa."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.fasta_syntax import clean_title
from hyblast.formats.record import DEFLINE_MARK
from hyblast.kernels.io.gather import gather

Taxids = NDArray[np.uint32]
LARGEST_TAXID = 2**31 - 1


def _nothing() -> Taxids:
    return np.zeros(0, np.uint32)


def _place(taxids: Taxids, taxid: int) -> int | None:
    if not 0 < taxid <= LARGEST_TAXID:
        return None
    place = int(taxids.searchsorted(np.uint32(taxid)))
    return place if place < len(taxids) and taxids[place] == taxid else None


def distinct(*groups: Taxids) -> Taxids:
    """Return their taxids in order, each once. np.unique hashes them, which takes a second for a domain's."""
    taxids = np.sort(np.concatenate(groups))
    return taxids.compress(np.diff(taxids, append=-1) != 0)


def line_offsets(lines: bytes | bytearray) -> NDArray[np.uint64]:
    """Return where each line starts, and where the last ends."""
    return np.append(0, np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1).view(np.uint64)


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


def rooted(parents: Links) -> tuple[Links, Taxids]:
    """Return a tree in which every parent is a taxon, and those that were not. They become children of the root.

    A root is its own parent. A tree that has been pruned of it gets taxid 1, as in NCBI's, unless that is in use.
    """
    missing = distinct(parents.others[~np.isin(parents.others, parents.taxids)])
    if not len(missing):
        return parents, missing
    roots = parents.taxids[parents.taxids == parents.others]
    root = roots[0] if len(roots) else missing[0] if parents.get(1) else 1
    added = np.append(missing, root)
    return Links.of(np.append(parents.taxids, added), np.append(parents.others, np.full_like(added, root))), missing


@dataclass(frozen=True, eq=False)
class Labels:
    """Texts for each of some taxids, which rise. Those of number k, with tabs between, start at text[starts[k]]."""

    taxids: Taxids = field(default_factory=_nothing)
    starts: NDArray[np.uint32] = field(default_factory=_nothing)
    text: memoryview = field(default_factory=lambda: memoryview(b""))

    @classmethod
    def of(cls, taxids: NDArray[Any], lines: bytes | bytearray) -> "Labels":
        """Take a line for each taxid, in any order. Of several for one taxid, the last counts."""
        order = np.argsort(taxids, kind="stable")
        order = order[np.diff(taxids[order], append=-1) != 0]
        # Each line is two runs, of which the second is its newline.
        runs = np.repeat(line_offsets(lines), 2)[1:]
        runs[1::2] -= np.uint64(1)
        text, offsets = gather(np.frombuffer(lines, np.uint8), runs, 2 * order)
        return cls(taxids[order].astype(np.uint32), offsets[:-1].astype(np.uint32), text.data)

    def get(self, taxid: int, column: int = 0) -> str:
        place = _place(self.taxids, taxid)
        texts = [] if place is None else self._at(place)
        return texts[column] if column < len(texts) else ""

    def starting_with(self, name: str) -> Iterator[int]:
        """Yield the taxids whose first text is this, in either case."""
        text, wanted = np.frombuffer(self.text, np.uint8), name.encode(errors="replace")
        places = np.flatnonzero(self.starts.astype(np.int64) <= len(text) - len(wanted))
        for offset, byte in enumerate(wanted):
            # Bit 5 tells the cases apart. What else this lets through is dropped below.
            places = places[text[offset:][self.starts[places]] | 32 == byte | 32]
        # Of the many names that only start so, few are followed by a tab or by the next entry.
        stops = self.starts[places].astype(np.int64) + len(wanted)
        is_last = np.append(self.starts, len(text))[places + 1] == stops
        places = places[is_last | (text.take(stops, mode="clip") == ord("\t"))] if len(places) else places
        for place in places.tolist():
            if self._at(place)[0].lower() == name.lower():
                yield int(self.taxids[place])

    def _at(self, place: int) -> list[str]:
        stop = int(self.starts[place + 1]) if place + 1 < len(self.starts) else len(self.text)
        text = str(self.text[int(self.starts[place]) : stop], "utf-8", "replace")
        return [clean_title(each).replace(DEFLINE_MARK, " ") for each in text.split("\t")]
