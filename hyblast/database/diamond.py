"""DIAMOND's .dmnd files of versions 2 and 3, read in place. All that is used is checked for sense."""

import struct
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import encode
from hyblast.database import lookup
from hyblast.database.hydb.layout import DIAMOND_MAGIC, damaged
from hyblast.database.volume import Indices, Packed, Taxa, Volume, with_second_look
from hyblast.errors import HyblastError
from hyblast.formats.binary import Bytes, map_file, sampled_digest, title_of
from hyblast.formats.fasta_syntax import default_id
from hyblast.formats.ids.joined import with_marks
from hyblast.formats.record import DeflineTaxids
from hyblast.formats.residues import LONGEST_SEQUENCE
from hyblast.kernels.io.deflines import taxa_in_titles, titles_with
from hyblast.kernels.io.foreign import list_places, listed_taxids, recoded

if TYPE_CHECKING:
    from hyblast.taxonomy import Taxonomy

# Magic, build, version, sequences, residues and the table's place; the size of the rest; a hash; the place and the size
# of the lists of taxids; the places of the tree and of the names.
_HEADER = struct.Struct("<8sIIQQQQ16xQQQQ")
_SIZED_FROM = 48
_MARK = 0xFF  # on each side of a sequence
_CODES = 2 * encode("ARNDCQEGHILKMFPSTWYVBJZX*").tobytes().ljust(128, b"\xff")  # the top bit flags a repeat
_STEP = 64  # lists of taxids from one noted place to the next
_VERIFIED = 1024
_FIRST_BUILD_OF_ARROWS = 165  # DIAMOND 2.1.11 began to split deflines at " >"
_FIRST_BUILD_OF_DOMAINS = 166  # 2.1.12 renumbered the ranks, to make room for those that NCBI added in 2025
_LAST_KNOWN_BUILD = 182  # 2.2.2
_OLD_RANKS = (
    b"no rank,superkingdom,kingdom,subkingdom,superphylum,phylum,subphylum,superclass,class,subclass,infraclass,cohort,"
    b"subcohort,superorder,order,suborder,infraorder,parvorder,superfamily,family,subfamily,tribe,subtribe,genus,"
    b"subgenus,section,subsection,series,species group,species subgroup,species,subspecies,varietas,forma,strain,"
    b"biotype,clade,forma specialis,genotype,isolate,morph,pathogroup,serogroup,serotype,subvariety"
).split(b",")
_RANKS = [*_OLD_RANKS[:2], b"cellular root", b"acellular root", b"domain", b"realm", *_OLD_RANKS[2:]]


