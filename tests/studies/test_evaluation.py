import math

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
