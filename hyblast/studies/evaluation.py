"""Sensitivity and E-value calibration of any search tool's hits, judged by SCOP labels."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

# Folds whose members may well be homologous, so that a hit between them is not counted as false.
_RELATED_FOLDS = {
    **{f"c.{number}": "Rossmann-like" for number in (2, 3, 4, 5, 27, 28, 30, 31)},
    **{f"b.{number}": "beta propeller" for number in range(66, 71)},
}


@dataclass(frozen=True, slots=True)
class Label:
    """A domain's place in SCOP, with related folds merged."""

    fold: str
    superfamily: str

    @classmethod
    def parse(cls, text: str) -> "Label":
        """Read class.fold.superfamily, with or without .family, or raise ValueError."""
        levels = text.split(".")
        if len(levels) not in (3, 4) or not levels[0].isalpha() or not all(map(str.isdigit, levels[1:])):
            raise ValueError(f"{text!r} is not a SCOP label such as a.1.1.2")
        fold = ".".join(levels[:2])
        return cls(_RELATED_FOLDS.get(fold, fold), ".".join(levels[:3]))


@dataclass(frozen=True)
class QueryOutcome:
    """The E-values of one query's true and false hits, in rising order, and how many true hits there could be."""

    relatives: int
    true: list[float]
    false: list[float]


@dataclass(frozen=True)
class Evaluation:
    """The outcome for each query, those without hits included."""

    outcomes: dict[str, QueryOutcome]

    def auc1(self) -> float:
        """The mean share of a query's relatives with an E-value strictly below its first false hit's."""
        shares = [
            sum(not outcome.false or evalue < outcome.false[0] for evalue in outcome.true) / outcome.relatives
            for outcome in self.outcomes.values()
            if outcome.relatives
        ]
        return sum(shares) / len(shares) if shares else math.nan

    def errors_per_query(self, evalue: float) -> float:
        """False pairs at or under an E-value, per query. With honest statistics this equals the E-value."""
        errors = sum(false <= evalue for outcome in self.outcomes.values() for false in outcome.false)
        return errors / len(self.outcomes) if self.outcomes else math.nan


def lowest_evalues(rows: Iterable[tuple[str, str, float]]) -> dict[tuple[str, str], float]:
    """Return the lowest E-value of each pair among (query, target, E-value) rows."""
    lowest: dict[tuple[str, str], float] = {}
    for query, target, evalue in rows:
        lowest[query, target] = min(evalue, lowest.get((query, target), math.inf))
    return lowest


def evaluate(
    rows: Iterable[tuple[str, str, float]], queries: Iterable[str], labels: Mapping[str, Label], max_evalue: float = 10
) -> Evaluation:
    """Judge (query, target, E-value) rows: true within a superfamily, false between folds.

    `labels` covers the database and the queries, which are part of it. Self hits, hits between superfamilies of one
    fold, hits to targets without a label and rows of other queries are ignored.
    """
    sizes = Counter(label.superfamily for label in labels.values())
    outcomes = {query: QueryOutcome(sizes[labels[query].superfamily] - 1, [], []) for query in queries}
    for (query, target), evalue in sorted(lowest_evalues(rows).items(), key=lambda item: item[1]):
        if evalue > max_evalue or query == target or query not in outcomes or target not in labels:
            continue
        if labels[query].superfamily == labels[target].superfamily:
            outcomes[query].true.append(evalue)
        elif labels[query].fold != labels[target].fold:
            outcomes[query].false.append(evalue)
    return Evaluation(outcomes)
