"""The taxonomy files that come with BLAST's databases: taxdb for names, and taxonomy4blast.sqlite3 for the tree."""

import os
from collections.abc import Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path

import numpy as np

from hyblast.errors import HyblastError
from hyblast.formats.binary import map_file
from hyblast.taxonomy.tables import LARGEST_TAXID, Labels, Links
from hyblast.taxonomy.tree import Taxonomy

_MAGIC = 0x8739
_HEADER_WORDS = 6


def blast_taxonomy(folders: Sequence[str]) -> Taxonomy:
    """Use the first of each file that the folders hold."""
    names, tree = (
        next((path for folder in folders if os.path.isfile(path := os.path.join(folder, name))), None)
        for name in ("taxdb.bti", "taxonomy4blast.sqlite3")
    )
    return Taxonomy(
        " and ".join(filter(None, (tree, names))),
        parents=_parents(tree) if tree else Links(),
        labels=_labels(names) if names else Labels(),
    )


def _labels(path: str) -> Labels:
    index, text = map_file(path), map_file(path.removesuffix("bti") + "btd")
    words = index[: len(index) // 4 * 4].view(">u4")
    if len(words) < _HEADER_WORDS or words[0] != _MAGIC or len(index) != 4 * _HEADER_WORDS + 8 * int(words[1]):
        raise HyblastError(f"{path}: not BLAST's index of names, or cut short; copy it again")
    taxids, starts = (words[_HEADER_WORDS + column :: 2].astype(np.uint32) for column in range(2))
    ends_right = len(starts) and text[int(starts[-1]) :].tobytes().count(b"\t") == 3
    if not (ends_right and (taxids[1:] > taxids[:-1]).all() and (starts[1:] > starts[:-1]).all()):
        raise HyblastError(f"{path}: damaged, or not the index of the taxdb.btd beside it; copy both again")
    return Labels(taxids, starts, text.data)


def _parents(path: str) -> Links:
    import sqlite3

    # As immutable, it is neither locked nor given a journal.
    address = Path(path).absolute().as_uri() + "?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as connection:
            rows = connection.execute("SELECT taxid, coalesce(parent, 0) FROM TaxidInfo")
            pairs = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 2)
        if len(pairs) and not 0 <= pairs.min() <= pairs.max() <= LARGEST_TAXID:
            raise ValueError("a taxid is out of range")
    except (sqlite3.Error, ValueError, TypeError) as error:
        raise HyblastError(f"{path}: not BLAST's tree of taxa, or damaged ({error}); copy it again") from None
    return Links.of(pairs[:, 0], np.where(pairs[:, 1], pairs[:, 1], pairs[:, 0]))
