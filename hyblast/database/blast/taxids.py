"""The .pot or .not file of a BLAST database of version 5: all its volumes' taxids, without the headers."""

import os
import re
from functools import lru_cache

import numpy as np

from hyblast.database.blast.index import BlastIndex
from hyblast.database.hydb.layout import damaged
from hyblast.database.volume import Indices, Taxa, listed_taxa
from hyblast.formats.binary import map_file


class TaxidFile:
    def __init__(self, path: str) -> None:
        self.path, data = path, map_file(path)
        self.count = int.from_bytes(data[:8].tobytes(), "little")
        self.first = 0  # the number here of the volume's first sequence
        end = 8 + 8 * self.count
        if len(data) < end or len(data) != end + 4 * (int(data[end - 8 : end].view("<u8")[0]) if self.count else 0):
            raise damaged(path, "its size is not the one that it states")
        self._ends, self._taxids = data[8:end].view("<u8"), data[end:].view("<u4")

    def taxa(self, indices: Indices) -> Taxa:
        numbers = indices + self.first
        starts, stops = np.where(numbers, self._ends[numbers - 1], np.uint64(0)), self._ends[numbers]
        if (starts >= stops).any() or (starts[1:] < stops[:-1]).any() or int(stops[-1]) > len(self._taxids):
            raise damaged(self.path, "invalid offsets")
        return listed_taxa(self._taxids, starts, stops)


def taxid_file(index_path: str, index: BlastIndex) -> TaxidFile | None:
    """Return None unless the file is there, with all the volumes that it counts."""
    folder, volume = os.path.split(index_path)
    stem, suffix = os.path.basename(os.fsdecode(index.shared_name))[:-4], volume[-4:]
    path = os.path.join(folder, stem + suffix[:2] + "ot")
    if not (stem and re.fullmatch(re.escape(stem) + r"(\.[0-9]+)?", volume[:-4]) and os.path.isfile(path)):
        return None
    file = TaxidFile(path)
    counts = {volume: index.count} if volume == stem + suffix else _counts(folder, stem, suffix, os.stat(path).st_ctime)
    if volume not in counts or sum(counts.values()) != file.count:
        return None
    file.first = sum(list(counts.values())[: list(counts).index(volume)])
    return file


@lru_cache(maxsize=4)
def _counts(folder: str, stem: str, suffix: str, _changed: float) -> dict[str, int]:
    """Return the size of each volume, in order."""
    pattern = re.compile(re.escape(stem) + r"\.([0-9]+)" + re.escape(suffix))
    try:
        names = os.listdir(folder or ".")
    except OSError:  # its files may be readable all the same
        return {}
    volumes = sorted((int(found[1]), name) for name in names if (found := pattern.fullmatch(name)))
    return {name: BlastIndex(os.path.join(folder, name)).count for _, name in volumes}
