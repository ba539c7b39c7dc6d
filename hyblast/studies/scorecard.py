"""The headline figures of a search, and how to get them from any tool's table of hits."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.hit_table import read_hit_table
from hyblast.formats.residues import excerpt
from hyblast.studies.evaluation import Evaluation, evaluate, lowest_evalues
from hyblast.studies.labelled import LabelledSet, read_labelled
from hyblast.system.paths import StrPath

ERROR_RATES = (0.01, 0.1, 1.0)
EVALUES = (0.01, 0.1, 1.0, 10.0)

_Pairs = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Scorecard:
    """A search judged by SCOP labels. docs/studies.md defines each figure; one that the labels cannot give is NaN."""

    name: str
    queries: int
    auc1: float
    coverage: dict[float, float]  # by errors per query
    errors_per_query: dict[float, float]  # by E-value, which they equal if it is honest
    roc_area: float
    roc_n: float  # up to one error per query
    confidence: float  # Kann's mean C
    _evaluation: Evaluation = field(repr=False, compare=False)


def scorecard(name: str, evaluation: Evaluation, database_size: int, max_evalue: float) -> Scorecard:
    queries = len(evaluation.outcomes)
    return Scorecard(
        name=name,
        queries=queries,
        auc1=evaluation.auc1(),
        coverage={rate: evaluation.coverage(rate) for rate in ERROR_RATES},
        errors_per_query={evalue: evaluation.errors_per_query(evalue) for evalue in EVALUES if evalue <= max_evalue},
        roc_area=evaluation.roc_area(),
        roc_n=evaluation.roc_area(queries),
        confidence=float(evaluation.confidences(database_size).mean()),
        _evaluation=evaluation,
    )


def evaluate_hits(
    tables: StrPath | Sequence[StrPath],
    labelled: StrPath,
    *,
    queries: StrPath | None = None,
    max_evalue: float = 10,
    evalue_column: int | None = None,
) -> list[Scorecard]:
    """Judge tables of hits from searches of a SCOP-labelled FASTA file with some of its own sequences.

    All tables are judged on the same queries: those of the FASTA file `queries`, or else those that any table names.
    """
    if not max_evalue > 0:
        raise ValueError(f"max_evalue must be above 0, not {max_evalue}")
    names = [os.fspath(table) for table in ([tables] if isinstance(tables, str | os.PathLike) else tables)]
    domains = read_labelled(labelled)
    hits = [_known_pairs(name, domains, evalue_column) for name in names]
    ids = _queries_of(names, hits, domains) if queries is None else domains.queries(queries)
    domains.require_relatives(ids)
    cards = []
    for name, pairs in zip(names, hits, strict=True):
        if pairs and min(pairs.values()) > max_evalue:
            message = f"{name}: no E-value is {max_evalue:g} or less, so no hit counts; see --evalue-column"
            warnings.warn(message, HyblastWarning, stacklevel=2)
        evaluation = evaluate(((*pair, evalue) for pair, evalue in pairs.items()), ids, domains.labels, max_evalue)
        cards.append(scorecard(name, evaluation, len(domains.records), max_evalue))
    return cards


def _known_pairs(table: str, domains: LabelledSet, evalue_column: int | None) -> _Pairs:
    pairs = lowest_evalues(read_hit_table(table, evalue_column))
    foreign = [name for pair in pairs for name in pair if name not in domains.records]
    known = {pair: evalue for pair, evalue in pairs.items() if all(name in domains.records for name in pair)}
    if foreign:
        example = f"not in {domains.name}, such as {excerpt(foreign[0])}"
        if not known:
            raise HyblastError(f"{table}: every hit has an id that is {example}")
        message = f"{table}: {len(pairs) - len(known):,} pairs are ignored for an id that is {example}"
        warnings.warn(message, HyblastWarning, stacklevel=4)
    return known


def _queries_of(tables: list[str], hits: list[_Pairs], domains: LabelledSet) -> list[str]:
    ids = sorted({query for pairs in hits for query, _ in pairs if query in domains.labels})
    if not ids:
        raise HyblastError(f"{', '.join(tables)}: no hits of any labelled query")
    if not any(query == target for pairs in hits for query, target in pairs):
        message = (
            "there are no self hits, so queries that found nothing are missed and the figures flatter; give --queries"
        )
        warnings.warn(message, HyblastWarning, stacklevel=3)
    return ids
