"""Cutting GenBank, EMBL and UniProt text into entries, which all run from a first line to '//'.

Biopython's whole-entry parsers are not used for this. They refuse the LOCUS lines that assemblers' long names overrun,
give no line numbers, and cannot go on after a bad entry.
"""

import re
import string
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import StringIO

from hyblast.formats.residues import are_plain_residues, excerpt, letters_of
from hyblast.formats.streams import Text

_GENBANK_KEYS = {"DEFINITION": "DE", "ACCESSION": "AC", "VERSION": "SV", "ORGANISM": "OS", "FEATURES": "FT"}
_KEPT = {"AC", "DE", "DT", "GN", "OS", "OX", "PE", "SV"}
_AFTER_FEATURES = ("ORIGIN", "CONTIG", "BASE COUNT", "WGS", "TSA", "TLS", "COMMENT", "FEATURES")
_CODED = re.compile(r"[A-Z*]{2}( |$)")
_LENGTH = re.compile(r"(?i)(?:[\s;](\d{1,18})|\d) +(bp|aa)\b")  # no number if it runs on from the name
_NOT_SEQUENCE = str.maketrans("", "", string.digits + string.whitespace)
_FEATURE_KEY = re.compile(r" {1,11}([^\s/]+)(.*)")


@dataclass
class Feature:
    line: int
    key: str
    lines: list[str]  # the location, and then the qualifiers


@dataclass
class Entry:
    line: int
    heading: str  # the LOCUS or ID line, without that word
    fields: dict[str, list[str]] = field(default_factory=dict)  # lines, under EMBL's codes
    features: list[Feature] = field(default_factory=list)  # only sources and CDSs
    letters: str = ""
    fault: str = ""

    @property
    def name(self) -> str:
        word = re.split(r"[\s;]", self.heading, maxsplit=1)[0]
        # Prokka leaves no space between a long name and the length.
        return word if self.stated_length is not None else word.removesuffix(str(len(self.letters)))

    @property
    def stated_length(self) -> int | None:
        digits, _ = self._length_and_unit()
        return int(digits) if digits else None

    @property
    def is_protein(self) -> bool:
        _, unit = self._length_and_unit()
        return unit.lower() == "aa" or bool(re.search(r"\sPRT;", self.heading))

    def text(self, code: str) -> str:
        return " ".join(self.fields.get(code, ()))

    def _length_and_unit(self) -> tuple[str, str]:
        """Return the last on the first line, since a plasmid editor's name may be "insert 20 bp del"."""
        found: list[tuple[str, str]] = _LENGTH.findall(self.heading)
        return found[-1] if found else ("", "")


def entries(text: Text) -> Iterator[Entry]:
    """Yield each entry. Text between two entries comes as one more, with a fault."""
    draft: _Draft | None = None
    is_stray = True  # what precedes the first entry is the heading of a release
    for number, line in enumerate(text.lines(), 1):
        if line.startswith(("LOCUS ", "LOCUS\t", "ID   ", "ID\t")) or (
            draft is None and line.lstrip().startswith(("LOCUS  ", "ID   "))
        ):
            if draft:
                yield draft.finished(is_closed=False)
            draft, is_stray = _Draft(number, line), False
        elif draft is None:
            if not is_stray and line.strip("/ \t") and not line.lstrip().startswith(("#", ";")):
                is_stray = True
                yield Entry(number, "", fault=f"an entry must start with LOCUS or ID, not {excerpt(line.strip())!r}")
        elif line.startswith("//"):
            yield draft.finished(is_closed=True)
            # More on this line is where a file with no final newline was joined to the next.
            rest = line.lstrip("/")
            draft = _Draft(number, rest) if rest.startswith(("LOCUS ", "ID   ")) else None
        else:
            draft.add(number, line)
    if draft:
        yield draft.finished(is_closed=False)


class _Draft:
    """An entry that is being read."""

    def __init__(self, number: int, line: str) -> None:
        keyword, *heading = line.split(None, 1)
        self._entry = Entry(number, "".join(heading).strip())
        self._is_genbank = keyword == "LOCUS"
        self._code = ""
        self._feature: Feature | None = None
        self._sequence = StringIO()

    def add(self, number: int, line: str) -> None:
        if self._code == "SQ":
            if not line.startswith(("CONTIG ", "CO   ", "XX", "#")):
                self._sequence.write(line)
            return
        if not line.strip() or line.startswith("#"):
            return
        line = line.expandtabs()
        if self._is_stray(line):  # passing over it could lose a feature or a part of a translation
            self._entry.fault = self._entry.fault or f"line {number} is out of place: {excerpt(line.strip())!r}"
            return
        if self._is_genbank:
            line = self._genbank_content(line)
        else:
            self._code, line = line[:2], "  " + line[2:]
        if self._code == "FT":
            self._add_feature_line(number, line)
        elif self._code in _KEPT:
            self._entry.fields.setdefault(self._code, []).append(line.strip())

    def finished(self, is_closed: bool) -> Entry:
        entry, stated = self._entry, self._entry.stated_length
        if entry.fault:
            return entry
        entry.letters = self._sequence.getvalue().translate(_NOT_SEQUENCE).upper()
        if not are_plain_residues(entry.letters):
            try:
                entry.letters = letters_of(entry.letters)
            except ValueError as error:
                entry.fault = str(error)
                return entry
        if not is_closed and (not entry.letters or len(entry.letters) != stated):
            entry.fault = "the entry ends early, with no '//'; the file is cut short or damaged"
        elif entry.letters and stated not in (None, len(entry.letters)):
            entry.fault = f"the first line gives a length of {stated:,}, but the sequence has {len(entry.letters):,}"
        elif not (entry.letters or entry.fields or entry.features):
            entry.fault = "the entry has no sequence and no features"
        return entry

    def _is_stray(self, line: str) -> bool:
        if self._is_genbank:
            return self._code == "FT" and line[0] != " " and not line.startswith(_AFTER_FEATURES)
        return not _CODED.match(line)

    def _genbank_content(self, line: str) -> str:
        """A keyword holds for the indented lines after it."""
        if line[0] != " " or line.startswith("  ORGANISM"):
            keyword, *rest = line.split(None, 1)
            self._code = "SQ" if keyword == "ORIGIN" else _GENBANK_KEYS.get(keyword, "")
            return "" if self._code == "FT" else "".join(rest)
        if self._code == "OS":  # the lineage follows the name
            self._code = ""
        return line

    def _add_feature_line(self, number: int, line: str) -> None:
        if found := _FEATURE_KEY.fullmatch(line):
            self._feature = Feature(number, found[1], []) if found[1] in ("source", "CDS") else None
            self._entry.features += [self._feature] if self._feature else []
            line = found[2]
        if self._feature and (line := line.strip()):
            self._feature.lines.append(line)
