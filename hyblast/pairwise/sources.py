"""The sequence that a command-line argument names: FILE, FILE:ID, FILE:ID:START-END or FILE::START-END."""

import os
import re
import warnings
from dataclasses import dataclass

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.fasta_syntax import default_id, residue_pieces
from hyblast.formats.ids.accessions import short_names
from hyblast.formats.residues import LONGEST_SEQUENCE, excerpt
from hyblast.formats.streams import open_text
from hyblast.pairwise.indexed import indexed_letters
from hyblast.pairwise.segment import Segment

_RANGE = re.compile(r"(.*):([0-9][0-9,]*)-([0-9][0-9,]*)")


@dataclass(frozen=True)
class Source:
    path: str
    id: str = ""  # empty for the first record
    start: int = 1
    end: int | None = None

    @classmethod
    def parse(cls, argument: str) -> "Source":
        """Paths and ids may both hold colons: the path is the longest leading part that exists."""
        cuts = [place for place, character in enumerate(argument + ":") if character == ":"]
        cut = max((place for place in cuts if os.path.exists(argument[:place])), default=cuts[0])
        path, rest = argument[:cut], argument[cut + 1 :]
        if not (found := _RANGE.fullmatch(rest)):
            return cls(path, rest)
        start, end = (int(number.replace(",", "")) for number in found.group(2, 3))
        if not 1 <= start <= end:
            raise HyblastError(f"{argument}: a range counts from 1 and rises, as in 101-250")
        return cls(path, found[1], start, end)

    def read(self, dna: bool = False) -> Segment:
        """A GenBank or EMBL file gives its DNA if `dna` is set or the id is an entry's, and otherwise a protein."""
        last = min(self.end or self.start + LONGEST_SEQUENCE, self.start + LONGEST_SEQUENCE)
        letters = indexed_letters(self.path, self.id, self.start, last) if self.id else None
        name, letters = (self.id, letters) if letters is not None else self._streamed(last, dna)
        where = f"{self.path}, record {excerpt(name)}"
        if len(letters) > LONGEST_SEQUENCE:
            raise HyblastError(f"{where}: over the limit of {LONGEST_SEQUENCE:,} residues; give a shorter range")
        if self.end is not None and self.start + len(letters) <= self.end:
            length = f"has {self.start + len(letters) - 1:,} residues" if letters else "ends before it"
            raise HyblastError(f"{where}: no range {self.start}-{self.end}; the sequence {length}")
        if not (letters := letters.rstrip("*")):
            raise HyblastError(f"{where}: no residues")
        return Segment(name, letters, range(self.start, self.start + len(letters)))

    def _streamed(self, last: int, dna: bool) -> tuple[str, str]:
        """Return the id of the record that is meant, and its letters from the start to `last`."""
        found: dict[str, list[str]] = {}  # the first record of each id that fits
        parts, seen = None, 0
        with open_text(self.path) as text:
            for _, title, letters in residue_pieces(text, "dna" if dna else "both" if self.id else "proteins"):
                if title is not None:
                    if found and not self.id:
                        using = f"using {excerpt(next(iter(found)))} (FILE:ID picks another)"
                        warnings.warn(f"{text.name} has several records; {using}", HyblastWarning, stacklevel=2)
                        break
                    if self.id in found:  # a whole id outranks any accession
                        break
                    name = title.partition(" ")[0] or default_id(1)
                    parts, seen = None, 0
                    if name not in found and self._fits(name):
                        parts = found[name] = []
                if parts is not None:
                    parts.append(letters[max(self.start - 1 - seen, 0) : max(last - seen, 0)])
                    seen += len(letters)
        if not found:
            cause = f"no record has the id {excerpt(self.id)}" if self.id else "no sequences"
            raise HyblastError(f"{text.name}: {cause}")
        name, *others = [self.id] if self.id in found else found
        if others:
            both = f"{excerpt(name)} or {excerpt(others[0])}"
            raise HyblastError(f"{text.name}: {excerpt(self.id)} could be {both}; give the whole id")
        return name, "".join(found[name])

    def _fits(self, name: str) -> bool:
        return self.id in ("", name) or self.id in short_names(name)
