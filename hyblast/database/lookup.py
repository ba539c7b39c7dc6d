"""Finding sequences by id. Only a title's first word is indexed; any other id takes a pass over the titles."""

import re
from collections.abc import Iterable

from hyblast.database.mapped import MappedFile
from hyblast.formats.record import DEFLINE_MARK, deflines
from hyblast.formats.seqids import spellings

# Earlier releases stored a space for each Ctrl-A. What shows in their titles is an NCBI id after nr's "[organism]".
_AFTER_ORGANISM = re.compile(r"\] ([A-Z][A-Z0-9_]*[0-9]\.[0-9]+|[a-z]{2,3}\|\S+|[0-9][A-Z0-9]{3}_\w+)(?= |$)")
_MOST_SOUGHT = 20  # ids that are quicker to seek one by one in the titles' bytes than by taking titles apart


def find_ids(file: MappedFile, ids: Iterable[str]) -> dict[str, list[int]]:
    """Return the sequences that have each id: those whose title starts with it or, failing that, any others."""
    found: dict[str, list[int]] = {name: [] for name in ids}
    for index in file.with_ids(found):
        found[file.record(index).id].append(index)
    if missing := {name for name, indices in found.items() if not indices}:
        parsed = file.header.parsed_ids
        for index, title in file.titles(_clues(missing, parsed)):
            for name in missing & _ids(title, parsed):
                found[name].append(index)
    return found


def _clues(ids: set[str], parsed: bool) -> list[bytes]:
    """Return texts of which a title with any of the ids must hold one, in upper or lower case."""
    if len(ids) > _MOST_SOUGHT:
        return [b""] if parsed else [DEFLINE_MARK.encode(), b"] "]
    # Parsing moves the punctuation, and runs a patent's country and number together.
    pieces = (max(re.findall("[A-Za-z]+|[0-9]+", _without_kind(name)), key=len, default="") for name in ids)
    return [piece.encode(errors="replace") for piece in (pieces if parsed else ids)]


def _without_kind(name: str) -> str:
    """Leave out the likes of 'ref|', which a title need not hold."""
    return re.sub(r"(?<![^|])[a-z]{2,3}\|", "", name)


def _ids(title: str, parsed: bool) -> set[str]:
    words = {word for word, _ in deflines(title)}
    if parsed:
        return {name for word in words for name in spellings(word)}
    return words if len(words) > 1 else words.union(_AFTER_ORGANISM.findall(title))
