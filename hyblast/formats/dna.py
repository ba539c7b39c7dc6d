"""DNA and RNA records from FASTA or FASTQ. docs/translated.md lists what is mended and what is refused."""

import re
import warnings
from collections import deque
from collections.abc import Iterator
from itertools import chain

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.bad_records import BadRecords
from hyblast.formats.fasta_syntax import LONGEST_TITLE, TITLE_TOO_LONG, clean_title, default_id, pieces, place
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import LONGEST_LINE, Text

LONGEST_DNA = 2_000_000_000
BASES = "ACGTURYSWKMBDHVNX"  # IUPAC's codes, and X as repeat maskers write it
BASE_SETS = "-ACMGRSVTWYHKDBN"  # a letter's place has the bits 1, 2, 4 and 8 for the A, C, G and T that it may be

_TO_SETS = bytes.maketrans((BASE_SETS + "UX").encode(), bytes([*range(16), 8, 15]))
_FROM_SETS = bytes.maketrans(bytes(range(16)), BASE_SETS.replace("-", "N").encode())
_PLAIN = (BASES + BASES.lower() + "\n").encode()
_HEADER_LINE = re.compile(r"^(>.*\n)", re.MULTILINE)
_SHORTEST_JOINED = 400  # characters; shorter records are taken for reads
_NOT_BASE = re.compile(f"[^{BASES}]")
# The header's line, the title, and some bases or None at the record's end. Or else many whole records.
_Piece = tuple[int, str, str | None] | list[Record]


def parse_dna(text: Text, skip_bad: bool = False) -> Iterator[Record]:
    """Yield each record, in upper case. Empty ones are skipped, with one warning at the end."""
    parts: list[str] = []
    for piece in _kept_pieces(text, skip_bad):
        if isinstance(piece, list):
            yield from piece
        elif piece[0]:
            parts.append(piece[0])
        else:
            whole, parts = "".join(parts), []
            if piece[1]:
                yield Record(piece[1], whole)


def dna_pieces(text: Text, skip_bad: bool = False) -> Iterator[tuple[str, str | None]]:
    """Do what parse_dna does in bounded memory: yield (bases, None) for each piece of a record, then ("", title).

    If that title is None, the record is not to be kept.
    """
    for piece in _kept_pieces(text, skip_bad):
        if isinstance(piece, list):
            for record in piece:
                yield from ((record.sequence, None), ("", record.title))
        else:
            yield piece


def _kept_pieces(text: Text, skip_bad: bool) -> Iterator[tuple[str, str | None] | list[Record]]:
    is_fastq = re.match(r"(\s*[#;].*\n)*\s*@", text.peek())
    count, empty, first_empty, has_bases = 0, 0, "", False
    with BadRecords(skip_bad) as bad:
        for piece in _fastq(text, bad) if is_fastq else _fasta(text, bad):
            if isinstance(piece, list):
                bad.end_record(is_empty=False)
                count += len(piece)
                yield piece
                continue
            line, title, bases = piece
            if bases:
                has_bases = True
                yield bases, None
            elif bases is None:
                is_good = bad.end_record(is_empty=not has_bases)
                if is_good and not has_bases:
                    empty, first_empty = empty + 1, first_empty or place(text.name, line, title)
                count += is_good and has_bases
                yield "", (title or default_id(count)) if is_good and has_bases else None
                has_bases = False
    if empty:
        message = f"records skipped for having no bases: {empty:,} (first: {first_empty})"
        warnings.warn(message, HyblastWarning, stacklevel=2)


def to_sets(bases: str) -> bytes:
    """Return the places in BASE_SETS of checked bases. U counts as T, and X as N."""
    return bases.encode().translate(_TO_SETS)


def from_sets(sets: bytes) -> str:
    return sets.translate(_FROM_SETS).decode()


def checked_bases(letters: str) -> str:
    """Return letters in upper case and without white space, or raise ValueError if one of them is not a base."""
    if _are_bases(letters):
        return letters
    bases = "".join(letters.upper().split())
    if odd := _NOT_BASE.search(bases):
        advice = "; --translate and --translate-targets are for DNA, not protein" if odd[0] in "EFIJLOPQZ*" else ""
        raise ValueError(f"{odd[0]!r} is not a base, in {excerpt(bases[max(0, odd.start() - 20) :])!r}{advice}")
    return bases


def _are_bases(letters: str) -> bool:
    return letters.isascii() and not letters.encode().translate(None, BASES.encode())


def _plain_reads(titles: list[str], bases: list[str]) -> list[Record]:
    """Return the records if none needs mending, a warning or an error, and otherwise none. It checks all at once."""
    joined, titles = "".join(titles), list(map(str.strip, titles))
    is_plain = len(joined) <= LONGEST_TITLE and joined.isprintable() and _are_bases("".join(bases))
    return list(map(Record, titles, bases)) if is_plain and all(titles) and all(bases) else []


