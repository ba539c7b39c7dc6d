"""The shorter names by which people know a record: P69905 or HBA_HUMAN for sp|P69905|HBA_HUMAN."""

import re

# NCBI's tags, each followed by an accession and perhaps a name. An old id has a gi number before them.
_TAGGED = re.compile(r"(?:gi\|(\d+)\|)?(?:sp|tr|ref|gb|emb|dbj|pir|prf|tp[gde]|lcl|gi)\|([^|]*)(?:\|([^|]*))?")
_GENERAL = re.compile(r"gnl\|[^|]+\|([^|]+)")
_STRUCTURE = re.compile(r"(?:gi\|(\d+)\|)?pdb\|([^|]+)\|([^|]+)")
_VERSIONED = re.compile(r"([A-Z][A-Z0-9_]*\d)\.\d+")


def short_names(id: str) -> set[str]:
    """Return an id's accession, with and without its version, and its entry name."""
    names = {id}
    if found := _TAGGED.fullmatch(id) or _GENERAL.fullmatch(id):
        names.update(found.groups(""))
    elif found := _STRUCTURE.fullmatch(id):
        names.update((found[1] or "", f"{found[2]}_{found[3]}"))
    names.update([found[1] for name in names if (found := _VERSIONED.fullmatch(name))])
    return names - {id, ""}
