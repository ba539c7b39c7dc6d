"""Deflines that are joined by " >", as blastdbcmd writes those of nr unless it is given -ctrl_a."""

import re

from hyblast.formats.ids.seqids import is_tagged
from hyblast.formats.record import DEFLINE_MARK, first_word
from hyblast.kernels.io.accessions import is_accession

_JOINT = re.compile(r" >(?=([^ \x01]+))")
_OTHER_ID = re.compile(r"[0-9][A-Z0-9]{3}_[A-Za-z0-9]{1,4}|UniRef[0-9]+_.+")  # a chain in PDB, or a cluster
_NUMBER = re.compile("[0-9]+")


def with_marks(title: str) -> str:
    """Return a title with Ctrl-A for each " >" that an id follows. Those of "A >G" and ">50% identical" stay."""
    if " >" not in title:
        return title
    shape = _NUMBER.sub("0", first_word(title))
    marked = _JOINT.sub(lambda joint: DEFLINE_MARK if _is_id(joint[1], shape) else joint[0], title)
    return DEFLINE_MARK.join(defline.rstrip() for defline in marked.split(DEFLINE_MARK))


def _is_id(word: str, shape: str) -> bool:
    """An id of no public kind must be a name that differs from the title's first only in its numbers."""
    if is_tagged(word) or is_accession(word.encode(errors="replace")) or _OTHER_ID.fullmatch(word):
        return True
    return shape[:1].isalpha() and "0" in shape and _NUMBER.sub("0", word) == shape
