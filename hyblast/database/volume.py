"""What a search needs of a file of targets. Another file format is one more subclass."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes, decode
from hyblast.formats.dna import from_sets
from hyblast.formats.record import DEFLINE_MARK, DeflineTaxids, Record, first_word
from hyblast.kernels.io.deflines import title_taxids
from hyblast.kernels.io.gather import gather

if TYPE_CHECKING:
    from hyblast.taxonomy import Taxonomy

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
AnyStore = TypeVar("AnyStore", bound="Store")

BLOCK = 1 << 16  # sequences that a pass over a volume takes at a time; a multiple of 8


class Packed(NamedTuple):
    """Sequences as the kernels take them: number k is codes[offsets[k]:offsets[k + 1]]."""

    codes: Codes
    offsets: NDArray[np.uint64]


class Taxa(NamedTuple):
    """The taxids of some sequences, 0 for a defline with none. An owner is a place among those sequences."""

    owners: Indices
    taxids: NDArray[np.uint32]


class Totals(NamedTuple):
    sequences: int
    residues: int


class Store(ABC):
    """Proteins or DNA, numbered from 0. Threads may share one. Damage raises HyblastError.

    An alias or a filter leaves the numbers as they are, and allows only some of them.
    """

    name = ""  # of its file
    parsed_ids = False  # whether BLAST takes its ids apart
    mask: NDArray[np.uint8] | None = None  # a bit for each sequence that is allowed, high bits first
    memberships = 0  # BLAST's bits, of which a defline needs one unless there are none
    lists_digest = b""  # of the lists of ids or taxids by which an alias chooses deflines
    passes: Callable[[NDArray[np.uint32]], Flags] | None = None  # for the taxids of which a defline needs one
    stated_sequences: int | None = None  # what an alias has it count for in E-values
    stated_residues: int | None = None

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def fingerprint(self) -> bytes:
        """What tells this volume's content from another's, whatever is allowed of it."""

    @property
    @abstractmethod
    def residue_count(self) -> int:
        """The length of all its sequences, allowed or not."""

    @abstractmethod
    def lengths(self, indices: Indices) -> Indices: ...

    @abstractmethod
    def letters(self, index: int) -> str: ...

    @abstractmethod
    def stored(self, index: int) -> tuple[str, DeflineTaxids]:
        """Return a title, and the taxids that the file has for it."""

    @abstractmethod
    def taxa(self, indices: Indices) -> Taxa:
        """Return at once what `taxids` would for these sequences, which rise, if there were no filter."""

    @abstractmethod
    def mentioning(self, ids: Collection[str]) -> Iterator[int]:
        """Yield, in order, the sequences with a defline that may have one of these ids."""

    @abstractmethod
    def verify(self) -> None:
        """Read everything."""

    def taxonomy(self) -> "Taxonomy | None":
        """Return the one that the file holds."""
        return None

    def with_ids(self, ids: Collection[str]) -> Iterator[int]:
        """Yield, in order, the allowed sequences whose title starts with one of these ids."""
        return (index for index in filter(self.allows, self.mentioning(ids)) if first_word(self.title(index)) in ids)

    def title(self, index: int) -> str:
        return self._described(index)[0]

    def first_words(self, indices: Indices) -> list[str]:
        return [first_word(self.title(index)) for index in indices.tolist()]

    def taxids(self, index: int) -> DeflineTaxids:
        return self._described(index)[1]

    def record(self, index: int) -> Record:
        title, taxids = self._described(index)
        return Record(title, self.letters(index), taxids=taxids)

    def allows(self, index: int) -> bool:
        return self.mask is None or bool(self.mask[index // 8] >> (7 - index % 8) & 1)

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Indices]:
        """Yield the allowed sequences in this range, in order, some at a time."""
        stop = len(self) if stop is None else stop
        for low in range(start - start % BLOCK, stop, BLOCK):
            first, end = max(low, start), min(low + BLOCK, stop)
            if self.mask is None:
                indices = np.arange(first, end)
            else:
                flags = np.unpackbits(self.mask[low // 8 : (low + BLOCK) // 8]).view(bool)
                indices = first + np.flatnonzero(flags[first - low : end - low])
            if len(indices):
                yield indices

    def allowed(self) -> Indices | None:
        """Return, in order, the sequences that belong to the database, or None if all do."""
        return None if self.mask is None else np.concatenate([np.zeros(0, np.int64), *self.blocks()])

    @cached_property
    def totals(self) -> Totals:
        """Of the allowed sequences."""
        if self.mask is None:
            return Totals(len(self), self.residue_count)
        return summed(Totals(len(block), int(self.lengths(block).sum())) for block in self.blocks())

    def only(self: AnyStore, blocks: Iterable[Indices]) -> AnyStore:
        """Return a view that allows these sequences, which rise, and no others."""
        mask = np.zeros(-(-len(self) // 8), np.uint8)
        for block in filter(len, blocks):
            first = int(block[0]) // 8
            flags = np.zeros(block[-1] + 1 - 8 * first, bool)
            flags[block - 8 * first] = True
            mask[first : first + -(-len(flags) // 8)] |= np.packbits(flags)
        view = copy.copy(self)
        view.mask, view.stated_sequences, view.stated_residues = mask, None, None
        vars(view).pop("totals", None)
        return view

    def _described(self, index: int) -> tuple[str, DeflineTaxids]:
        title, taxids = self.stored(index)
        taxids = completed(title, taxids)
        if self.passes and len(taxids) > 1:
            passed = self.passes(np.array([taxid for own in taxids for taxid in own], np.uint32))
            kept = np.logical_or.reduceat(passed, np.cumsum([0, *map(len, taxids[:-1])])).tolist()
            pairs = list(compress(zip(title.split(DEFLINE_MARK), taxids, strict=False), kept))
            if pairs:
                return DEFLINE_MARK.join(text for text, _ in pairs), tuple(own for _, own in pairs)
        return title, taxids


class Volume(Store):
    """Proteins."""

    @abstractmethod
    def residues(self, indices: Indices) -> Packed:
        """Return these sequences, in this order."""

    def letters(self, index: int) -> str:
        codes, offsets = self.residues(np.array([index]))
        return decode(codes[offsets[0] : offsets[1]].tobytes())


class DnaVolume(Store):
    @abstractmethod
    def pieces(self, indices: Indices, starts: Indices, stops: Indices) -> Codes:
        """Return many slices in a row, as `bases` would one by one."""

    @abstractmethod
    def bases(self, index: int, start: int, stop: int) -> Codes:
        """Return a slice of a sequence, as places in BASE_SETS. The cost follows the slice's length."""

    def letters(self, index: int) -> str:
        return from_sets(self.bases(index, 0, self.residue_count).tobytes())


