"""Cutting FASTA text, or entries like GenBank's, into titles and residues of whatever kind of molecule."""

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from hyblast.errors import HyblastError
from hyblast.formats.other_formats import is_flat_file, refuse_other_formats
from hyblast.formats.record import DEFLINE_MARK
from hyblast.formats.residues import LONGEST_SEQUENCE, are_plain_residues, excerpt, letters_of, ungapped
from hyblast.formats.streams import Text

if TYPE_CHECKING:
    from hyblast.formats.flat.files import Wanted

LONGEST_TITLE = 10_000_000  # nr joins the titles of identical proteins, tens of thousands of them at times
TITLE_TOO_LONG = f"title over the limit of {LONGEST_TITLE:,} characters"

# A line number, the title if a record starts on that line (else None), and residues with any '.' and '-'.
Piece = tuple[int, str | None, str]

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def _refuse(message: str) -> None:
    raise HyblastError(message) from None


def residue_pieces(text: Text, wanted: "Wanted" = "dna") -> Iterator[Piece]:
    """Yield pieces without gaps. Only a record too long to be a protein comes in more than one."""
    line, title, parts, length = 0, None, list[str](), 0
    for number, header, letters in pieces(text, wanted=wanted):
        if header is not None or length > LONGEST_SEQUENCE:
            if parts:
                yield line, title, ungapped("".join(parts))
            line, title, parts, length = number, header, [], 0
        parts.append(letters)
        length += len(letters)
    if parts:
        yield line, title, ungapped("".join(parts))


def pieces(text: Text, on_fault: Callable[[str], None] = _refuse, wanted: "Wanted" = "dna") -> Iterator[Piece]:
    """Yield the text's records in pieces of bounded size. Residues that no header precedes get an empty title.

    `on_fault` gets the message for a line that cannot be read, after the first piece of that line's record.
    `wanted` chooses between the DNA of a GenBank or EMBL entry and its proteins.
    """
    if is_flat_file(text):
        yield from _flat_pieces(text, on_fault, wanted)
        return
    refuse_other_formats(text)
    title: str | None = None
    for number, block in text.blocks():
        # The first chunk continues the last block's record, as if under a header on the line before.
        number, continued = number - 1, True
        for chunk in f"\n{block}".split("\n>"):
            header, newline, body = chunk.partition("\n")
            letters = body.replace("\n", "")
            if are_plain_residues(letters) and not continued and len(header) <= LONGEST_TITLE:
                title = clean_title(header)
                yield number, title, letters
            else:
                lines = body if continued else f">{chunk}"
                for piece in _untidy(lines, number + continued, text.name, title, on_fault):
                    title = title if piece[1] is None else piece[1]
                    yield piece
            number += 1 + len(newline) + len(body) - len(letters)  # counts the line ends without another pass
            continued = False


def clean_title(header: str) -> str:
    """Return a header with spaces for tabs and control characters, except the Ctrl-A between two deflines."""
    if header.isprintable():
        return header.strip()
    deflines = (_CONTROLS.sub(" ", each).strip() for each in header.split(DEFLINE_MARK))
    return DEFLINE_MARK.join(filter(None, deflines))


def default_id(number: int) -> str:
    """Return the id of a record that has no title, given its place in the file."""
    return f"sequence_{number}"


def place(name: str, line: int, title: str | None) -> str:
    """Name the file, line and record for a message."""
    return f"{name}, line {line}" + (f", record {excerpt(title.partition(' ')[0])}" if title else "")


def _flat_pieces(text: Text, on_fault: Callable[[str], None], wanted: "Wanted") -> Iterator[Piece]:
    from hyblast.formats.flat.files import flat_sequences  # FASTA does not pay for importing Biopython

    for found in flat_sequences(text, wanted):
        title = clean_title(found.title)
        yield found.line, title, found.letters
        if found.fault or len(title) > LONGEST_TITLE:
            on_fault(f"{place(text.name, found.line, title)}: {found.fault or TITLE_TOO_LONG}")


def _untidy(lines: str, first: int, name: str, title: str | None, on_fault: Callable[[str], None]) -> Iterator[Piece]:
    """Read line by line what the quick test did not pass."""
    for number, line in enumerate(lines.split("\n"), first):
        line = _unquoted(line.strip())
        if line.startswith((";", "#")) or line == "//":
            continue
        # A '>' after residues is where a file with no final newline was joined to the next.
        residues, mark, header = line.partition(">")
        try:
            letters = residues if are_plain_residues(residues) else letters_of(residues)
        except ValueError as error:
            if title is None:
                title = ""
                yield number, title, ""
            on_fault(f"{place(name, number, title)}: {error}")
            if "<" in residues:  # then the '>' closes a tag, and starts no record
                continue
            letters = ""
        if title is None and letters.strip(".-"):
            title = ""
            yield number, title, letters
        elif title is not None and letters:
            yield number, None, letters
        if mark:
            title = clean_title(header)
            yield number, title, ""
            if len(title) > LONGEST_TITLE:
                on_fault(f"{place(name, number, title)}: {TITLE_TOO_LONG}")


def _unquoted(line: str) -> str:
    """Undo the quoting that a spreadsheet gives a cell with a comma in it."""
    return line[1:-1].replace('""', '"').strip() if len(line) > 1 and line[0] == line[-1] == '"' else line
