"""Titles for the sequences of GenBank, EMBL and UniProt text, close to those of the same databases' FASTA files."""

import re

from hyblast.formats.flat.entries import Entry

_UNIPROT = re.compile(r"\S+\s+(Reviewed|Unreviewed);|(?=\S+_\S)\S+\s+(STANDARD|PRELIMINARY);")
_PLACEHOLDERS = ("", ".", "unknown", "XXX", "<unknown")  # what programs write before an entry has an accession
_EVIDENCE = re.compile(r" ?\{ECO:[^{}]*\}")
_COMMON_NAME = re.compile(r" \([A-Z][^()]*(\([^()]*\)[^()]*)?\)")  # (Human), but not (strain K12)


def is_uniprot(entry: Entry) -> bool:
    return bool(_UNIPROT.match(entry.heading))


def entry_id(entry: Entry) -> str:
    """Return the accession with its version, or else the name on the first line."""
    versioned, accession = (re.split(r"[\s;]", entry.text(code), maxsplit=1)[0] for code in ("SV", "AC"))
    if is_uniprot(entry) and accession:
        kind = "sp" if re.search(r"\s(Reviewed|STANDARD);", entry.heading) else "tr"
        return f"{kind}|{accession}|{entry.name}"
    if entry.name not in _PLACEHOLDERS and (version := _found(r"; SV (\d+);", entry.heading)):
        return f"{entry.name}.{version}"
    return next((each for each in (versioned, accession) if each not in _PLACEHOLDERS), entry.name)


def organism_of(entry: Entry) -> str:
    """Return the scientific name, without the common names that follow it."""
    name = _EVIDENCE.sub("", entry.text("OS")).removesuffix(".")
    starts, end = {found.end(): found.start() for found in _COMMON_NAME.finditer(name)}, len(name)
    while end in starts:
        end = starts[end]
    return name[:end]


def uniprot_title(entry: Entry) -> str:
    """Return sp|P69905|HBA_HUMAN Hemoglobin subunit alpha OS=Homo sapiens OX=9606 GN=HBA1 PE=1 SV=2."""
    names, genes = (_EVIDENCE.sub("", entry.text(code)) for code in ("DE", "GN"))
    name = _found(r"^(.*?);(?: |$)", names.partition("Full=")[2]) or names.removesuffix(".")
    gene = (_found(rf"\b{kind}=([^;,]*)", genes) for kind in ("Name", "OrderedLocusNames", "ORFNames"))
    tags = _tags(
        OS=organism_of(entry),
        OX=_found(r"NCBI_TaxID=(\d+)", entry.text("OX")),
        GN=next(filter(None, gene), ""),
        PE=_found(r"^(\d):", entry.text("PE")),
        SV=_found(r"sequence version (\d+)", entry.text("DT")),
    )
    is_fragment = " Fragment" in names.partition("Flags:")[2]
    return _joined(entry_id(entry), name, "(Fragment)" if is_fragment else "", tags)


def ncbi_title(id: str, description: str, organism: str, taxid: str, gene: str = "") -> str:
    """Return NP_414542.1 thr operon leader peptide [Escherichia coli] OX=562 GN=thrL."""
    is_named = not organism or organism in description or description.endswith("]")
    tags = _tags(OX=taxid if re.fullmatch("[0-9]+", taxid) else "", GN=gene)
    return _joined("_".join(id.split()), description, "" if is_named else f"[{organism}]", tags)


def _found(pattern: str, text: str) -> str:
    return found[1] if (found := re.search(pattern, text)) else ""


def _tags(**values: str) -> str:
    return " ".join(f"{key}={value}" for key, value in values.items() if value)


def _joined(*parts: str) -> str:
    return " ".join(filter(None, parts))
