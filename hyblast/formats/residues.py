"""What counts as a residue in a line of sequence, and whether residues look like DNA."""

import re
import string

from hyblast.alphabet import LETTERS

LONGEST_SEQUENCE = 10_000_000  # the longest known protein has about 45,000 residues
DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\uff0d"  # what word processors and keyboards make of a hyphen

_RESIDUES = LETTERS.encode()
_TO_LETTERS = str.maketrans(
    string.ascii_lowercase + "?~" + DASHES, string.ascii_uppercase + "X-" + "-" * len(DASHES), " \t"
)
_NOT_LETTER = re.compile(f"[^{LETTERS}.-]")
_POSITIONS = re.compile(r"^\d+|(?<=\s)\d+(?=\s)|(?<!\d)\d+$")
# Every letter is a residue code, so only their shape gives away "502 Bad Gateway" or "MetAlaGly".
_PROSE = re.compile(r"(\d+\s+)?[A-Z][a-z]{1,8}\s+\w+")
_THREE_LETTER = re.compile(
    r"([\s-]*(Ala|Arg|Asn|Asp|Cys|Gln|Glu|Gly|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val)){3}"
)
_SHORTEST_DNA = 30


def are_plain_residues(letters: str) -> bool:
    """Say, quickly, whether the text needs no cleaning."""
    return letters.isascii() and not letters.encode().translate(None, _RESIDUES)


def residues_of(sequence: str) -> str:
    """Return the residues of a whole sequence, on any number of lines, or raise ValueError with the cause."""
    return ungapped("".join(map(letters_of, sequence.splitlines())))


def ungapped(letters: str) -> str:
    """Return the residues among a whole sequence's letters."""
    if "." in letters:
        letters = letters.replace(".", "*" if has_dots_for_stops(letters) else "")
    return letters.replace("-", "")


def has_dots_for_stops(letters: str) -> bool:
    """gffread writes '.' for a stop, and some aligners for a gap. It is a stop if nothing else looks like a gap."""
    inner = letters.rstrip(".")
    if "." not in inner or inner.startswith(".") or ".." in letters or "-" in letters:
        return False
    return not looks_like_dna(inner)


def letters_of(line: str) -> str:
    """Return a line's residues, dots and '-', without spaces and position numbers, or raise ValueError."""
    line = line.strip()
    bare = line if line.isalpha() else _POSITIONS.sub("", line)
    if _THREE_LETTER.match(bare):
        raise ValueError(f"{excerpt(line)!r} is in three-letter code; use one letter per residue")
    if _PROSE.match(line):
        raise ValueError(f"{excerpt(line)!r} looks like words, not residues")
    letters = bare.translate(_TO_LETTERS)
    if odd := _NOT_LETTER.search(letters):
        raise ValueError(f"{odd[0]!r} is not a residue, in {excerpt(line)!r}")
    return letters


def looks_like_dna(letters: str) -> bool:
    """Tell nucleotides from protein, sparing peptides such as GTGG and runs of one or two amino acids."""
    if len(letters) < _SHORTEST_DNA or sum(map(letters.count, "ACGTUN")) < 0.9 * len(letters):
        return False
    if sum(map(letters.count, "EFILPQ")) > 0.01 * len(letters):  # not even ambiguity codes for nucleotides
        return False
    unsequenced = len(letters) > 10_000 and "N" in letters  # chromosomes start with long runs of N
    return unsequenced or (all(base in letters for base in "ACG") and ("T" in letters or "U" in letters))


def excerpt(text: str) -> str:
    """Shorten text for a message."""
    return text if len(text) <= 60 else text[:57] + "..."