class DiamondFile(Volume):
    def __init__(self, path: str) -> None:
        self.name, self._data = path, map_file(path)
        head = self._data[: _HEADER.size].tobytes()
        if not head.startswith(DIAMOND_MAGIC):
            raise HyblastError(f"{path}: not a DIAMOND database")
        _, self._build, version, count, residues, table, rest, *_ = _HEADER.unpack(head.ljust(_HEADER.size, b"\0"))
        if version not in (2, 3) and len(head) >= 16:
            raise HyblastError(f"{path}: DIAMOND's format {version} is not supported, only 2 and 3")
        self._count: int = count
        self._residues: int = residues
        first = _SIZED_FROM + rest
        *_, lists, list_bytes, self._tree_start, self._names_start = _HEADER.unpack(head[:first].ljust(96, b"\0"))
        end = max(table + 16 * (count + 1), lists + list_bytes, self._tree_start + 4, self._names_start + 4, first)
        if len(self._data) < end:
            size = f"{len(self._data):,} of {end:,} bytes or more"
            raise HyblastError(f"{path}: the database is truncated ({size}); copy or make it again")
        entries = np.frombuffer(self._data, [("start", "<i8"), ("length", "<u4"), ("", "<u4")], count + 1, table)
        self._starts, self._lengths = entries["start"], entries["length"]
        if not 0 < count <= residues < table or self._starts[0] != first or self._starts[-1] != table:
            raise damaged(path, "bad header")
        self._lists = self._data[lists : lists + list_bytes] if lists else None

    def __len__(self) -> int:
        return self._count

    @cached_property
    def fingerprint(self) -> bytes:
        return sampled_digest(self._data)  # the header has a hash of all the content

    @property
    def residue_count(self) -> int:
        return self._residues

    def lengths(self, indices: Indices) -> Indices:
        lengths = self._lengths[indices].astype(np.int64)
        if len(lengths) and lengths.max() > LONGEST_SEQUENCE:
            raise self._bad_record(int(indices[lengths.argmax()]))
        return lengths

    def residues(self, indices: Indices) -> Packed:
        try:
            return Packed(*recoded(self._data, self._starts[indices] + 1, self.lengths(indices), _CODES, _MARK))
        except ValueError as error:
            raise self._bad_record(int(indices[error.args[0]])) from None

    def stored(self, index: int) -> tuple[str, DeflineTaxids]:
        start, stop = int(self._starts[index]) + int(self._lengths[index]) + 1, int(self._starts[index + 1])
        text = self._data[start:stop].tobytes() if 0 < start < stop <= self._starts[-1] else b""
        if not text.startswith(b"\xff") or text.find(0) != len(text) - 1:
            raise self._bad_record(index)
        taxids = () if self._lists is None else (tuple(self._listed(np.array([index])).taxids.tolist()),)
        title = title_of(text[1:-1]) or default_id(index + 1)
        return with_marks(title) if self._build >= _FIRST_BUILD_OF_ARROWS else title, taxids

    def taxa(self, indices: Indices) -> Taxa:
        def in_titles(indices: Indices) -> Taxa:
            return Taxa(*taxa_in_titles(self._data, *self._title_places(indices)))

        if self._lists is None:
            return in_titles(indices)
        return with_second_look(self._listed(indices), indices, in_titles)

    def mentioning(self, ids: Collection[str]) -> Iterator[int]:
        words = lookup.words_of(ids)
        for block in self.blocks():
            yield from block[titles_with(self._data, *self._title_places(block), words)].tolist()

    def taxonomy(self) -> "Taxonomy | None":
        """The tree is a count, a parent for each taxid from 0, and a rank for each; the names, a count and texts."""
        from hyblast.taxonomy.tables import LARGEST_TAXID, Labels, Links, rooted
        from hyblast.taxonomy.tree import Taxonomy

        if not self._tree_start:
            return None
        count, rest = self._counted(self._tree_start)
        size = len(rest) - self._names_bytes()  # the earliest builds stored no ranks
        is_cut = size < 5 * count and size != 4 * count
        if is_cut or (parents := rest[: 4 * count].view("<u4")).max(initial=0) > LARGEST_TAXID:
            raise damaged(self.name, "invalid or truncated tree of taxa")
        taxids = np.flatnonzero(parents).astype(np.uint32)
        ranks = names = Labels()
        codes = rest[4 * count : 5 * count]
        if size == 5 * count and (known := _ranks(self._build, codes, parents)):
            lines = [rank + b"\n" for rank in known] + [b"\n"] * (256 - len(known))
            ranks = Labels.of(taxids, b"".join([lines[code] for code in codes[taxids].tolist()]))
        if self._names_start:
            count, rest = self._counted(self._names_start)
            text = rest.tobytes()
            if text.count(0) != count or text[-1:].strip(b"\0"):
                raise damaged(self.name, "invalid or truncated names of taxa")
            names = Labels.of(np.arange(count), text.translate(bytes.maketrans(b"\0\t\n", b"\n  ")))
        return Taxonomy(self.name, rooted(Links(taxids, parents[taxids]))[0], Links(), ranks, names)

    def verify(self) -> None:
        total = 0
        for first in range(0, len(self), _VERIFIED):
            indices = np.arange(first, min(first + _VERIFIED, len(self)))
            total += len(self.residues(indices).codes)
            self._title_places(indices)
            self.taxa(indices)
        if total != self.residue_count:
            raise damaged(self.name, "the number of residues is not the one that it states")
        self.taxonomy()

    def _counted(self, start: int) -> tuple[int, Bytes]:
        return int.from_bytes(self._data[start : start + 4].tobytes(), "little"), self._data[start + 4 :]

    def _names_bytes(self) -> int:
        return len(self._data) - self._names_start if self._names_start else 0

    def _title_places(self, indices: Indices) -> tuple[Indices, Indices]:
        starts, stops = self._starts[indices] + self._lengths[indices] + 2, self._starts[indices + 1] - 1
        is_bad = (starts < 1) | (starts > stops) | (stops >= self._starts[-1])
        if is_bad.any() or (is_bad := (self._data[starts - 1] != _MARK) | (self._data[stops] != 0)).any():
            raise self._bad_record(int(indices[is_bad.argmax()]))
        return starts, stops

    @cached_property
    def _list_places(self) -> Indices:
        assert self._lists is not None
        return list_places(self._lists, len(self), _STEP)

    def _listed(self, indices: Indices) -> Taxa:
        assert self._lists is not None
        try:
            return Taxa(*listed_taxids(self._lists, self._list_places, _STEP, indices))
        except ValueError:
            raise damaged(self.name, "invalid lists of taxids") from None

    def _bad_record(self, index: int) -> HyblastError:
        return damaged(self.name, f"sequence {index + 1:,} is invalid, or not where the table has it")


def _ranks(build: int, codes: Bytes, parents: NDArray[np.uint32]) -> list[bytes]:
    """Return the rank that each code stands for, or nothing if that is not known.

    A later build may renumber them again. Then what seem to be species would no longer be children of genera.
    """
    if build > _LAST_KNOWN_BUILD:
        above_species = codes.take(parents[codes == _RANKS.index(b"species")], mode="clip")
        if 2 * np.count_nonzero(above_species == _RANKS.index(b"genus")) <= len(above_species):
            return []
    return _RANKS if build >= _FIRST_BUILD_OF_DOMAINS else _OLD_RANKS
