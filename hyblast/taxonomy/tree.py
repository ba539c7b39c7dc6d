"""The Taxonomy that filters and reports ask."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hyblast.errors import HyblastError
from hyblast.formats.residues import excerpt
from hyblast.taxonomy.tables import LARGEST_TAXID, Labels, Links, Taxids, distinct

DOMAIN_RANKS = ("domain", "superkingdom", "acellular root")  # the last is that of NCBI's Viruses
_NCBIS_DOMAINS = {2: "Bacteria", 2157: "Archaea", 2759: "Eukaryota", 10239: "Viruses"}
# Some taxa and their parents in NCBI's tree: the three domains, and the two largest realms of viruses.
_NCBIS_TOP = {2: 131567, 2157: 131567, 2759: 131567, 2559587: 10239, 2731341: 10239}
_DEEPEST = 1000  # real lineages have fewer than 50 steps


class Names(NamedTuple):
    """BLAST's four names of a taxon. One that is not known is empty."""

    scientific: str
    common: str
    blast: str  # a large, familiar group, such as primates
    kingdom: str  # the domain's name, or its taxid if it has none


@dataclass(frozen=True, eq=False)
class Taxonomy:
    """Any of the tables may be empty. Every method takes a merged taxid for the one that replaced it."""

    source: str = ""  # for messages
    parents: Links = field(default_factory=Links)
    merged: Links = field(default_factory=Links)
    ranks: Labels = field(default_factory=Labels)
    labels: Labels = field(default_factory=Labels)  # as many of the four names as are not inherited

    @property
    def has_tree(self) -> bool:
        return len(self.parents.taxids) > 0

    @property
    def has_names(self) -> bool:
        return len(self.labels.taxids) > 0

    @property
    def is_ncbis(self) -> bool:
        """Whether the tree is NCBI's or a part of it. In one made from GTDB, taxid 2 may be Archaea."""
        return any(self.parent(taxid) == parent for taxid, parent in _NCBIS_TOP.items())

    def __contains__(self, taxid: int) -> bool:
        taxid = self.current(taxid)
        return bool(self.parents.get(taxid) or self.labels.get(taxid)) or (taxid == 1 and self.has_tree)

    def current(self, taxid: int) -> int:
        return self.merged.get(taxid) or taxid

    def parent(self, taxid: int) -> int:
        """Return 0 for the root and for an unknown taxid."""
        taxid = self.current(taxid)
        parent = self.parents.get(taxid)
        return 0 if parent == taxid else parent

    def rank(self, taxid: int) -> str:
        return self.ranks.get(self.current(taxid))

    def lineage(self, taxid: int) -> list[int]:
        """Return the taxids from the root down to this one, or none if it is unknown."""
        if taxid not in self:
            return []
        lineage = [self.current(taxid)]
        while parent := self.parent(lineage[-1]):
            lineage.append(parent)
            if len(lineage) > _DEEPEST:
                raise HyblastError(f"{self.source}: the taxonomy is damaged (taxid {parent} is its own ancestor)")
        return lineage[::-1]

    def names(self, taxid: int) -> Names:
        scientific, common, blast, kingdom = (self.labels.get(self.current(taxid), column) for column in range(4))
        if not (blast and kingdom):
            lineage = self.lineage(taxid)
            blast = blast or next(filter(None, (self.labels.get(each, 2) for each in reversed(lineage))), "")
            kingdom = kingdom or self._domain(lineage)
        return Names(scientific, common or scientific, blast, kingdom)

    def synonyms(self, taxids: Iterable[int]) -> Taxids:
        """Return these taxids, those that replaced them, and those merged into either."""
        current = np.array([self.current(taxid) for taxid in taxids], np.uint32)
        return distinct(current, self.merged.leading_to(current))

    def descendants(self, taxids: Iterable[int]) -> Taxids:
        """Return, in order, these taxids and all below them, with the taxids that were merged into any."""
        nodes, parents = self.parents.taxids, self.parents.others
        found = [np.array([self.current(taxid) for taxid in taxids], np.uint32)]
        while len(found[-1]):
            is_child = np.isin(parents, found[-1])
            found.append(nodes[is_child])
            nodes, parents = nodes[~is_child], parents[~is_child]
        current = np.concatenate(found)
        return distinct(current, self.merged.leading_to(current))

    def find(self, taxon: str) -> int:
        """Return the taxid of a number or a scientific name. Without a tree, any number is taken on trust."""
        taxon = " ".join(taxon.split())
        if taxon.isascii() and taxon.isdigit():
            taxid = int(taxon) if len(taxon) < 20 else 0
            if not 0 < taxid <= LARGEST_TAXID or (self.has_tree and taxid not in self):
                raise HyblastError(f"{self.source or 'taxonomy'}: no taxon has the taxid {excerpt(taxon)}")
            return self.current(taxid)
        if not self.has_names:
            raise HyblastError(f"no names of taxa are at hand to look up {excerpt(taxon)!r}; give --taxdump or a taxid")
        found = sorted(set(map(self.current, self.labels.starting_with(taxon)))) if taxon else []
        # A domain goes before its namesakes: Bacteria is also a genus of stick insects.
        found = [taxid for taxid in found if self.names(taxid).kingdom.lower() == taxon.lower()] or found
        if not found:
            raise HyblastError(f"{self.source}: no taxon has the scientific name {excerpt(taxon)!r}")
        if len(found) > 1:
            choices = ", ".join(f"{taxid} ({self.names(taxid).kingdom or 'no kingdom'})" for taxid in found[:10])
            raise HyblastError(f"{self.source}: several taxa are named {excerpt(taxon)!r}; give one of {choices}")
        return found[0]

    def _domain(self, lineage: list[int]) -> str:
        """Return the name of the taxon with a domain's rank or, in a tree without those ranks, with a domain's name."""
        known = _NCBIS_DOMAINS if self.is_ncbis else {}  # for a tree that was stored without names
        if ranked := next((taxid for taxid in lineage if self.rank(taxid) in DOMAIN_RANKS), 0):
            return self.labels.get(ranked) or known.get(ranked, str(ranked))
        names = (self.labels.get(taxid) or known.get(taxid, "") for taxid in lineage)
        return next((name for name in names if name in _NCBIS_DOMAINS.values()), "")
