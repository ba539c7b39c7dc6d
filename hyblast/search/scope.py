"""The part of the databases that a search's options ask for."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from hyblast.database import Database
from hyblast.database.database import dna_volumes_of, volumes_of
from hyblast.database.lookup import find_all
from hyblast.database.volume import DnaVolume, Store, Volume
from hyblast.formats.record import first_word
from hyblast.search.options import SearchOptions

if TYPE_CHECKING:
    from hyblast.taxonomy import Taxonomy


def taxonomy_for(databases: Sequence[Database], options: SearchOptions, folders: Iterable[str] = ()) -> "Taxonomy":
    from hyblast.database.taxa import find_taxonomy  # a plain search does not pay for this import

    return find_taxonomy(databases, options.taxdump, folders)


def chosen_volumes(
    databases: Sequence[Database],
    options: SearchOptions,
    taxonomy: Callable[[], "Taxonomy"],
    descendants: bool | None = True,  # None to include them if there is a tree, and not to miss it otherwise
    strict: bool = True,  # whether a taxid that the tree lacks is an error
) -> Sequence[Volume] | Sequence[DnaVolume]:
    if not (options.taxa or options.exclude_taxa):
        return dna_volumes_of(*databases) if options.translate_targets else volumes_of(*databases)
    from hyblast.database.taxa import restrict

    tree = taxonomy()
    choice = (tree, options.taxa, options.exclude_taxa, tree.has_tree if descendants is None else descendants, strict)
    if options.translate_targets:
        return restrict(dna_volumes_of(*databases), *choice)
    return restrict(volumes_of(*databases), *choice)


def first_words(stores: Sequence[Store], ids: frozenset[str]) -> tuple[frozenset[str], frozenset[str]]:
    """Return the first words of the titles that have these ids in any spelling, and the ids that none has."""
    found = find_all(stores, ids)
    words = (first_word(store.title(index)) for places in found.values() for store, index in places)
    return frozenset(words), frozenset(name for name, places in found.items() if not places)
