"""The results of a run of queries, as arrays. Reports read these; a Result and its Hits are made only on demand."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from hyblast.alphabet import decode
from hyblast.database.volume import Indices
from hyblast.formats.record import Record
from hyblast.scoring.naming import Scoring
from hyblast.search.hits import HSP, Hit, Result
from hyblast.search.lineages import Taxa
from hyblast.search.query import Query
from hyblast.search.table import Table

_HSP_FIELDS = "nats bits evalue query_start query_end target_start target_end identities positives gap_opens"
_OTHER_FIELDS = "target text columns residues query_frame target_frame frameshifts log_evalue"


class TargetRecords(Protocol):
    def record(self, target: int, /) -> Record: ...

    def ids(self, targets: Indices) -> list[str]: ...


class ListedTargets(dict[int, Record]):
    """Targets whose records are all at hand, as those of a part file are."""

    def record(self, target: int) -> Record:
        return self[target]

    def ids(self, targets: Indices) -> list[str]:
        return [self[target].id for target in targets.tolist()]


@dataclass(eq=False)
class Block:
    queries: Sequence[Record]
    table: Table  # selected; a row's query is its place among these
    targets: TargetRecords
    scorings: Sequence[Scoring | None]
    rounds: Sequence[int]
    searched: Sequence[Query] = ()  # the profiles that found the hits, where each query has one
    taxa: Taxa = field(default_factory=dict)  # of the hits, if they were asked for

    @classmethod
    def without_hits(cls, query: Record) -> "Block":
        return cls([query], Table.of_bytes(b"", b""), ListedTargets(), [None], [1])

    def with_taxa(self, taxa: Taxa) -> "Block":
        block = copy.copy(self)  # which keeps what has been worked out
        vars(block).pop("results", None)
        block.taxa = taxa
        return block

    @cached_property
    def bounds(self) -> list[int]:
        """Where each query's rows start, and then where the last one's end."""
        bounds: list[int] = self.table.bounds(len(self.queries)).tolist()
        return bounds

    @cached_property
    def distinct_targets(self) -> tuple[Indices, Indices]:
        """The targets that have a row, and each row's place among them."""
        return np.unique(self.table.rows["target"], return_inverse=True)

    @cached_property
    def target_records(self) -> list[Record]:
        """Those of the distinct targets."""
        return list(map(self.targets.record, self.distinct_targets[0].tolist()))

    @cached_property
    def results(self) -> list[Result]:
        rows, text = self.table
        numbers, others = rows[_HSP_FIELDS.split()].tolist(), rows[_OTHER_FIELDS.split()].tolist()
        records, places, results = self.target_records, self.distinct_targets[1].tolist(), []
        for number, (first, end) in enumerate(pairwise(self.bounds)):
            query, hits = self.queries[number], list[Hit]()
            for k in range(first, end):
                target, start, columns, residues, query_frame, target_frame, shifts, log_evalue = others[k]
                record, middle, last = records[places[k]], start + columns, start + 2 * columns
                if not hits or hits[-1].target_index != target:
                    hits.append(Hit(record, target, []))
                codons = decode(text[last : last + residues]) if residues else ""
                sides = codons if query_frame else query.sequence, codons if target_frame else record.sequence
                fields: tuple[Any, ...] = (
                    *numbers[k],
                    text[start:middle],
                    text[middle:last],
                    *sides,
                    query_frame,
                    target_frame,
                    shifts,
                )
                hits[-1].hsps.append(HSP(*fields, _log_evalue=log_evalue))
            searched = self.searched[number] if self.searched else None
            scoring = self.scorings[number]
            results.append(
                Result(query, hits, self.rounds[number], scoring=scoring, _taxa=self.taxa, _searched=searched)
            )
        return results
