"""One volume of a BLAST database, read in place. It has no checksums, so all that is used is checked for sense."""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from hyblast.alphabet import Codes, encode
from hyblast.database import lookup
from hyblast.database.blast.ids import StoredId, id_word, is_ordinal
from hyblast.database.blast.index import BlastIndex
from hyblast.database.blast.taxids import TaxidFile, taxid_file
from hyblast.database.hydb.layout import damaged
from hyblast.database.volume import (
    BLOCK,
    DnaVolume,
    Flags,
    Indices,
    Packed,
    Store,
    Taxa,
    Volume,
    completed,
    unpacked_bases,
    with_second_look,
)
from hyblast.errors import HyblastError
from hyblast.formats.binary import map_file, sampled_digest, title_of
from hyblast.formats.fasta_syntax import clean_title, default_id
from hyblast.formats.record import DEFLINE_MARK, DeflineTaxids
from hyblast.formats.residues import LONGEST_SEQUENCE
from hyblast.kernels.io.deflines import headers_with, read_header, taxa_in_headers
from hyblast.kernels.io.foreign import recoded

_CODES = encode("XABCDEFGHIKLMNPQRSTVWXYZU*OJ").tobytes().ljust(256, b"\xff")  # the first is BLAST's gap
_FOUR_BASES = (1 << (np.arange(256)[:, None] >> np.array([6, 4, 2, 0]) & 3)).astype(np.uint8)
_SAMPLE = 32  # headers that the file of taxids is compared with before it is trusted
_VERIFIED = 1024  # proteins at a time


class Defline(NamedTuple):
    title: str  # with its id
    taxids: tuple[int, ...]


DeflineTest = Callable[[int, Defline], bool]  # given a sequence's number and one of its deflines


