"""A Taxonomy as a section of a database. docs/formats.md is the specification."""

import numpy as np

from hyblast.taxonomy.tables import Labels, Links
from hyblast.taxonomy.tree import Taxonomy

_ARRAYS = 10


def packed(taxonomy: Taxonomy) -> bytes:
    parents, merged, ranks, labels = taxonomy.parents, taxonomy.merged, taxonomy.ranks, taxonomy.labels
    numbers = [parents.taxids, parents.others, merged.taxids, merged.others]
    numbers += [ranks.taxids, ranks.starts, labels.taxids, labels.starts]
    arrays = [*(each.astype("<u4").tobytes() for each in numbers), bytes(ranks.text), bytes(labels.text)]
    return b"".join([np.array(list(map(len, arrays)), "<u8").tobytes(), *arrays])


def fingerprint(taxonomy: Taxonomy) -> str:
    """Return what tells one taxonomy's content from another's."""
    import hashlib

    return hashlib.blake2b(packed(taxonomy), digest_size=16).hexdigest()


def unpacked(data: memoryview, source: str) -> Taxonomy:
    """Nothing is copied. ValueError says that the sizes do not fit."""
    sizes = np.frombuffer(data, "<u8", _ARRAYS).tolist()
    if 8 * _ARRAYS + sum(sizes) != len(data) or sizes[0:8:2] != sizes[1:8:2]:
        raise ValueError
    *arrays, ranks, labels = (data[8 * _ARRAYS + sum(sizes[:k]) :][:size] for k, size in enumerate(sizes))
    numbers = [np.frombuffer(each, "<u4") for each in arrays]
    return Taxonomy(
        source,
        Links(numbers[0], numbers[1]),
        Links(numbers[2], numbers[3]),
        Labels(numbers[4], numbers[5], ranks),
        Labels(numbers[6], numbers[7], labels),
    )
