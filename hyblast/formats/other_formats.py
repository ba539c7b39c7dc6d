"""Formats that must not be taken for FASTA. Every letter is a residue, so their names and words could pass for one."""

import re
from itertools import islice, takewhile

from hyblast.errors import HyblastError
from hyblast.formats.streams import Text

PHYLIP_HEADER = re.compile(r"\s*([0-9]{1,9})\s+([0-9]{1,9})(\s+[IiSs])?\s*")  # rows, columns and perhaps the layout

_CONVERT = "; convert it to Stockholm or aligned FASTA"
_SIGNATURES = {
    r"@.*\n.*\n\+": "FASTQ (DNA queries need --translate), not FASTA",
    r"# STOCKHOLM": "a Stockholm alignment, not FASTA",
    r"CLUSTAL ": "a Clustal alignment, not FASTA",
    r"HMMER\d": "a HMMER model, not FASTA",
    r"LOCUS  ": "a GenBank entry, not FASTA",
    r"ID   ": "a UniProt or EMBL entry, not FASTA",
    r">[PF]1;[^=\n]*\n(\n|.*[a-z ])": "PIR, not FASTA",  # its second line is a description
    r"(?i)<(!doctype|html|\?xml)": "HTML or XML, not FASTA",
    r"(?i)#nexus\s[^>]*$": f"a NEXUS file{_CONVERT}",
    r"(?i)#mega\s[^>]*$": f"a MEGA alignment{_CONVERT}",
    r"PileUp\b|!![AN]A_MULTIPLE_ALIGNMENT|[^>]*\bMSF: +\d": f"an MSF alignment{_CONVERT}",
    r"##maf\b": f"a MAF alignment{_CONVERT}",
}
_FLAT_FILE = re.compile(r"LOCUS(  |\s.*\d (bp|aa)\b)|ID(   |\t.*;)|\w+\.SEQ +Genetic Sequence Data Bank")
_NAMED_ROW = re.compile(r"(\S+)\s+([A-Za-z*.~-]+)(\s.*)?")
_USUAL_BLOCK = 10  # residues between the spaces of a sequence that is laid out for reading


def refuse_other_formats(text: Text) -> None:
    """Raise HyblastError if the text starts as a format other than FASTA does."""
    start = text.peek().lstrip()
    for signature, what in _SIGNATURES.items():
        if re.match(signature, start):
            raise HyblastError(f"{text.name}: this looks like {what}")
    if is_phylip(text):
        raise HyblastError(f"{text.name}: this looks like a PHYLIP alignment, not FASTA")
    for number, line in takewhile(lambda each: ">" not in each[1], _first_lines(text)):
        if _is_named_row(line):
            raise HyblastError(
                f"{text.name}, line {number}: this looks like a name and a sequence on one line, as in an alignment "
                "or a table; in FASTA the name has a line of its own, after '>'"
            )


def is_flat_file(text: Text) -> bool:
    """Say whether the text starts as GenBank, EMBL or UniProt text does."""
    return any(_FLAT_FILE.match(line) for _, line in _first_lines(text)[:1])


def is_phylip(text: Text) -> bool:
    """Say whether the text starts with the numbers of rows and columns."""
    lines = [line for _, line in _first_lines(text)]
    if len(lines) < 2 or not PHYLIP_HEADER.fullmatch(lines[0]) or lines[1].startswith(">"):
        return False
    return len(lines) > 2 or lines[0].split() != ["10", "20"]  # the ruler over a peptide copied from a web page


def _first_lines(text: Text) -> list[tuple[int, str]]:
    """Return the first three lines that are neither blank nor comments, with their numbers."""
    lines = enumerate(map(str.strip, text.peek().split("\n")), 1)
    return list(islice(((number, line) for number, line in lines if line and line[0] not in "#;"), 3))


def _is_named_row(line: str) -> bool:
    """Tell 'human  MKVLAAGIWEDQ' from a bare sequence in blocks, which are alike in case and never grow longer."""
    if not (found := _NAMED_ROW.fullmatch(line)) or not re.search("[A-Za-z]", found[1]):
        return False
    name, letters = found[1], found[2]
    if letters.isupper() and not name.isupper():
        return True
    return len(name) < len(letters) >= (2 * _USUAL_BLOCK if letters.islower() else _USUAL_BLOCK)
