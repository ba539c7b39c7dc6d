"""NCBI's taxdump: nodes.dmp, names.dmp and merged.dmp."""

import os
import warnings
from dataclasses import replace

import numpy as np

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.system.paths import StrPath
from hyblast.taxonomy.dump_rows import read_rows
from hyblast.taxonomy.tables import Labels, Links, line_offsets, rooted
from hyblast.taxonomy.tree import Taxonomy

_OTHER_NAMES = ("genbank common name", "common name", "blast name")


def read_taxdump(folder: StrPath) -> Taxonomy:
    """merged.dmp may be absent, and each file may be compressed."""
    folder = os.fspath(folder)
    if not os.path.isdir(folder):
        raise HyblastError(f"{folder}: not a folder; give the one in which NCBI's taxdump.tar.gz was unpacked")
    nodes, names, merged = dump_files(folder)
    return replace(read_dump_files(nodes, names, merged if os.path.exists(merged) else None), source=folder)


def read_dump_files(nodes: str, names: str | None = None, merged: str | None = None) -> Taxonomy:
    parents, ranks = _nodes(nodes)
    labels = _names(names) if names else Labels()
    if names and len(nameless := np.setdiff1d(ranks.taxids, labels.taxids, assume_unique=True)):
        raise HyblastError(f"{names}: taxid {nameless[0]} has no name; the file is cut short, or of another release")
    return Taxonomy(nodes, parents, _merges(merged, parents) if merged else Links(), ranks, labels)


def dump_files(folder: str) -> list[str]:
    """Return the paths of the nodes, the names and the merges."""
    paths = (os.path.join(folder, name) for name in ("nodes.dmp", "names.dmp", "merged.dmp"))
    return [path + ".gz" if not os.path.exists(path) and os.path.exists(path + ".gz") else path for path in paths]


def _nodes(path: str) -> tuple[Links, Labels]:
    pairs, ranks = [np.zeros((2, 0), np.uint32)], bytearray()
    for rows in read_rows(path, 3, 2, "a taxid, its parent and its rank"):
        pairs.append(rows.taxids)
        ranks += rows.lines(2)
    if not ranks:
        raise HyblastError(f"{path}: no taxa")
    taxids, parents = np.hstack(pairs)
    links, missing = rooted(Links.of(taxids, parents))
    if len(lost := missing[missing != 1]):  # a pruned tree may well lack its root
        what = f"parents with no line of their own: {len(lost):,} (such as taxid {lost[0]})"
        message = f"{path}: {what}; they are put directly under the root, which is wrong if the file is cut short"
        warnings.warn(message, HyblastWarning, stacklevel=2)
    steps = np.searchsorted(links.taxids, links.others)
    ancestors = steps
    for _ in range(10):  # each doubles the steps taken towards a root
        ancestors = ancestors[ancestors]
    if len(circling := ancestors[steps[ancestors] != ancestors]):
        raise HyblastError(f"{path}: taxid {links.taxids[circling[0]]} is its own ancestor")
    return links, Labels.of(taxids, ranks)


def _names(path: str) -> Labels:
    """Few taxa have a common name or a BLAST name; the lines of those that do are made again at the end."""
    blocks, lines, others = [np.zeros(0, np.uint32)], bytearray(), dict[int, dict[str, bytes]]()
    for rows in read_rows(path, 4, 1, "a taxid, a name, a unique name and a class"):
        scientific = rows.having(3, "scientific name")
        blocks.append(scientific.taxids[0])
        lines += scientific.lines(1)
        for kind in _OTHER_NAMES:
            named = rows.having(3, kind)
            for taxid, name in zip(named.taxids[0].tolist(), named.lines(1).splitlines(), strict=True):
                others.setdefault(taxid, {}).setdefault(kind, name)
    taxids = np.concatenate(blocks)
    places = np.flatnonzero(np.isin(taxids, np.array(list(others), np.uint32)))
    bounds = line_offsets(lines)[[places, places + 1]]
    for taxid, start, stop in zip(taxids[places].tolist(), *bounds.tolist(), strict=True):
        preferred, common, blast = (others[taxid].get(kind, b"") for kind in _OTHER_NAMES)
        lines += b"\t".join([lines[start : stop - 1], preferred or common, blast]).rstrip(b"\t") + b"\n"
    return Labels.of(np.append(taxids, taxids[places]), lines)


def _merges(path: str, parents: Links) -> Links:
    new: dict[int, int] = {}
    for rows in read_rows(path, 2, 2, "an old and a new taxid"):
        new.update(rows.taxids.T.tolist())
    for _ in range(5):  # NCBI leaves no chains of merges, but files that were joined may have them
        new = {old: new.get(taxid, taxid) for old, taxid in new.items()}
    olds, news = np.array(list(new), np.uint32), np.array(list(new.values()), np.uint32)
    is_gone = ~np.isin(olds, parents.taxids)
    return Links.of(olds[is_gone], news[is_gone])
