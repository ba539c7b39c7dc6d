"""The part of a taxonomy that one result's hits need. It travels with them, so parts merge with no database at hand."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from hyblast.formats.record import Record


class Taxon(NamedTuple):
    """What is not known is 0 or empty."""

    taxid: int  # today's, if the one that it is filed under has been merged
    parent: int = 0
    rank: str = ""
    scientific: str = ""
    common: str = ""
    blast: str = ""  # a broad group, such as primates
    kingdom: str = ""  # Eukaryota, Bacteria, Archaea or Viruses


Taxa = Mapping[int, Taxon]  # the hits' taxids and all their ancestors


def taxids_of(target: Record) -> list[int]:
    """Return those of all a target's deflines, in ascending order."""
    return sorted({taxid for defline in target.taxids for taxid in defline} - {0})


def taxa_for(targets: Iterable[Record], look_up: Callable[[int], Taxon | None]) -> dict[int, Taxon]:
    """Return the taxa of these targets, and all their ancestors."""
    taxa: dict[int, Taxon] = {}
    for taxid in (taxid for target in targets if target.taxids for taxid in taxids_of(target)):
        while taxid not in taxa and (taxon := look_up(taxid)):
            taxa[taxid], taxid = taxon, taxon.parent
    return taxa


def lineage(taxa: Taxa, taxid: int) -> list[Taxon]:
    """Return a taxon's ancestors from the root, and then itself; or nothing, if it is unknown."""
    line: list[Taxon] = []
    while (taxon := taxa.get(taxid)) and len(line) < len(taxa):
        line.append(taxon)
        taxid = taxon.parent
    return line[::-1]


def shared_lineage(taxa: Taxa, taxids: Iterable[int]) -> list[Taxon]:
    """Return the lineage of the lowest common ancestor. Taxids that the tree lacks do not count."""
    lines = [line for line in (lineage(taxa, taxid) for taxid in set(taxids)) if len(line) > 1 or _is_root(line)]
    shared = []
    for level in zip(*lines, strict=False):
        if any(taxon.taxid != level[0].taxid for taxon in level):
            break
        shared.append(level[0])
    return shared


def _is_root(line: list[Taxon]) -> bool:
    return bool(line) and line[0].taxid == 1