class BlastFile(Store):
    is_listed: DeflineTest | None = None  # set by an alias with a list of ids or taxids

    def __init__(self, path: str) -> None:
        """`path` is the index."""
        self.name, self.index = path, BlastIndex(path)
        self._headers_path, self._sequences_path = path[:-2] + "hr", path[:-2] + "sq"
        self._headers, self._sequences = map_file(self._headers_path), map_file(self._sequences_path)
        for other, data, places in (
            (self._headers_path, self._headers, self.index.headers),
            (self._sequences_path, self._sequences, self.index.sequences),
        ):
            if len(data) != places[-1]:
                cause = f"{len(data):,} bytes where {path} promises {int(places[-1]):,}"
                raise HyblastError(f"{other}: truncated, or of another database ({cause}); copy or make it again")
        self.parsed_ids = len(self) > 0 and not is_ordinal(self._deflines(0, 0)[0][1])

    def __len__(self) -> int:
        return self.index.count

    @cached_property
    def fingerprint(self) -> bytes:
        return sampled_digest(self.index.data, self._headers, self._sequences)

    @property
    def residue_count(self) -> int:
        return self.index.residues

    def stored(self, index: int) -> tuple[str, DeflineTaxids]:
        titles, taxids = zip(*(self.chosen_deflines(index) or self.member_deflines(index)), strict=True)
        return DEFLINE_MARK.join(titles), taxids

    def member_deflines(self, index: int) -> list[Defline]:
        # A mask may allow a sequence of which the membership bit allows no defline.
        stored = self._deflines(index, self.memberships) or self._deflines(index, 0)
        deflines = []
        for text, ids, taxids in stored:
            title = title_of(text)
            if len(stored) > 1:
                title = title.replace(DEFLINE_MARK, " ")
            title = (title if is_ordinal(ids) else clean_title(f"{id_word(ids)} {title}")) or default_id(index + 1)
            deflines.append(Defline(title, tuple(dict.fromkeys(taxids)) or (0,)))
        return deflines

    def chosen_deflines(self, index: int) -> list[Defline]:
        """Return those of the members that an alias's lists hold."""
        return [each for each in self.member_deflines(index) if self.is_listed is None or self.is_listed(index, each)]

    def taxa(self, indices: Indices) -> Taxa:
        if self.memberships or self._taxid_file is None:
            taxa = self._taxa_in_headers(indices)
        else:
            taxa = with_second_look(self._taxid_file.taxa(indices), indices, self._taxa_in_headers)
        if self.is_listed is None:
            return taxa
        # Of a sequence's several taxids, some may belong to deflines that the lists leave out.
        has_several = np.bincount(taxa.owners)[taxa.owners] > 1
        doubtful = Taxa(taxa.owners, np.where(has_several, np.uint32(0), taxa.taxids))
        return with_second_look(doubtful, indices, self._taxa_one_by_one)

    def mentioning(self, ids: Collection[str]) -> Iterator[int]:
        return (index for block in self.with_words(lookup.words_of(ids)) for index in block.tolist())

    def with_words(self, words: set[bytes]) -> Iterator[Indices]:
        """Yield the allowed sequences that have one of these, in either case, in an id or as a title's first word."""
        for block in self.blocks():
            try:
                yield block[headers_with(self._headers, *self._header_places(block), words)]
            except ValueError:
                raise self._bad_header(block) from None

    def verify(self) -> None:
        for first in range(0, len(self), BLOCK):
            indices = np.arange(first, min(first + BLOCK, len(self)))
            self._taxa_in_headers(indices)
            if self._taxid_file:
                self._compare(self._taxid_file, indices)

    def _deflines(self, index: int, memberships: int) -> list[tuple[bytes, list[StoredId], list[int]]]:
        try:
            return read_header(self._headers, self.index.headers[index], self.index.headers[index + 1], memberships)
        except ValueError:
            raise damaged(self._headers_path, f"invalid header of sequence {index + 1:,}") from None

    def _header_places(self, indices: Indices) -> tuple[Indices, Indices]:
        places = self.index.headers
        return places[indices].astype(np.int64), places[indices + 1].astype(np.int64)

    def _taxa_in_headers(self, indices: Indices) -> Taxa:
        try:
            return Taxa(*taxa_in_headers(self._headers, *self._header_places(indices), self.memberships))
        except ValueError:
            raise self._bad_header(indices) from None

    def _taxa_one_by_one(self, indices: Indices) -> Taxa:
        pairs = [
            (owner, taxid)
            for owner, index in enumerate(indices.tolist())
            for taxid in chain(*completed(*self.stored(index)) or [[0]])
        ]
        owners, taxids = np.array(pairs, np.int64).reshape(-1, 2).T
        return Taxa(owners, taxids.astype(np.uint32))

    def _bad_header(self, indices: Indices) -> HyblastError:
        return damaged(self._headers_path, f"an invalid header in sequences {indices[0] + 1:,} to {indices[-1] + 1:,}")

    @cached_property
    def _taxid_file(self) -> TaxidFile | None:
        file = taxid_file(self.name, self.index)
        if file:
            self._compare(file, np.unique(np.linspace(0, len(self) - 1, _SAMPLE).astype(np.int64)))
        return file

    def _compare(self, file: TaxidFile, indices: Indices) -> None:
        """Raise HyblastError unless the file and the headers give the same taxids. Those that are 0 are not used."""

        def look(indices: Indices) -> Taxa:
            return Taxa(*taxa_in_headers(self._headers, *self._header_places(indices), 0))

        try:
            both = look(indices), with_second_look(file.taxa(indices), indices, look)
        except ValueError:
            raise self._bad_header(indices) from None
        expected, found = (np.unique((owners << 32 | taxids)[taxids > 0]) for owners, taxids in both)
        if not np.array_equal(expected, found):
            raise damaged(file.path, f"its taxids are not those of {self._headers_path}")

    def _bad_sequence(self, index: int) -> HyblastError:
        return damaged(self._sequences_path, f"sequence {index + 1:,} is invalid, or not where {self.name} has it")


class BlastProteins(BlastFile, Volume):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        if len(self._sequences) != 1 + len(self) + self.residue_count or self.index.sequences[0] != 1:
            raise damaged(path, "the number of residues is not the one that it states")

    def lengths(self, indices: Indices) -> Indices:
        return self._places(indices)[1]

    def residues(self, indices: Indices) -> Packed:
        try:
            return Packed(*recoded(self._sequences, *self._places(indices), _CODES, 0))
        except ValueError as error:
            raise self._bad_sequence(int(indices[error.args[0]])) from None

    def verify(self) -> None:
        super().verify()
        for first in range(0, len(self), _VERIFIED):
            self.residues(np.arange(first, min(first + _VERIFIED, len(self))))

    def _places(self, indices: Indices) -> tuple[Indices, Indices]:
        starts = self.index.sequences[indices].astype(np.int64)
        lengths = self.index.sequences[1:][indices] - starts - 1
        if len(lengths) and lengths.view(np.uint64).max() > min(self.index.longest, LONGEST_SEQUENCE):
            index = int(indices[lengths.view(np.uint64).argmax()])
            raise damaged(self.name, f"impossible length of sequence {index + 1:,}")
        return starts, lengths


