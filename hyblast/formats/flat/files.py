"""The sequences of GenBank, EMBL and UniProt text. docs/input.md says which are read and how they are named."""

import warnings
from collections.abc import Iterator
from typing import Literal, NamedTuple

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.flat.entries import Entry, entries
from hyblast.formats.flat.features import Annotation, annotation_of, translation_of
from hyblast.formats.flat.titles import entry_id, is_uniprot, ncbi_title, organism_of, uniprot_title
from hyblast.formats.residues import are_plain_residues, letters_of
from hyblast.formats.streams import Text

# Of an entry of DNA: the DNA, the proteins of its CDS features, or both. An entry of protein always gives that.
Wanted = Literal["dna", "proteins", "both"]

_TRANSLATED = "CDS features with no /translation, translated from the DNA"
_LEFT_OUT = "CDS features skipped for having neither a /translation nor all their DNA"


class Found(NamedTuple):
    line: int
    title: str
    letters: str = ""
    fault: str = ""
    remark: str = ""  # what to warn of


def flat_sequences(text: Text, wanted: Wanted) -> Iterator[Found]:
    """Yield the sequences that are wanted, and a Found with a fault for each that cannot be read."""
    any_found, remarked = False, dict[str, tuple[int, int]]()
    entry = None
    for entry in entries(text):
        for found in _of_entry(entry, wanted):
            if found.remark:
                count, first = remarked.get(found.remark, (0, found.line))
                remarked[found.remark] = count + 1, first
            if found.remark != _LEFT_OUT:
                any_found = True
                yield found
    if entry and not any_found:
        raise HyblastError(
            f"{text.name}: this is DNA with no CDS feature that gives a protein; "
            "`hyblast search --translate` and `hyblast align --molecule dna` take the DNA itself"
        )
    for remark, (count, first) in remarked.items():
        warnings.warn(f"{remark}: {count:,} (first: {text.name}, line {first})", HyblastWarning, stacklevel=2)


def _of_entry(entry: Entry, wanted: Wanted) -> Iterator[Found]:
    name = entry_id(entry)
    if entry.fault:
        yield Found(entry.line, name, fault=entry.fault)
        return
    if is_uniprot(entry):
        yield Found(entry.line, uniprot_title(entry), entry.letters)
        return
    organism, taxid = organism_of(entry), ""
    # The first source is the whole entry's. Others mark parts of it, such as a prophage.
    if first := next((each for each in entry.features if each.key == "source"), None):
        try:
            source = annotation_of(first)
        except ValueError as error:
            yield Found(first.line, name, fault=str(error))
            return
        organism, taxid = source.get("organism") or organism, source.get("db_xref", "taxon:")
    if entry.is_protein or wanted != "proteins":
        yield Found(entry.line, ncbi_title(name, entry.text("DE").removesuffix("."), organism, taxid), entry.letters)
    if not entry.is_protein and wanted != "dna":
        yield from _proteins(entry, name, organism, taxid)


def _proteins(entry: Entry, entry_name: str, organism: str, taxid: str) -> Iterator[Found]:
    for number, feature in enumerate((each for each in entry.features if each.key == "CDS"), 1):
        title = f"{entry_name}_{number}"
        try:
            cds = annotation_of(feature)
            gene = cds.get("gene") or cds.get("locus_tag")
            title = ncbi_title(_protein_id(cds) or title, cds.get("product") or cds.get("label"), organism, taxid, gene)
            if letters := cds.get("translation").replace(" ", ""):
                yield Found(feature.line, title, letters if are_plain_residues(letters) else letters_of(letters))
            elif not cds.is_pseudo:
                letters = translation_of(cds, entry)
                yield Found(feature.line, title, letters, remark=_TRANSLATED if letters else _LEFT_OUT)
        except ValueError as error:
            yield Found(feature.line, title, fault=str(error))


def _protein_id(cds: Annotation) -> str:
    """Prokka and Bakta write a provisional id, such as gnl|Bakta|TAG, and name the protein TAG in their FASTA."""
    given, tag = cds.get("protein_id"), cds.get("locus_tag")
    return tag if tag and (not given or "|" in given or ":" in given) else given
