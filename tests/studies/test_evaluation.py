import math

import numpy as np
import pytest

from hyblast.studies.evaluation import Label, evaluate

SCOP = {
    "q": "a.1.1.1", "kin1": "a.1.1.2", "kin2": "a.1.1.2", "cousin": "a.1.11.1", "stranger": "a.11.1.1",
    "rossmann": "c.2.1.1", "rossmann-like": "c.31.1.1", "barrel": "c.1.1.1",
}  # fmt: skip
LABELS = {name: Label.parse(label) for name, label in SCOP.items()}


@pytest.mark.parametrize(
    ("hits", "auc1"),
    [
        ([("kin1", 0.1), ("kin2", 10)], 1),
        ([("kin2", 2), ("barrel", 3), ("stranger", 1), ("kin1", 0.1)], 0.5),
        ([("kin1", 1), ("stranger", 1)], 0),
        ([("kin1", 5), ("kin1", 0.1), ("kin1", 0.2), ("kin1", 6), ("stranger", 1)], 0.5),
        ([("q", 0), ("cousin", 0), ("unlabelled", 0), ("kin1", 1)], 0.5),
        ([("kin1", 11)], 0),
    ],
    ids=["no false hit", "first false hit", "tie", "lowest of a pair", "ignored hits", "over the limit"],
)
def test_auc1(hits, auc1):
    assert evaluate([("q", target, evalue) for target, evalue in hits], ["q"], LABELS).auc1() == auc1


def test_auc1_counts_queries_without_hits_but_not_those_without_relatives():
    rows = [("q", "kin1", 0.1), ("q", "kin2", 0.1), ("kin2", "q", 0.1)]
    assert evaluate(rows, ["q", "kin1", "stranger"], LABELS).auc1() == 0.5
    assert math.isnan(evaluate(rows, ["stranger"], LABELS).auc1())


def test_errors_are_shared_among_all_queries_and_spare_related_folds():
    rows = [("rossmann", "rossmann-like", 0.01), ("rossmann", "barrel", 0.1), ("q", "stranger", 1), ("q", "kin1", 0)]
    evaluation = evaluate(rows, ["q", "rossmann", "kin1", "barrel"], LABELS)
    assert [evaluation.errors_per_query(evalue) for evalue in (0.01, 0.1, 1)] == [0, 0.25, 0.5]


@pytest.mark.parametrize("text", ["", "a.1", "1.10.8.10", "a.1.x"])
def test_bad_label(text):
    with pytest.raises(ValueError, match="not a SCOP label"):
        Label.parse(text)


@pytest.mark.parametrize("seed", range(5))
def test_pooled_measures_against_every_pair_of_pairs(seed):
    random = np.random.default_rng(seed)
    labels = {f"d{n}": Label.parse(f"a.{n % 3}.{n % 2}.1") for n in range(18)}
    queries = list(labels)[:5]
    hits = {(q, t): float(random.integers(8)) for q in queries for t in labels if random.random() < 0.6}
    evaluation = evaluate([(*pair, evalue) for pair, evalue in hits.items()], queries, labels)

    ranks = [(labels[q], labels[t], hits.get((q, t), math.inf)) for q in queries for t in labels if q != t]
    true = np.array([evalue for a, b, evalue in ranks if a == b])
    false = np.sort([evalue for a, b, evalue in ranks if a.fold != b.fold])
    wins = (true[:, None] < false) + (true[:, None] == false) / 2
    assert evaluation.roc_area() == pytest.approx(wins.mean())
    untied = int((false <= 2).sum())
    assert evaluation.roc_area(untied) == pytest.approx(wins[:, :untied].mean())
    for rate in (0.01, 1, 3):
        assert evaluation.coverage(rate) == pytest.approx((true < false[int(rate * len(queries))]).mean())


def test_roc_n_ending_inside_a_tie():
    rows = [("q", "kin1", 0.1), *(("q", target, 1) for target in ("kin2", "stranger", "barrel"))]
    # The first false hit is beaten by kin1 always, and by kin2 over the first half of a rise from 0 to 1.
    assert evaluate(rows, ["q"], LABELS).roc_area(1) == pytest.approx((1 + 0.25) / 2)


def test_confidence_is_for_a_database_of_100_000():
    evaluation = evaluate([("q", "kin1", 0.03)], ["q", "stranger"], LABELS)
    assert evaluation.confidences(database_size=1000) == pytest.approx([(1 / 4 + 0) / 2])


def test_mean_coverage_has_one_cutoff_and_weighs_queries_alike():
    rows = [("q", "kin1", 0.1), ("q", "kin2", 3), ("q", "barrel", 1), ("kin1", "q", 0.2), ("kin1", "kin2", 0.3)]
    evaluation = evaluate([*rows, ("kin1", "stranger", 2)], ["q", "kin1"], LABELS)
    assert [evaluation.mean_coverage(errors) for errors in (0, 0.5, 1)] == [0.75, 0.75, 1]
