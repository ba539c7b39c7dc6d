"""DNA and RNA records from FASTA or FASTQ. docs/translated.md lists what is mended and what is refused."""

import re
import warnings
from collections.abc import Iterator

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.bad_records import BadRecords
from hyblast.formats.fasta_syntax import LONGEST_TITLE, TITLE_TOO_LONG, clean_title, default_id, pieces, place
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import Text

LONGEST_DNA = 2_000_000_000
BASES = "ACGTURYSWKMBDHVNX"  # IUPAC's codes, and X as repeat maskers write it

_NOT_BASE = re.compile(f"[^{BASES}]")
_Entry = tuple[int, str, str]  # the header's line, the title and the bases


def parse_dna(text: Text, skip_bad: bool = False) -> Iterator[Record]:
    """Yield each record, in upper case. Empty ones are skipped, with one warning at the end."""
    is_fastq = re.match(r"(\s*[#;].*\n)*\s*@", text.peek())
    count, empty, first_empty = 0, 0, ""
    with BadRecords(skip_bad) as bad:
        for line, title, bases in _fastq(text, bad) if is_fastq else _fasta(text, bad):
            if not bad.end_record(is_empty=not bases):
                continue
            if bases:
                count += 1
                yield Record(title or default_id(count), bases)
            else:
                empty, first_empty = empty + 1, first_empty or place(text.name, line, title)
    if empty:
        message = f"records skipped for having no bases: {empty:,} (first: {first_empty})"
        warnings.warn(message, HyblastWarning, stacklevel=2)


def checked_bases(letters: str) -> str:
    """Return letters in upper case and without white space, or raise ValueError if one of them is not a base."""
    bases = "".join(letters.upper().split())
    if odd := _NOT_BASE.search(bases):
        advice = "; --translate and blastx are for DNA, not protein" if odd[0] in "EFIJLOPQZ*" else ""
        raise ValueError(f"{odd[0]!r} is not a base, in {excerpt(bases[max(0, odd.start() - 20) :])!r}{advice}")
    return bases


def _fasta(text: Text, bad: BadRecords) -> Iterator[_Entry]:
    line, title, parts, length = 0, "", list[str](), 0
    for number, header, letters in pieces(text, bad.note):
        if header is not None:
            if line:
                yield line, title, "".join(parts)
            line, title, parts, length = number, header, [], 0
        if bad.is_bad:
            continue
        try:
            parts.append(checked_bases(letters.replace("-", "").replace(".", "")))
            _check_length(length := length + len(parts[-1]))
        except ValueError as error:
            bad.note(f"{place(text.name, line, title)}: {error}")
    if line:
        yield line, title, "".join(parts)


def _fastq(text: Text, bad: BadRecords) -> Iterator[_Entry]:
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
