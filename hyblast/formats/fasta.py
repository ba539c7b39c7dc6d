"""Protein records from FASTA, GenBank, EMBL or UniProt text. docs/input.md lists what is mended and what is refused."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.bad_records import BadRecords
from hyblast.formats.fasta_syntax import LONGEST_TITLE, TITLE_TOO_LONG, clean_title, default_id, pieces, place
from hyblast.formats.ids.duplicates import Duplicates
from hyblast.formats.record import Record
from hyblast.formats.residues import (
    LONGEST_SEQUENCE,
    are_plain_residues,
    excerpt,
    has_dots_for_stops,
    looks_like_dna,
    residues_of,
    ungapped,
)
from hyblast.formats.streams import Text, open_text, plain
from hyblast.system.paths import StrPath

_SAMPLE = 100_000  # residues that are read before a file is judged to be DNA or protein
_MOST_HELD = 10_000_000  # bytes of titles and overhead meanwhile, for a file of empty records
_ENTRY_OVERHEAD = 100
_DNA = (
    "this looks like DNA or RNA, not protein; "
    "`hyblast search --translate` takes it as a query, and --translate-targets as a database"
)
_TOO_LONG = f"sequence over the limit of {LONGEST_SEQUENCE:,} residues"


def read_fasta(*paths: StrPath, skip_bad: bool = False) -> Iterator[Record]:
    """Yield the proteins of files, pipes or '-' in turn. Warnings come at the end, one for each kind of fault.

    Each is FASTA, or GenBank, EMBL or UniProt text; an entry of DNA gives the proteins of its CDS features.
    With `skip_bad`, a record that cannot be read is left out instead of raising HyblastError.
    """
    with closing(_Reader()) as reader:
        with BadRecords(skip_bad) as bad:
            for path in paths:
                with open_text(path) as text:
                    yield from reader.records(text, bad)
        reader.warn()


def parse_fasta(text: Text, skip_bad: bool = False) -> Iterator[Record]:
    """Do what read_fasta does, for an input that is already open."""
    with closing(_Reader()) as reader:
        with BadRecords(skip_bad) as bad:
            yield from reader.records(text, bad)
        reader.warn()


def clean_record(title: str, sequence: str) -> Record:
    """Return the record that a FASTA file holding only these would give. No residues is an error here."""
    title = clean_title(plain(title)).removeprefix(">").lstrip() or default_id(1)
    try:
        if len(title) > LONGEST_TITLE:
            raise ValueError(TITLE_TOO_LONG)
        if not are_plain_residues(sequence):
            sequence = residues_of(plain(sequence))
        if not (sequence := sequence.rstrip("*")):
            raise ValueError("no residues")
        if looks_like_dna(sequence[:_SAMPLE]):
            raise ValueError(_DNA)
        if len(sequence) > LONGEST_SEQUENCE:
            raise ValueError(_TOO_LONG)
    except ValueError as error:
        raise HyblastError(f"record {excerpt(title.partition(' ')[0])}: {error}") from None
    return Record(title, sequence)


@dataclass
class _Tally:
    """Faults of one kind: how many, and where the first is."""

    what: str
    count: int = 0
    first: str = ""

    def add(self, where: str) -> None:
        self.count += 1
        self.first = self.first or where


class _Reader:
    """Turns inputs into records, keeping what has to be known across them."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._count = 0
        self._ids = Duplicates()
        self._empty_files = _Tally("files with no sequences")
        self._empty = _Tally("records skipped for having no residues")
        self._unnamed = _Tally("records with no title, given ids of the form sequence_N")
        self._dna = _Tally("records that look like DNA or RNA but are read as protein")
        self._dotted = _Tally("records in which '.' is read as a stop, not as a gap")

    def records(self, text: Text, bad: BadRecords) -> Iterator[Record]:
        self._names.append(text.name)
        before = self._count
        for line, title, letters in _unless_dna(_entries(text, bad, self._dotted), text.name):
            if not letters:
                self._empty.add(place(text.name, line, title))
                continue
            self._count += 1
            if not title:
                title = default_id(self._count)
                self._unnamed.add(place(text.name, line, None))
            if not letters[:20].lstrip("ACGTUN") and looks_like_dna(letters):  # the first test is for speed
                self._dna.add(place(text.name, line, title))
            self._ids.add(title.partition(" ")[0])
            yield Record(title, letters)
        if self._count == before:
            self._empty_files.add(text.name)

    def warn(self) -> None:
        tallies = [self._empty, self._dna, self._dotted]
        if self._count > 1:  # a bare sequence is an ordinary query
            tallies.append(self._unnamed)
        if self._count:
            tallies.append(self._empty_files)
        messages = [f"{tally.what}: {tally.count:,} (first: {tally.first})" for tally in tallies if tally.count]
        repeated, example = self._ids.summary()
        if repeated:
            where = self._names[0] if len(self._names) == 1 else f"{len(self._names)} files"
            messages.append(
                f"duplicate ids in {where}: {repeated:,} (such as {excerpt(example)}); all records are kept"
            )
        for message in messages:
            warnings.warn(message, HyblastWarning, stacklevel=3)

    def close(self) -> None:
        self._ids.close()


_Entry = tuple[int, str, str]  # the header's line, the title and the residues


def _entries(text: Text, bad: BadRecords, dotted: _Tally) -> Iterator[_Entry]:
    """Join each good record's pieces, and drop its gaps and its final stop."""
    line, title, parts, length = 0, "", list[str](), 0
    widths, count, dotted_before = set[int](), 0, dotted.count
    # A last header ends the last record.
    for number, header, letters in chain(pieces(text, bad.note, "proteins"), [(0, "", "")]):
        if header is not None:
            if line and bad.end_record(is_empty=not length):
                joined = "".join(parts)
                if "." in joined and has_dots_for_stops(joined):
                    dotted.add(place(text.name, line, title))
                if len(widths) < 2:
                    widths.add(length)
                    count += 1
                yield line, title, ungapped(joined).rstrip("*")
            line, title, parts, length = number, header, [], 0
        if bad.is_bad:
            continue
        parts.append(letters)
        length += len(letters)
        if length > LONGEST_SEQUENCE:
            if looks_like_dna("".join(parts)[-_SAMPLE:]):
                raise HyblastError(f"{place(text.name, line, title)}: {_DNA}")
            bad.note(f"{place(text.name, line, title)}: {_TOO_LONG}")
    if dotted.count > dotted_before and len(widths) == 1 and count > 1:
        message = (
            f"{text.name}: this looks like an alignment with '.' for gaps, since all its records are equally long; "
            "search with it as one by --msa, or write its gaps as '-' to use the sequences"
        )
        warnings.warn(message, HyblastWarning, stacklevel=2)


def _unless_dna(entries: Iterator[_Entry], name: str) -> Iterable[_Entry]:
    """Hold back the first entries until there are enough to judge the file by."""
    held, letters, size = [], 0, 0
    for entry in entries:
        held.append(entry)
        letters += len(entry[2])
        size += len(entry[1]) + _ENTRY_OVERHEAD
        if letters >= _SAMPLE or size >= _MOST_HELD:
            break
    if looks_like_dna("".join(sequence for _, _, sequence in held)):
        raise HyblastError(f"{place(name, *held[0][:2])}: {_DNA}")
    return chain(held, entries)
