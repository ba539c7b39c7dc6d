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
from hyblast.taxonomy.tables import LARGEST_TAXID, Labels, Links, Taxids
from hyblast.taxonomy.tree import Taxonomy

_TAXID, _TEXT, _BAR = r"([0-9]{1,10})", r"([^\t\n]*)", r"\t\|\t"
_END = r"(?:\t\|.*| *)$"
_NODE = re.compile(f"^ *{_TAXID}{_BAR}{_TAXID}{_BAR}{_TEXT}{_END}", re.MULTILINE)
_NAME = re.compile(f"^ *{_TAXID}{_BAR}{_TEXT}{_BAR}[^\t\n]*{_BAR}([^\t\n]*[^\t\n ]){_END}", re.MULTILINE)
_MERGE = re.compile(f"^ *{_TAXID}{_BAR}{_TAXID}{_END}", re.MULTILINE)
_OTHER_NAMES = ("genbank common name", "common name", "blast name")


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


def _taxids(rows: list[tuple[str, ...]], column: int, path: str) -> Taxids:
    taxids = np.array([int(row[column]) for row in rows], np.int64)
    if len(taxids) and not 0 < taxids.min() <= taxids.max() <= LARGEST_TAXID:
        raise HyblastError(f"{path}: taxids must lie between 1 and {LARGEST_TAXID:,}")
    return taxids.astype(np.uint32)


def _lines(rows: list[tuple[str, ...]], column: int) -> bytes:
    return "\n".join([*(row[column].strip() for row in rows), ""]).encode()


def _nodes(path: str) -> tuple[Links, Labels]:
    blocks = [
        (_taxids(rows, 0, path), _taxids(rows, 1, path), _lines(rows, 2))
        for rows in _rows(path, _NODE, "a taxid, its parent and its rank")
        if rows
    ]
    if not blocks:
        raise HyblastError(f"{path}: no taxa")
    taxids, parents, ranks = zip(*blocks, strict=True)
    links = Links.of(np.concatenate(taxids), np.concatenate(parents))
    if len(orphans := links.taxids[~np.isin(links.others, links.taxids)]):
        raise HyblastError(f"{path}: the parent of taxid {orphans[0]} is missing; is the file cut short?")
    steps = np.searchsorted(links.taxids, links.others)
    ancestors = steps
    for _ in range(10):  # each doubles the steps taken towards a root
        ancestors = ancestors[ancestors]
    if len(circling := ancestors[steps[ancestors] != ancestors]):
        raise HyblastError(f"{path}: taxid {links.taxids[circling[0]]} is its own ancestor")
    return links, Labels.of(np.concatenate(taxids), b"".join(ranks))


def _names(path: str) -> Labels:
    """Few taxa have a common name or a BLAST name; the lines of those that do are made again at the end."""
    taxids, lines, others = [np.zeros(0, np.uint32)], [], dict[int, dict[str, str]]()
    for rows in _rows(path, _NAME, "a taxid, a name, a unique name and a class"):
        scientific = [row for row in rows if row[2] == "scientific name"]
        taxids.append(_taxids(scientific, 0, path))
        lines.append(_lines(scientific, 1))
        for taxid, name, kind in (row for row in rows if row[2] in _OTHER_NAMES):
            others.setdefault(int(taxid), {}).setdefault(kind, name.strip())
    labels = Labels.of(np.concatenate(taxids), b"".join(lines))
    longer: list[tuple[str, ...]] = []
    for each, names in others.items():
        if name := labels.get(each):
            preferred, common, blast = (names.get(kind, "") for kind in _OTHER_NAMES)
            longer.append((str(each), f"{name}\t{preferred or common}\t{blast}"))
    return Labels.of(np.concatenate([*taxids, _taxids(longer, 0, path)]), b"".join([*lines, _lines(longer, 1)]))


def _merges(path: str, parents: Links) -> Links:
    rows = [row for block in _rows(path, _MERGE, "an old and a new taxid") for row in block]
    new = dict(zip(_taxids(rows, 0, path).tolist(), _taxids(rows, 1, path).tolist(), strict=True))
    for _ in range(5):  # NCBI leaves no chains of merges, but files that were joined may have them
        new = {old: new.get(taxid, taxid) for old, taxid in new.items()}
    olds, news = np.array(list(new), np.uint32), np.array(list(new.values()), np.uint32)
    is_gone = ~np.isin(olds, parents.taxids)
    return Links.of(olds[is_gone], news[is_gone])