def unpacked_bases(data: NDArray[np.uint8], table: NDArray[np.uint8], firsts: Indices, ends: Indices) -> Codes:
    """Return runs of bases, counted from the start of the data. The table has a row of bases for each byte."""
    width = table.shape[1]
    packed, places = _runs(data, firsts // width, -(-ends // width))
    starts = width * places[:-1].view(np.int64) + firsts % width
    return _runs(table.view(f"u{width}").ravel()[packed].view(np.uint8), starts, starts + ends - firsts).codes


def _runs(data: NDArray[np.uint8], starts: Indices, stops: Indices) -> Packed:
    bounds = np.column_stack([starts, stops]).ravel().view(np.uint64)
    return Packed(*gather(data, bounds, np.arange(0, len(bounds), 2)))


def completed(title: str, taxids: DeflineTaxids) -> DeflineTaxids:
    """Give the deflines that have no taxid the one that their text names."""
    if "=" in title and (not taxids or (0,) in taxids):
        named: list[tuple[int, ...]] = [*zip(title_taxids(title.encode(errors="replace")))]
        if len(taxids) == len(named):
            named = [other if own == (0,) else own for own, other in zip(taxids, named, strict=True)]
        taxids = tuple(named)
    return taxids if taxids and any(map(any, taxids)) else ()


def listed_taxa(taxids: NDArray[Any], starts: NDArray[Any], stops: NDArray[Any]) -> Taxa:
    """Return the taxa of sequences that have taxids[start:stop]. The top bit is not part of a taxid."""
    sizes = (stops - starts).astype(np.int64)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    places = np.arange(len(owners)) + (starts.astype(np.int64) - (np.cumsum(sizes) - sizes))[owners]
    return Taxa(owners, taxids[places] & np.uint32(0x7FFFFFFF))


def with_second_look(taxa: Taxa, indices: Indices, look: Callable[[Indices], Taxa]) -> Taxa:
    """Replace the taxids of the sequences that have a 0 among them."""
    is_doubtful = np.zeros(len(indices), bool)
    is_doubtful[taxa.owners[taxa.taxids == 0]] = True
    doubtful, is_sure = np.flatnonzero(is_doubtful), ~is_doubtful[taxa.owners]
    owners, taxids = look(indices[doubtful])
    return Taxa(np.append(taxa.owners[is_sure], doubtful[owners]), np.append(taxa.taxids[is_sure], taxids))


def summed(totals: Iterable[Totals]) -> Totals:
    return Totals(*map(sum, zip(Totals(0, 0), *totals, strict=True)))


def stated_totals(stores: Iterable[Store]) -> Totals:
    """Return the size that E-values count: the true one, unless an alias states another."""
    return summed(
        Totals(
            store.totals.sequences if store.stated_sequences is None else store.stated_sequences,
            store.totals.residues if store.stated_residues is None else store.stated_residues,
        )
        for store in stores
    )