class BlastDna(BlastFile, DnaVolume):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._ambiguities = lru_cache(maxsize=4)(self._read_ambiguities)

    def lengths(self, indices: Indices) -> Indices:
        index = self.index
        starts, stops = index.sequences[indices].astype(np.int64), index.ambiguities[indices].astype(np.int64)
        ends = index.sequences[indices + 1]
        if (is_bad := (starts >= stops) | (stops > ends) | (ends > len(self._sequences))).any():
            raise self._bad_sequence(int(indices[is_bad.argmax()]))
        lengths: Indices = 4 * (stops - starts - 1) + (self._sequences[stops - 1] & 3)
        return lengths

    def pieces(self, indices: Indices, starts: Indices, stops: Indices) -> Codes:
        stops = np.minimum(stops, self.lengths(indices))
        starts, origins = np.minimum(starts, stops), 4 * self.index.sequences[indices].astype(np.int64)
        bases = unpacked_bases(self._sequences, _FOUR_BASES, origins + starts, origins + stops)
        spans = np.column_stack([indices, starts, stops, np.cumsum(stops - starts)])
        for index, start, stop, end in spans[self._is_ambiguous(indices)].tolist():
            bases[end - (stop - start) : end] = self.bases(index, start, stop)
        return bases

    def bases(self, index: int, start: int, stop: int) -> Codes:
        first, end, after = (
            self.index.sequences[index],
            self.index.ambiguities[index],
            self.index.sequences[index + 1],
        )
        if not first < end <= after <= len(self._sequences):
            raise self._bad_sequence(index)
        packed = self._sequences[first:end]
        length = 4 * (len(packed) - 1) + int(packed[-1] & 3)
        start, stop = min(start, stop, length), min(stop, length)
        fours = _FOUR_BASES.take(packed[start // 4 : (stop + 3) // 4], axis=0)
        bases: Codes = fours.ravel()[start % 4 :][: stop - start]
        if end < after:
            codes, lows, highs = self._ambiguities(index, length)
            runs = np.flatnonzero((lows < stop) & (highs > start))
            for code, low, high in zip(codes[runs].tolist(), lows[runs].tolist(), highs[runs].tolist(), strict=True):
                bases[max(low - start, 0) : high - start] = code
        return bases

    def verify(self) -> None:
        super().verify()
        total = 0
        for first in range(0, len(self), BLOCK):
            indices = np.arange(first, min(first + BLOCK, len(self)))
            total += int(self.lengths(indices).sum())
            for index in indices[self._is_ambiguous(indices)].tolist():
                self.bases(index, 0, 0)
        if total != self.residue_count:
            raise damaged(self.name, "the number of bases is not the one that it states")

    def _is_ambiguous(self, indices: Indices) -> Flags:
        flags: Flags = self.index.ambiguities[indices] != self.index.sequences[indices + 1]
        return flags

    def _read_ambiguities(self, index: int, length: int) -> tuple[Indices, Indices, Indices]:
        """Return the code, the start and the end of each run of ambiguous bases."""
        table = self._sequences[self.index.ambiguities[index] : self.index.sequences[index + 1]]
        is_wide, count = divmod(int.from_bytes(table[:4].tobytes(), "big"), 1 << 31)
        if len(table) != 4 + 4 * count or (is_wide and count % 2):
            raise self._bad_sequence(index)
        entries = table[4:].view(">u8" if is_wide else ">u4").astype(np.int64)
        length_bits, place_bits = (12, 48) if is_wide else (4, 24)
        lows = entries & (1 << place_bits) - 1
        highs = lows + (entries >> place_bits & (1 << length_bits) - 1) + 1
        if (highs > length).any():
            raise self._bad_sequence(index)
        return entries >> (place_bits + length_bits) & 15, lows, highs
