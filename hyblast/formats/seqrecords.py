"""Biopython's SeqRecords, taken wherever a Record is."""

import sys
from typing import TYPE_CHECKING, TypeVar

from hyblast.errors import HyblastError
from hyblast.formats.fasta_syntax import clean_title, default_id
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt

if TYPE_CHECKING:
    from Bio.SeqRecord import SeqRecord

_Other = TypeVar("_Other")


def as_record(given: "SeqRecord | _Other") -> Record | _Other:
    """Return a SeqRecord as a Record, titled as Biopython would write it in FASTA, and anything else as it is."""
    # Whoever has a SeqRecord has imported its module, so nobody else has to wait for that.
    module = sys.modules.get("Bio.SeqRecord")
    return _converted(given) if module and isinstance(given, module.SeqRecord) else given


def _converted(given: "SeqRecord") -> Record:
    name = "_".join(given.id.split()) if given.id and given.id != "<unknown id>" else default_id(1)
    words = given.description.split() if given.description and given.description != "<unknown description>" else []
    if words[:1] != [name]:  # read from FASTA, the description is the whole title
        words.insert(0, name)
    if not any(word.startswith("OX=") for word in words) and (taxid := _taxid(given)):
        words.append(f"OX={taxid}")
    if given.seq is None or not given.seq.defined:
        raise HyblastError(f"record {excerpt(name)}: this SeqRecord does not hold its sequence")
    return Record(clean_title(" ".join(words)), str(given.seq))


def _taxid(given: "SeqRecord") -> str:
    if taxids := given.annotations.get("ncbi_taxid"):  # from UniProt
        return str(taxids[0] if isinstance(taxids, list) else taxids)
    links = (link for each in given.features if each.type == "source" for link in each.qualifiers.get("db_xref", ()))
    return next((link.removeprefix("taxon:") for link in links if link.startswith("taxon:")), "")
