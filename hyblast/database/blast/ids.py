"""The ids of a BLAST header, written as the first word of a FASTA title."""

from hyblast.formats.ids.seqids import parse_seqid

# An id's kind, and its values by the numbers of the fields that lead to them in NCBI's Seq-id.
StoredId = tuple[int, dict[str, str]]

_GENERAL, _GI = 10, 11
_NUMBERED = {1: "bbs", 2: "bbm", 3: "gim"}
_TEXTUAL = {
    4: "gb", 5: "emb", 6: "pir", 7: "sp", 9: "ref", 12: "dbj", 13: "prf", 15: "tpg", 16: "tpe", 17: "tpd", 18: "gpp",
    19: "nat",
}  # fmt: skip


def is_ordinal(ids: list[StoredId]) -> bool:
    """Say whether this is the number that makeblastdb gives in place of an id that it does not parse."""
    return not ids or (ids[0][0] == _GENERAL and ids[0][1].get("0") == "BL_ORD_ID")


def id_word(ids: list[StoredId]) -> str:
    """Return a bare accession where parse_seqid makes the same id of it, as in nr's FASTA, or else the long form."""
    ids = [each for each in ids if each[0] not in _NUMBERED] or ids  # BLAST shows those only for want of any other
    if len(ids) > 1:
        whole = "|".join(_long_form(*each) for each in sorted(ids, key=lambda each: each[0] != _GI))
        return whole.rstrip().replace(" ", "_")
    whole = _long_form(*ids[0]).rstrip().replace(" ", "_")
    parsed = parse_seqid(whole)
    return parsed.versioned if parsed.versioned and parse_seqid(parsed.versioned) == parsed else whole


def _long_form(kind: int, values: dict[str, str]) -> str:
    get = values.get
    if kind in _TEXTUAL:
        tag = "tr" if _TEXTUAL[kind] == "sp" and get("2") == "unreviewed" else _TEXTUAL[kind]
        version = f".{values['3']}" if get("1") and get("3", "0") != "0" else ""
        return f"{tag}|{get('1', '')}{version}|{get('0', '')}"
    if kind == _GENERAL:
        return f"gnl|{get('0', '')}|{get('10') or get('11', '')}"
    if kind == 8:
        return f"pat|{get('10', '')}|{get('110') or get('111', '')}|{get('0', '')}"
    if kind == 14:
        code = int(values["1"]) if get("1", "").isdecimal() and len(values["1"]) < 4 else 0
        return f"pdb|{get('0', '')}|{get('3', chr(code) if 32 < code < 127 else '')}"
    tag = "gi" if kind == _GI else _NUMBERED.get(kind, "lcl")
    return f"{tag}|{next(iter(values.values()), '')}"
