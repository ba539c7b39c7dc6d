"""Giving each result the names and lineages of its hits."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.record import Record
from hyblast.report.run import TaxonomyUse
from hyblast.search.block import Block
from hyblast.search.engine import Engine
from hyblast.search.lineages import Taxon, taxa_for
from hyblast.search.sources import Model
from hyblast.search.workers import Workers

if TYPE_CHECKING:
    from hyblast.search.iteration import Saver
    from hyblast.taxonomy import Taxonomy

_REMEMBERED = 50_000  # taxa


class TaxonomicEngine(Engine):
    """Its results carry their hits' taxa. The taxonomy is not asked for until a hit has a taxid."""

    def __init__(self, taxonomy: Callable[[], "Taxonomy"], *args: Any) -> None:
        super().__init__(*args)
        self._taxonomy = taxonomy
        self._taxon = lru_cache(_REMEMBERED)(self._looked_up)

    def search(
        self, sources: Iterable[Record | Model], workers: Workers, saver: "Saver | None" = None
    ) -> Iterator[Block]:
        for block in super().search(sources, workers, saver):
            yield block.with_taxa(taxa_for(block.target_records, self._taxon))

    def _looked_up(self, taxid: int) -> Taxon | None:
        tree = self._taxonomy()
        if not taxid or taxid not in tree:
            return None
        return Taxon(tree.current(taxid), tree.parent(taxid), tree.rank(taxid), *tree.names(taxid))


def check_taxonomy(taxonomy: "Taxonomy", use: TaxonomyUse, database: str) -> None:
    advice = "give --taxdump a folder with NCBI's taxonomy"
    if "placing" in use and not taxonomy.has_tree:
        raise HyblastError(f"{database}: format lca needs a tree of taxa, and there is none; {advice}")
    is_known = {
        "names": taxonomy.has_names,
        "domains": taxonomy.has_names or taxonomy.has_tree,
        "ranks": len(taxonomy.ranks.taxids) > 0,
        "lineages": taxonomy.has_tree,
    }
    if missing := " or ".join(part for part, known in is_known.items() if part in use and not known):
        message = f"{database}: no {missing} of taxa are at hand, so they are N/A; {advice}"
        warnings.warn(message, HyblastWarning, stacklevel=1)
