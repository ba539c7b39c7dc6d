"""Finding the taxonomy of databases, and choosing their sequences by taxon."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from hyblast.database.database import Database, stores_of
from hyblast.database.volume import AnyStore, Flags, Indices, Store
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.system.paths import StrPath
from hyblast.taxonomy import Taxonomy
from hyblast.taxonomy.blast import blast_taxonomy
from hyblast.taxonomy.tables import LARGEST_TAXID, Taxids


class NoTargets(HyblastError):
    """A filter by taxon leaves nothing to search."""


class NoTargetsWithoutTree(NoTargets):
    """The same, where descendants were wanted and there might have been some."""


def find_taxonomy(
    databases: Sequence[Database], taxdump: StrPath | None = None, folders: Iterable[str] = ()
) -> Taxonomy:
    """Return the taxdump's, or else the first that a database holds, with BLAST's files for what that one lacks.

    Those are sought beside the databases, in the working folder, in $BLASTDB and then in `folders`.
    """
    if taxdump is not None:
        from hyblast.taxonomy.dump import read_taxdump

        return read_taxdump(taxdump)
    stores = stores_of(*databases)
    own = next(filter(None, (store.taxonomy() for store in stores)), Taxonomy())
    if own.has_tree and (own.has_names or not own.is_ncbis):  # BLAST's names would be wrong for other taxids
        return own
    beside = map(os.path.dirname, [each.name for each in databases] + [each.name for each in stores])
    found = blast_taxonomy([*dict.fromkeys(beside), "", *os.environ.get("BLASTDB", "").split(os.pathsep), *folders])
    return Taxonomy(own.source, own.parents, own.merged, own.ranks, found.labels) if own.has_tree else found


def restrict(
    volumes: Sequence[AnyStore],
    taxonomy: Taxonomy,
    taxa: Iterable[str] = (),
    excluded: Iterable[str] = (),
    descendants: bool = True,
    strict: bool = True,
) -> list[AnyStore]:
    """Return views with only the deflines that have a taxid among `taxa` (if any are given) and not among `excluded`.

    Each taxon is a taxid or a scientific name. A taxid that the tree lacks is an error if `strict`. Otherwise it stands
    for itself, as in BLAST and DIAMOND, whose users' lists are often older or newer than the tree.
    """
    find = taxonomy.find if strict else partial(_any_taxid, taxonomy)
    wanted, unwanted = list(map(find, taxa)), list(map(find, excluded))
    if not (wanted or unwanted):
        return list(volumes)
    if descendants and taxonomy.has_tree and not strict:
        _warn_of_unknown(taxonomy, wanted + unwanted)
    expanded = taxonomy.descendants if descendants else taxonomy.synonyms
    chooser = _Chooser(expanded(wanted) if wanted else None, expanded(unwanted))
    if descendants and not taxonomy.has_tree:
        chooser.unseen = np.unique(np.array(wanted + unwanted, np.uint32))
    views = [volume.only(chooser.chosen(volume)) for volume in volumes]
    for view in views:
        view.passes = chooser.passes

    name = volumes[0].name + (" and the other volumes" if len(volumes) > 1 else "")
    if not chooser.has_seen_taxids:
        raise HyblastError(f"{name}: no sequence has a taxid; `hyblast makedb --taxon-map` gives them some")
    if len(chooser.unseen):
        cause = f"no sequence has the taxid {chooser.unseen[0]}, and there is no tree to tell its descendants"
        raise (HyblastError if chooser.count else NoTargetsWithoutTree)(f"{name}: {cause}; give --taxdump")
    if not chooser.count:
        raise NoTargets(f"{name}: no sequence is left by the choice of taxa")
    if descendants and not taxonomy.has_tree:
        message = "there is no tree of taxa, so each taxid stands only for itself; --taxdump adds its descendants"
        warnings.warn(message, HyblastWarning, stacklevel=2)
    return views


def _any_taxid(taxonomy: Taxonomy, taxon: str) -> int:
    is_taxid = re.fullmatch("[0-9]{1,10}", taxon) and int(taxon) <= LARGEST_TAXID
    return int(taxon) if is_taxid else taxonomy.find(taxon)


def _warn_of_unknown(taxonomy: Taxonomy, taxids: list[int]) -> None:
    if unknown := sorted({taxid for taxid in taxids if taxid and taxid not in taxonomy}):
        what = f"listed taxids that the tree lacks: {len(unknown):,} (such as {unknown[0]})"
        message = f"{taxonomy.source}: {what}; each stands only for itself, and may have been merged into another"
        warnings.warn(message, HyblastWarning, stacklevel=3)


class _Chooser:
    def __init__(self, wanted: Taxids | None, unwanted: Taxids) -> None:
        self._is_inclusion = wanted is not None
        self._listed = unwanted if wanted is None else wanted[~np.isin(wanted, unwanted)]
        self.unseen: Taxids = np.zeros(0, np.uint32)  # of the taxids that nothing else vouches for
        self.has_seen_taxids = False
        self.count = 0

    def passes(self, taxids: Taxids) -> Flags:
        is_listed: Flags = self._listed.searchsorted(taxids) < self._listed.searchsorted(taxids, side="right")
        return is_listed if self._is_inclusion else ~is_listed

    def chosen(self, store: Store) -> Iterator[Indices]:
        for block in store.blocks():
            owners, taxids = store.taxa(block)
            self.has_seen_taxids |= bool(taxids.any())
            self.unseen = self.unseen[~np.isin(self.unseen, taxids)]
            is_chosen = np.zeros(len(block), bool)
            is_chosen[owners[self.passes(taxids)]] = True
            self.count += int(is_chosen.sum())
            yield block[is_chosen]
