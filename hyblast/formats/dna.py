"""DNA and RNA records from FASTA or FASTQ. docs/translated.md lists what is mended and what is refused."""

import re
import warnings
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
_SHORTEST_JOINED = 200
_NOT_BASE = re.compile(f"[^{BASES}]")
_Piece = tuple[int, str, str | None]  # the header's line, the title, and some bases or None at the record's end


def parse_dna(text: Text, skip_bad: bool = False) -> Iterator[Record]:
    """Yield each record, in upper case. Empty ones are skipped, with one warning at the end."""
    parts: list[str] = []
    for bases, title in dna_pieces(text, skip_bad):
        if bases:
            parts.append(bases)
            continue
        whole, parts = "".join(parts), []
        if title:
            yield Record(title, whole)


def dna_pieces(text: Text, skip_bad: bool = False) -> Iterator[tuple[str, str | None]]:
    """Do what parse_dna does in bounded memory: yield (bases, None) for each piece of a record, then ("", title).

    If that title is None, the record is not to be kept.
    """
    is_fastq = re.match(r"(\s*[#;].*\n)*\s*@", text.peek())
    count, empty, first_empty, has_bases = 0, 0, "", False
    with BadRecords(skip_bad) as bad:
        for line, title, bases in _fastq(text, bad) if is_fastq else _fasta(text, bad):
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
    bases = "".join(letters.upper().split())
    if odd := _NOT_BASE.search(bases):
        advice = "; --translate and --translate-targets are for DNA, not protein" if odd[0] in "EFIJLOPQZ*" else ""
        raise ValueError(f"{odd[0]!r} is not a base, in {excerpt(bases[max(0, odd.start() - 20) :])!r}{advice}")
    return bases


class _Chromosomes(Text):
    """FASTA in which a line of bases may be of any length. Plain lines are joined, to be checked all at once."""

    def blocks(self) -> Iterator[tuple[int, str]]:
        number, rest = 1, ""
        for block in chain([self.peek()], self._blocks, ["\n"]):
            lines, newline, rest = (rest + block).rpartition("\n")
            yield from _joined(number, lines + newline)
            number += lines.count("\n") + len(newline)
            if len(rest) > _SHORTEST_JOINED and _are_plain(rest):
                yield number, rest[:-_SHORTEST_JOINED].upper() + "\n"
                rest = rest[-_SHORTEST_JOINED:]
            elif len(rest) > LONGEST_LINE:
                raise HyblastError(f"{self.name}, line {number}: longer than the limit of {LONGEST_LINE:,} characters")


def _joined(number: int, lines: str) -> Iterator[tuple[int, str]]:
    if len(lines) < _SHORTEST_JOINED * lines.count(">"):  # reads gain nothing
        yield number, lines
        return
    for part in filter(None, _HEADER_LINE.split(lines) if ">" in lines else [lines]):
        yield number, part.replace("\n", "").upper() + "\n" if _are_plain(part) else part
        number += part.count("\n")


def _are_plain(lines: str) -> bool:
    return lines.isascii() and not lines.encode().translate(None, _PLAIN)


def _fasta(text: Text, bad: BadRecords) -> Iterator[_Piece]:
    line, title, length = 0, "", 0
    for number, header, letters in pieces(_Chromosomes(text.name, chain([text.peek()], text._blocks)), bad.note):
        if header is not None:
            if line:
                yield line, title, None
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


def _fastq(text: Text, bad: BadRecords) -> Iterator[_Piece]:
    """A fault in the layout cannot be skipped, since nothing then shows where the next record starts."""
    lines = enumerate(map(str.strip, text.lines()), 1)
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
