"""The lists by which an alias chooses deflines: SEQIDLIST, GILIST and TAXIDLIST."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from hyblast.database import lookup
from hyblast.database.blast.volume import BlastFile, Defline
from hyblast.database.hydb import layout
from hyblast.database.volume import Indices, completed
from hyblast.formats.ids.id_list import read_ids, read_numbers
from hyblast.formats.ids.seqids import each_seqid, listed_as
from hyblast.formats.record import first_word


class DeflineList(ABC):
    is_exact = False  # whether every one of its candidates has a defline that it holds

    def __init__(self, items: Iterable[object]) -> None:
        self.digest = layout.fingerprint("\n".join([type(self).__name__, *sorted(map(str, items))]).encode())

    @abstractmethod
    def candidates(self, file: BlastFile) -> Iterator[Indices]:
        """Yield the allowed sequences that may have a listed defline, found without running Python for each."""

    @abstractmethod
    def holds(self, defline: Defline) -> bool: ...


class _Ids(DeflineList):
    def __init__(self, path: str) -> None:
        self._ids = set(map(listed_as, read_ids(path, every_word=True)))
        self._words = lookup.words_of(self._ids)
        super().__init__(self._ids)

    def candidates(self, file: BlastFile) -> Iterator[Indices]:
        return file.with_words(self._words)

    def holds(self, defline: Defline) -> bool:
        """An accession with no version stands for every version. A gi number needs its tag."""
        for each in each_seqid(first_word(defline.title)):
            if not self._ids.isdisjoint([each.whole] if each.kind == "gi" else [each.versioned, each.accession]):
                return True
        return False


class _Gis(DeflineList):
    def __init__(self, path: str) -> None:
        self._words = {b"%d" % number for number in read_numbers(path)}
        super().__init__(self._words)

    def candidates(self, file: BlastFile) -> Iterator[Indices]:
        return file.with_words(self._words)

    def holds(self, defline: Defline) -> bool:
        return any(each.gi and b"%d" % each.gi in self._words for each in each_seqid(first_word(defline.title)))


class _Taxids(DeflineList):
    """As in BLAST, a taxid does not bring its descendants."""

    is_exact = True

    def __init__(self, path: str) -> None:
        self._taxids = set(read_numbers(path))
        super().__init__(self._taxids)

    def candidates(self, file: BlastFile) -> Iterator[Indices]:
        listed = np.array(list(self._taxids), np.int64)
        for block in file.blocks():
            owners, taxids = file.taxa(block)
            yield block[np.bincount(owners[np.isin(taxids, listed)], minlength=len(block)) > 0]

    def holds(self, defline: Defline) -> bool:
        taxids = completed(defline.title, (defline.taxids,)) or ((0,),)
        return not all(map(self._taxids.isdisjoint, taxids))


LISTS: dict[str, type[_Ids | _Gis | _Taxids]] = {"SEQIDLIST": _Ids, "GILIST": _Gis, "TAXIDLIST": _Taxids}
