"""Sensitivity and E-value calibration of any search tool's hits, judged by SCOP labels."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyblast.alphabet import Floats

KANN_DATABASE = 100_000  # the sequences in the database for which Kann et al. quote C and P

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
    """The E-values of one query's true and false hits, in rising order, and how many of each there could be."""

    relatives: int
    strangers: int
    true: list[float]
    false: list[float]


@dataclass(frozen=True)
class Evaluation:
    """The outcome for each query, those without hits included."""

    outcomes: dict[str, QueryOutcome]

    @cached_property
    def curve(self) -> tuple[Floats, Floats, Floats]:
        """E-values from 0 up, and the true and the false pairs of all queries at or under each. Ties are one step."""
        true = np.sort([evalue for outcome in self.outcomes.values() for evalue in outcome.true])
        false = np.sort([evalue for outcome in self.outcomes.values() for evalue in outcome.false])
        evalues = np.unique(np.concatenate([[0.0], true, false]))
        found, errors = (np.searchsorted(each, evalues, side="right").astype(float) for each in (true, false))
        return evalues, found, errors

    @property
    def true_pairs(self) -> int:
        return sum(outcome.relatives for outcome in self.outcomes.values())

    @property
    def false_pairs(self) -> int:
        return sum(outcome.strangers for outcome in self.outcomes.values())

    def coverage(self, errors_per_query: float) -> float:
        """The share of true pairs under the highest E-value that makes no more errors than this (Brenner 1998)."""
        _, found, errors = self.curve
        allowed = errors <= errors_per_query * len(self.outcomes) + 1e-9
        return float(found[allowed].max(initial=0)) / self.true_pairs if self.true_pairs else math.nan

    def mean_coverage(self, errors_per_query: float) -> float:
        """The same cutoff for all queries, but the mean of each one's share, so that large families do not dominate."""
        evalues, _, errors = self.curve
        cutoff = evalues[errors <= errors_per_query * len(self.outcomes) + 1e-9].max(initial=-1)
        shares = [
            sum(e <= cutoff for e in each.true) / each.relatives for each in self.outcomes.values() if each.relatives
        ]
        return float(sum(shares) / len(shares)) if shares else math.nan

    def roc_area(self, errors: int | None = None) -> float:
        """The chance that a true pair outranks a false one, among all false pairs or the first `errors` (ROC-n).

        A tie counts half, and pairs that were not reported tie for last.
        """
        if not self.true_pairs or not self.false_pairs:
            return math.nan
        _, found, false = self.curve
        x, y = np.r_[0, false, self.false_pairs], np.r_[0, found, self.true_pairs]
        limit = min(errors or self.false_pairs, self.false_pairs)
        end = int(np.searchsorted(x, limit))
        y_limit = np.interp(limit, x[end - 1 : end + 1], y[end - 1 : end + 1])
        x, y = np.r_[x[:end], limit], np.r_[y[:end], y_limit]
        return float(np.diff(x) @ (y[1:] + y[:-1])) / (2 * limit * self.true_pairs)

    def confidences(self, database_size: int) -> Floats:
        """For each query with relatives, their mean C = 1 / (1 + E) (Kann 2002, eq. 4); 0 for one not reported.

        The E-values, which are for `database_size` sequences, are first scaled to Kann's 100,000.
        """
        factor = KANN_DATABASE / database_size
        outcomes = (outcome for outcome in self.outcomes.values() if outcome.relatives)
        return np.array([sum(1 / (1 + factor * evalue) for evalue in each.true) / each.relatives for each in outcomes])

    def auc1_shares(self) -> list[float]:
        """For each query with relatives, the share of them with an E-value strictly below its first false hit's."""
        return [
            sum(not outcome.false or evalue < outcome.false[0] for evalue in outcome.true) / outcome.relatives
            for outcome in self.outcomes.values()
            if outcome.relatives
        ]

    def auc1(self) -> float:
        shares = self.auc1_shares()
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
    folds = Counter(label.fold for label in labels.values())
    outcomes = {
        query: QueryOutcome(sizes[labels[query].superfamily] - 1, len(labels) - folds[labels[query].fold], [], [])
        for query in queries
    }
    for (query, target), evalue in sorted(lowest_evalues(rows).items(), key=lambda item: item[1]):
        if evalue > max_evalue or query == target or query not in outcomes or target not in labels:
            continue
        if labels[query].superfamily == labels[target].superfamily:
            outcomes[query].true.append(evalue)
        elif labels[query].fold != labels[target].fold:
            outcomes[query].false.append(evalue)
    return Evaluation(outcomes)