class _FastaLines(Text):
    """FASTA in which a line of bases may be of any length. Plain lines are joined, to be checked all at once.

    A run of plain reads is left out of the lines, and is in `reads` when the header that follows it is read.
    """

    reads: list[Record] | None = None

    def blocks(self) -> Iterator[tuple[int, str]]:
        number, rest = 1, ""
        for block in chain([self.peek()], self._blocks, ["\n"]):
            lines, newline, rest = (rest + block).rpartition("\n")
            yield from self._joined(number, lines + newline)
            number += lines.count("\n") + len(newline)
            if len(rest) > _SHORTEST_JOINED and _are_plain(rest):
                yield number, rest[:-_SHORTEST_JOINED].upper() + "\n"
                rest = rest[-_SHORTEST_JOINED:]
            elif len(rest) > LONGEST_LINE:
                raise HyblastError(f"{self.name}, line {number}: longer than the limit of {LONGEST_LINE:,} characters")

    def _joined(self, number: int, lines: str) -> Iterator[tuple[int, str]]:
        if len(lines) >= _SHORTEST_JOINED * lines.count(">"):
            for part in filter(None, _HEADER_LINE.split(lines) if ">" in lines else [lines]):
                yield number, part.replace("\n", "").upper() + "\n" if _are_plain(part) else part
                number += part.count("\n")
            return
        first, last = lines.find("\n>") + 1, lines.rfind("\n>") + 1  # the records at either end may not be whole
        records = [each.partition("\n") for each in lines[first + 1 : last].split("\n>")]
        if reads := _plain_reads([each[0] for each in records], [each[2].replace("\n", "") for each in records]):
            yield number, lines[:first]
            self.reads, number, lines = reads, number + lines.count("\n", 0, last), lines[last:]
        yield number, lines


def _are_plain(lines: str) -> bool:
    return lines.isascii() and not lines.encode().translate(None, _PLAIN)


def _fasta(text: Text, bad: BadRecords) -> Iterator[_Piece]:
    line, title, length = 0, "", 0
    lines = _FastaLines(text.name, chain([text.peek()], text._blocks))
    for number, header, letters in pieces(lines, bad.note):
        if header is not None:
            if line:
                yield line, title, None
            if lines.reads:
                yield lines.reads
                lines.reads = None
            line, title, length = number, header, 0
        if bad.is_bad:
            continue
        try:
            bases = checked_bases(letters.replace("-", "").replace(".", ""))
            _check_length(length := length + len(bases))
        except ValueError as error:
            bad.note(f"{place(text.name, line, title)}: {error}")
        else:
            yield line, title, bases
    if line:
        yield line, title, None


class _FastqLines(Iterator[tuple[int, str]]):
    """Numbered lines, without white space at their ends."""

    def __init__(self, text: Text) -> None:
        self._blocks, self._lines, self._number, self._is_tried = text.blocks(), deque[str](), 0, True

    def __next__(self) -> tuple[int, str]:
        if not self._lines:
            self._lines, self._is_tried = deque(next(self._blocks)[1][:-1].split("\n")), False
        self._number += 1
        return self._number, self._lines.popleft().strip()

    def plain_reads(self) -> list[Record]:
        """Between two records, take those left in the block of text, if each is plain and has four lines."""
        if self._is_tried:
            return []
        self._is_tried, lines, end = True, list(self._lines), len(self._lines) // 4 * 4
        headers, bases, marks, qualities = (lines[k:end:4] for k in range(4))
        if {each[:1] for each in headers} != {"@"} or {each[:1] for each in marks} != {"+"}:
            return []
        if list(map(len, bases)) != list(map(len, map(str.strip, qualities))):
            return []
        if reads := _plain_reads([each[1:] for each in headers], bases):
            self._lines, self._number = deque(lines[end:]), self._number + end
        return reads


def _fastq(text: Text, bad: BadRecords) -> Iterator[_Piece]:
    """A fault in the layout cannot be skipped, since nothing then shows where the next record starts."""
    lines = _FastqLines(text)
    for number, header in lines:
        if not header or header.startswith(("#", ";")):
            continue
        if not header.startswith("@"):
            cause = f"a FASTQ record must start with '@', not {excerpt(header)!r}"
            raise HyblastError(f"{place(text.name, number, None)}: {cause}")
        title = clean_title(header[1:])
        try:
            bases = _fastq_body(lines)
        except ValueError as error:
            raise HyblastError(f"{place(text.name, number, title)}: {error}") from None
        try:
            if len(title) > LONGEST_TITLE:
                raise ValueError(TITLE_TOO_LONG)
            bases = checked_bases(bases.replace(".", "N"))  # older sequencers write a dot for no call
        except ValueError as error:
            bad.note(f"{place(text.name, number, title)}: {error}")
        yield number, title, bases
        yield number, title, None
        if reads := lines.plain_reads():
            yield reads


def _fastq_body(lines: Iterator[tuple[int, str]]) -> str:
    """Read up to the last quality. Lines may be wrapped and '@' is a quality too, so only their count tells the end."""
    parts, length = [], 0
    for _, line in lines:
        if line.startswith("+"):
            break
        if line.startswith("@"):
            raise ValueError("the next record starts before this one's '+' line and qualities")
        parts.append("".join(line.split()))
        _check_length(length := length + len(parts[-1]))
    else:
        raise ValueError("the file ends before this record's '+' line and qualities")
    qualities = 0
    while qualities < length and (following := next(lines, None)):
        qualities += len(following[1])
    if qualities != length:
        raise ValueError(f"the qualities do not match its {length:,} bases in number; the file is cut short or damaged")
    return "".join(parts)


def _check_length(length: int) -> None:
    if length > LONGEST_DNA:
        raise ValueError(f"sequence over the limit of {LONGEST_DNA:,} bases")
