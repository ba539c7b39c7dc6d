"""What an id may be called, in a map of taxids and in a database. An id and a line match if they share a name.

Both sides go by the same rules, except that only a sequence takes the names that say less than its id, such as the
contig in CP000001.1_7. If a map's lines took them too, E.coli_1 would give its taxid to E.faecalis_2.
"""

import re

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.ids.seqids import each_seqid, is_tagged
from hyblast.kernels.io.accessions import CUTS, is_accession, keys_of

_CLUSTER = re.compile(r"UniRef[0-9]+_(.+)")
FARTHEST = 254


def name_keys(ids: bytes, *, of_sequences: bool, has_versions: bool = False) -> NDArray[np.void]:
    """Return a key for each name of these ids, which each end with a newline.

    A key's owner is the number of its id, and its cut says how far the name is from the id: 0 for the id itself, and
    at most FARTHEST. With `has_versions`, a final number after a dot is a version even if the id is no accession.
    """
    if b"|" not in ids and b"UniRef" not in ids:
        return keys_of(ids, of_sequences, has_versions)
    names = [_names(word, of_sequences) for word in ids.decode().split("\n")[:-1]]
    keys = keys_of("".join(f"{name}\n" for own in names for name in own).encode(), of_sequences, has_versions)
    counts = np.array(list(map(len, names)))
    owners = np.repeat(np.arange(len(names)), counts)[keys["owner"]]
    places = keys["owner"] - (np.cumsum(counts) - counts)[owners]
    keys["owner"], keys["cut"] = owners, np.minimum(CUTS * places + keys["cut"], FARTHEST)
    return keys


def _names(word: str, of_sequence: bool) -> list[str]:
    """Return the id and what is left of it without its tags, the most telling first. Versions are still on."""
    if cluster := _CLUSTER.fullmatch(word):
        return [word, cluster[1]]
    if "|" not in word:
        return [word]
    ids, fields = each_seqid(word), word.split("|")
    names = [word, *(each.versioned for each in ids if each.kind != "gi")]
    names += [each.whole for each in ids if each.kind == "gi"]
    # DIAMOND takes the field after the tag, whatever the tag and the other fields are: gb|ACT97415.1|ARO:3002999|CblA-1
    after_tag = fields[3 if fields[0] == "gi" and len(fields) > 3 else 1]
    if is_accession(after_tag.encode()):
        names.append(after_tag)
    if of_sequence:
        if is_tagged(word):  # a gi number, an entry's name such as HBA_HUMAN, or the x1 of gnl|mine|x1
            names += [each.whole.rpartition("|")[2] for each in ids if each.kind not in ("pdb", "pat", "pgp")]
        names.append(after_tag)
    return list(dict.fromkeys(names))
