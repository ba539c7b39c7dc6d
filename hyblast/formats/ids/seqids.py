"""NCBI's ids, such as gi|7|ref|NP_000001.1|, taken apart as BLAST+ 2.12's `makeblastdb -parse_seqids` does."""

import re
from dataclasses import dataclass, replace

# These are followed by ACCESSION.VERSION|NAME.
_ACCESSION_KINDS = frozenset({"gb", "emb", "dbj", "ref", "sp", "tr", "tpg", "tpe", "tpd", "pir", "prf", "gpp", "nat"})
_FIELD_COUNTS = dict.fromkeys(_ACCESSION_KINDS, 2) | {"gi": 1, "lcl": 1, "gnl": 2, "pdb": 2, "pat": 3, "pgp": 3}
_LESSER_KINDS = ("lcl", "gnl", "gi")  # of several ids, BLAST shows the first of any other kind, then these in order

_VERSIONED = re.compile(r"(.+)\.([0-9]+)")
_PDB = re.compile(r"(?![0-9]{4}$)([0-9][A-Za-z0-9]{3})(?:[_-]([A-Za-z0-9]{1,4}))?")
_BARE_ACCESSIONS = {
    "ref": r"(?!AC|N[CGMRSTW]|X[MR])[A-Z]{2}_[0-9]{6,9}",  # those left out are nucleotides'
    "sp": r"[OPQ][0-9][A-Z0-9]{3}[0-9]|[A-NR-Z][0-9]([A-Z][A-Z0-9]{2}[0-9]){1,2}",
    "tpe": r"CDK[0-9]{5}",
    **{
        kind: rf"[{initials}][A-Z]{{2}}([0-9]{{5}}|[0-9]{{7}})"
        for kind, initials in {"gb": "AEJKM-RTU", "emb": "CSV", "dbj": "BGL", "tpg": "DH", "tpd": "FI"}.items()
    },
}
_BARE_ACCESSION = re.compile(
    "(?:" + "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _BARE_ACCESSIONS.items()) + r")(?:\.[0-9]+)?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True, slots=True)
class SeqId:
    """The spellings of one id."""

    kind: str  # such as sp
    whole: str  # sp|P69905.2|HBA_HUMAN
    accession: str  # P69905
    versioned: str  # P69905.2
    gi: int = 0


def parse_seqid(word: str) -> SeqId:
    """Return the id that BLAST shows for a title's first word. One that BLAST would refuse is kept whole."""
    if "|" not in word:
        return _bare(word)
    if not (ids := _several(word.split("|"))):
        database, _, tag = word.partition("|")
        is_general = database and tag and "|" not in tag and database.lower() not in _FIELD_COUNTS
        return _made("gnl", [database, tag]) if is_general else _made("lcl", [word])
    best = min(ids, key=lambda each: _LESSER_KINDS.index(each.kind) if each.kind in _LESSER_KINDS else -1)
    gi = next((each for each in ids if each.kind == "gi"), best)
    return best if gi is best else replace(best, whole=f"{gi.whole}|{best.whole}", gi=gi.gi)


def is_tagged(word: str) -> bool:
    """Say whether a word starts as one of NCBI's ids does, with a tag such as ref and a bar."""
    tag, bar, _ = word.partition("|")
    return bool(bar) and tag.lower() in _FIELD_COUNTS


def each_seqid(word: str) -> list[SeqId]:
    """Return all the ids that a word holds, such as a gi number and an accession."""
    return (_several(word.split("|")) if "|" in word else []) or [parse_seqid(word)]


def listed_as(name: str) -> str:
    """Return the spelling by which BLAST seeks an id that is in a list: NP_000001.1 for ref|NP_000001.1|."""
    parsed = parse_seqid(name)
    return parsed.whole if parsed.kind == "gi" else parsed.versioned


def spellings(word: str) -> set[str]:
    """Return every way in which a report may print this id."""
    parsed = parse_seqid(word)
    return {word, parsed.whole.rstrip(), parsed.accession, parsed.versioned}


def _bare(word: str) -> SeqId:
    if entry := _PDB.fullmatch(word):
        return _made("pdb", [entry[1], entry[2] or ""])
    if (accession := _BARE_ACCESSION.fullmatch(word)) and accession.lastgroup:
        return _made(accession.lastgroup, [word, ""])
    return _made("lcl", [word])


def _several(fields: list[str]) -> list[SeqId]:
    """Return the ids that follow one another in the fields, or none if the fields are anything else."""
    ids, start = [], 0
    while any(fields[start:]):
        kind = fields[start].lower()
        if not (count := _FIELD_COUNTS.get(kind, 0)):
            return []
        own = (fields[start + 1 : start + 1 + count] + [""] * count)[:count]
        if not any(own) or (kind == "gi" and not re.fullmatch("[0-9]{1,19}", own[0])):
            return []
        ids.append(_made(kind, own))
        start += 1 + count
    return ids


def _made(kind: str, fields: list[str]) -> SeqId:
    whole, first, last = "|".join([kind, *fields]), fields[0], fields[-1]
    if kind in _ACCESSION_KINDS:
        versioned = first.upper() or last
        with_version = _VERSIONED.fullmatch(first.upper())
        return SeqId(kind, whole, with_version[1] if with_version else versioned, versioned)
    if kind == "lcl":
        whole = accession = first
    elif kind == "gi":
        return SeqId(kind, whole, first, first, int(first))
    elif kind == "gnl":
        accession = f"{first}:{last}"
    elif kind == "pdb":
        whole, accession = (whole, f"{first}_{last}") if last else (whole + " ", first)  # no chain is a blank one
    else:
        accession = f"{first}{fields[1]}_{last}"  # a patent's country, number and sequence
    return SeqId(kind, whole, accession, accession)
