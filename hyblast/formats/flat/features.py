"""The features of a GenBank or EMBL entry, through Biopython: their qualifiers, and the protein of a CDS."""

import warnings
from dataclasses import dataclass

from Bio import BiopythonWarning
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.GenBank.Scanner import GenBankScanner
from Bio.Seq import Seq
from Bio.SeqFeature import Location, SeqFeature

from hyblast.formats.flat.entries import Entry, Feature
from hyblast.formats.residues import excerpt


@dataclass(frozen=True)
class Annotation:
    location: str
    qualifiers: list[tuple[str, str]]

    def get(self, key: str, prefix: str = "") -> str:
        """Return the first value of a qualifier that starts with `prefix`, without that."""
        values = (value for name, value in self.qualifiers if name == key and value.startswith(prefix))
        return next(values, "").removeprefix(prefix)

    @property
    def is_pseudo(self) -> bool:
        return any(name in ("pseudo", "pseudogene") for name, _ in self.qualifiers)


def annotation_of(feature: Feature) -> Annotation:
    """Take a feature's lines apart, or raise ValueError."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BiopythonWarning)  # of layouts that it reads all the same
        try:
            _, location, qualifiers = GenBankScanner().parse_feature(feature.key, feature.lines)
        except (ValueError, AssertionError, IndexError):
            raise ValueError(f"this {feature.key} has an unclosed quote or bracket, or a stray line") from None
    return Annotation("".join(location.split()), [(name, _unquoted(value or "")) for name, value in qualifiers])


def translation_of(cds: Annotation, entry: Entry) -> str:
    """Translate a CDS from the entry's DNA. Return '' if that is not all there, and raise ValueError for a fault."""
    if not entry.letters or ":" in cds.location:  # a part in another entry
        return ""
    table, frame = cds.get("transl_table") or "1", cds.get("codon_start") or "1"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BiopythonWarning)  # a partial gene may end within a codon
        try:
            location = Location.fromstring(cds.location, len(entry.letters), "circular" in entry.heading)
            if location.start < 0 or location.end > len(entry.letters) or frame not in ("1", "2", "3"):
                raise ValueError
            # From the text, since a Seq of the whole entry would be a copy of it for each gene.
            bases = Seq(SeqFeature(location).extract(entry.letters))[int(frame) - 1 :]
            protein = str(bases.translate(int(table)))
        except Exception:  # Biopython has many kinds for a bad location, table or codon
            what = f"{cds.location}, codon_start {frame}, transl_table {table}"
            raise ValueError(f"no /translation, and none can be made from {excerpt(what)!r}") from None
    has_start = frame == "1" and ("<" if location.strand != -1 else ">") not in cds.location
    if has_start and str(bases[:3]).replace("U", "T") in unambiguous_dna_by_id[int(table)].start_codons:
        return "M" + protein[1:]  # as GTG gives when it comes first
    return protein


def _unquoted(value: str) -> str:
    if value.startswith('"'):
        value = value[1:].removesuffix('"').replace('""', '"')
    return " ".join(value.split())
