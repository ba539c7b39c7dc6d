"""NCBI's taxdump: nodes.dmp, names.dmp and merged.dmp."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hyblast.errors import HyblastError
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text
from hyblast.paths import StrPath
from hyblast.taxonomy.tables import LARGEST_TAXID, Labels, Links
from hyblast.taxonomy.tree import Taxonomy

_TAXID, _TEXT, _BAR = r"([0-9]{1,10})", r"([^\t\n]*)", r"\t\|\t"
_END = r"(?:\t\|.*| *)$"
_NODE = re.compile(f"^ *{_TAXID}{_BAR}{_TAXID}{_BAR}{_TEXT}{_END}", re.MULTILINE)
_NAME = re.compile(f"^ *{_TAXID}{_BAR}{_TEXT}{_BAR}[^\t\n]*{_BAR}{_TEXT}{_END}", re.MULTILINE)
_MERGE = re.compile(f"^ *{_TAXID}{_BAR}{_TAXID}{_END}", re.MULTILINE)
_COLUMNS = {"scientific name": 0, "genbank common name": 1, "common name": 1, "blast name": 2}


def read_taxdump(folder: StrPath) -> Taxonomy:
    """merged.dmp may be absent, and each file may be compressed."""
    folder = os.fspath(folder)
    if not os.path.isdir(folder):
        raise HyblastError(f"{folder}: not a folder; give the one in which NCBI's taxdump.tar.gz was unpacked")
    nodes, names, merged = (_path(folder, name) for name in ("nodes.dmp", "names.dmp", "merged.dmp"))
    return replace(read_dump_files(nodes, names, merged if os.path.exists(merged) else None), source=folder)


def read_dump_files(nodes: str, names: str | None = None, merged: str | None = None) -> Taxonomy:
    parents, ranks = _nodes(nodes)
    labels = _names(names) if names else Labels()
    if names and len(nameless := np.setdiff1d(parents.taxids, labels.taxids, assume_unique=True)):
        raise HyblastError(f"{names}: taxid {nameless[0]} has no name; the file is cut short, or of another release")
    return Taxonomy(nodes, parents, _merges(merged, parents) if merged else Links(), ranks, labels)


def _path(folder: str, name: str) -> str:
    path = os.path.join(folder, name)
    return path + ".gz" if not os.path.exists(path) and os.path.exists(path + ".gz") else path


def _rows(path: str, pattern: re.Pattern[str], content: str) -> Iterator[list[tuple[str, ...]]]:
    """Yield the rows of many lines at a time."""
    with open_text(path) as text:
        for first, block in text.blocks():
            rows = pattern.findall(block)
            if len(rows) < block.count("\n"):
                for number, line in enumerate(block.split("\n"), first):
                    if line.strip() and not line.startswith("#") and not pattern.match(line):
                        cause = f"expected {content}, with tab, '|' and tab between them, not {excerpt(line)!r}"
                        raise HyblastError(f"{path}, line {number}: {cause}")
            yield rows


def _valid(taxids: list[int], path: str) -> list[int]:
    if taxids and not 0 < min(taxids) <= max(taxids) <= LARGEST_TAXID:
        raise HyblastError(f"{path}: taxids must lie between 1 and {LARGEST_TAXID:,}")
    return taxids


def _nodes(path: str) -> tuple[Links, Labels]:
    taxids, parents, ranks, known = list[int](), list[int](), list[bytes](), dict[str, bytes]()
    for rows in _rows(path, _NODE, "a taxid, its parent and its rank"):
        taxids += [int(row[0]) for row in rows]
        parents += [int(row[1]) for row in rows]
        ranks += [known.get(row[2]) or known.setdefault(row[2], row[2].strip().encode()) for row in rows]
    if not taxids:
        raise HyblastError(f"{path}: no taxa")
    links = Links.of(np.array(_valid(taxids, path)), np.array(_valid(parents, path)))
    if len(orphans := links.taxids[~np.isin(links.others, links.taxids)]):
        raise HyblastError(f"{path}: the parent of taxid {orphans[0]} is missing; is the file cut short?")
    steps = np.searchsorted(links.taxids, links.others)
    ancestors = steps
    for _ in range(10):  # each doubles the steps taken towards a root
        ancestors = ancestors[ancestors]
    if len(circling := ancestors[steps[ancestors] != ancestors]):
        raise HyblastError(f"{path}: taxid {links.taxids[circling[0]]} is its own ancestor")
    return links, Labels.of(dict(zip(taxids, ranks, strict=True)))


def _names(path: str) -> Labels:
    scientific, common, blast = columns = [dict[int, bytes]() for _ in range(3)]
    for rows in _rows(path, _NAME, "a taxid, a name, a unique name and a class"):
        for taxid, name, kind in rows:
            if (column := _COLUMNS.get(kind := kind.strip())) is None:
                continue
            if kind != "common name" or int(taxid) not in common:  # GenBank's is preferred
                columns[column][int(taxid)] = name.strip().encode()
    _valid(list(scientific), path)
    for each in (common.keys() | blast.keys()) & scientific.keys():
        scientific[each] += b"\t" + common.get(each, b"") + b"\t" + blast.get(each, b"")
    return Labels.of(scientific)


def _merges(path: str, parents: Links) -> Links:
    new = {int(old): int(new) for rows in _rows(path, _MERGE, "an old and a new taxid") for old, new in rows}
    _valid([*new, *new.values()], path)
    for _ in range(5):  # NCBI leaves no chains of merges, but files that were joined may have them
        new = {old: new.get(taxid, taxid) for old, taxid in new.items()}
    olds, news = np.array(list(new), np.uint32), np.array(list(new.values()), np.uint32)
    is_gone = ~np.isin(olds, parents.taxids)
    return Links.of(olds[is_gone], news[is_gone])
