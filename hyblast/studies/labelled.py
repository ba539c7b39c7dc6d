"""A FASTA file whose titles carry SCOP labels."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.fasta import read_fasta
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.studies.evaluation import Label
from hyblast.system.paths import StrPath

_SCCS = re.compile(r"(?<![\w.])[a-z](\.[0-9]+){2,3}(?!\.?\w)")


@dataclass(frozen=True)
class LabelledSet:
    """The domains of a file by id, and the labels of those that have one."""

    name: str
    records: dict[str, Record]
    labels: dict[str, Label]

    def queries(self, path: StrPath) -> list[str]:
        """Return the ids of a FASTA file of queries, which must be labelled members of this set."""
        ids = list(dict.fromkeys(record.id for record in read_fasta(path)))
        if not ids:
            raise HyblastError(f"{os.fspath(path)}: no sequences")
        if unknown := [name for name in ids if name not in self.labels]:
            raise HyblastError(f"{os.fspath(path)}: {excerpt(unknown[0])} is not a labelled sequence of {self.name}")
        return ids

    def require_relatives(self, queries: Iterable[str]) -> None:
        """Refuse queries for which no search could find anything true."""
        chosen = {self.labels[query].superfamily for query in queries}
        if sum(label.superfamily in chosen for label in self.labels.values()) == len(chosen):
            raise HyblastError(f"{self.name}: no query has another member of its superfamily to find")


def read_labelled(path: StrPath) -> LabelledSet:
    name, records, labels = os.fspath(path), dict[str, Record](), {}
    for record in read_fasta(path):
        if record.id in records:
            raise HyblastError(f"{name}: two sequences have the id {excerpt(record.id)}, so hits cannot be judged")
        records[record.id] = record
        if label := _SCCS.search(record.title):
            labels[record.id] = Label.parse(label[0])
    if not labels:
        raise HyblastError(f"{name}: no title has a SCOP label, as in '>d1dlwa_ a.1.1.1'")
    if bare := [each for each in records if each not in labels]:
        message = (
            f"{name}: sequences with no SCOP label, whose hits are ignored: {len(bare):,} (first: {excerpt(bare[0])})"
        )
        warnings.warn(message, HyblastWarning, stacklevel=3)
    return LabelledSet(name, records, labels)
