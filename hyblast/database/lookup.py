"""Finding sequences by id. All but the first word of a title in a .hydb file takes a pass over the titles."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from hyblast.database.volume import Store
from hyblast.formats.ids.seqids import listed_as, parse_seqid, spellings
from hyblast.formats.record import DEFLINE_MARK, deflines, first_word

# Earlier releases stored a space for each Ctrl-A. What shows in their titles is an NCBI id after nr's "[organism]".
_AFTER_ORGANISM = re.compile(r"\] ([A-Z][A-Z0-9_]*[0-9]\.[0-9]+|[a-z]{2,3}\|\S+|[0-9][A-Z0-9]{3}_\w+)(?= |$)")
_MOST_SOUGHT = 20  # ids that are quicker to seek one by one in the titles' bytes than by taking titles apart


def find_all(stores: Sequence[Store], ids: Iterable[str]) -> dict[str, list[tuple[Store, int]]]:
    """Return the sequences that have each id: those whose title starts with it or, failing that, any others."""
    found: dict[str, list[tuple[Store, int]]] = {name: [] for name in ids}
    for store in stores:
        for index in store.with_ids(found):
            found[first_word(store.title(index))].append((store, index))
    if missing := {name for name, places in found.items() if not places}:
        are_parsed = all(store.parsed_ids for store in stores if len(store))
        asking = defaultdict(list)  # the ids that were asked for, under each spelling that finds them
        for name in missing:
            for spelling in {name, listed_as(name)} if are_parsed else {name}:
                asking[spelling].append(name)
        for store in stores:
            for index in filter(store.allows, store.mentioning(asking)):
                own = _ids(store.title(index), store.parsed_ids)
                for name in {name for spelling in own for name in asking.get(spelling, ())}:
                    found[name].append((store, index))
    return found


def clues(ids: Collection[str], parsed: bool) -> list[bytes]:
    """Return texts of which a title with any of the ids must hold one, in upper or lower case."""
    if len(ids) > _MOST_SOUGHT:
        return [b""] if parsed else [DEFLINE_MARK.encode(), b"] "]
    # Parsing moves the punctuation, and runs a patent's country and number together.
    pieces = (max(re.findall("[A-Za-z]+|[0-9]+", _without_kind(name)), key=len, default="") for name in ids)
    return [piece.encode(errors="replace") for piece in (pieces if parsed else ids)]


def words_of(ids: Collection[str]) -> set[bytes]:
    """Return, in lower case, words of which one must start a defline with any of the ids, or be a part of its id."""
    words = set(ids)
    for name in ids:
        accession = parse_seqid(name).accession
        words.update(
            (accession, accession.partition(":")[2], accession.rpartition(".")[0], accession.partition("_")[0])
        )
        if patent := re.fullmatch("[A-Z]{2}(.+)_[0-9]+", accession):
            words.add(patent[1])
        words.add(name.rpartition("|")[2])
    return {word.encode(errors="replace").lower() for word in words if word}


def _without_kind(name: str) -> str:
    """Leave out the likes of 'ref|', which a title need not hold."""
    return re.sub(r"(?<![^|])[a-z]{2,3}\|", "", name)


def _ids(title: str, parsed: bool) -> set[str]:
    words = {word for word, _ in deflines(title)}
    if parsed:
        return {name for word in words for name in spellings(word)}
    return words if len(words) > 1 else words.union(_AFTER_ORGANISM.findall(title))
