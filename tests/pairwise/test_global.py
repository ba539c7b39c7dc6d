import math
from collections import Counter

import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from proteins import mutated, protein

from hyblast import AlignOptions, HyblastError, align
from hyblast.pairwise import similarity
from hyblast.pairwise.density import Density

PAM250 = substitution_matrices.load("PAM250")


def globally(a, b, **options):
    return align(a, b, AlignOptions(method="global", molecule="protein", **options))


def paths(a, b, cost, end_share, i=0, j=0):
    """Every series of pairs and gap events, with its score."""
    if (i, j) == (len(a), len(b)):
        yield 0, ()
    if i < len(a) and j < len(b):
        for score, pairs in paths(a, b, cost, end_share, i + 1, j + 1):
            yield score + PAM250[a[i]][b[j]], ((i + 1, j + 1), *pairs)
    steps = [(k, 0, j in (0, len(b))) for k in range(1, len(a) - i + 1)]
    steps += [(0, k, i in (0, len(a))) for k in range(1, len(b) - j + 1)]
    for down, across, at_end in steps:
        for score, pairs in paths(a, b, cost, end_share, i + down, j + across):
            yield score - cost(down + across) * (end_share if at_end else 1), pairs


@pytest.mark.parametrize("cap", [2, 4.5, 6, math.inf])
@pytest.mark.parametrize(("a", "b"), [("WCAH", "WGGCH"), ("KWYCD", "WC"), ("W", "AWK")])
def test_against_every_path(a, b, cap):
    every = list(paths(a, b, lambda k: min(1.5 + 1.25 * k, cap), 0.4))
    total, weights = sum(math.exp(0.23 * score) for score, _ in every), Counter()
    for score, pairs in every:
        weights.update(dict.fromkeys(pairs, math.exp(0.23 * score) / total))

    result = globally(a, b, gap_open=1.5, gap_extend=1.25, gap_cap=cap, end_gaps=0.4)
    assert result.score == pytest.approx(max(every)[0])
    assert max(s for s, pairs in every if list(pairs) == result.alignments[0].pairs) == pytest.approx(result.score)
    assert result.t_log_z == pytest.approx(math.log(total) / 0.23)
    assert {(i, j): p for i, j, p in result.pair_probabilities} == pytest.approx(
        {pair: p for pair, p in weights.items() if p >= 1e-4}
    )
    for side, deleted in enumerate((result.a_deletion_probabilities, result.b_deletion_probabilities)):
        paired = [sum(p for pair, p in weights.items() if pair[side] == k + 1) for k in range(len(deleted))]
        assert deleted == pytest.approx(1 - np.array(paired))
    assert result.probability_alignment.pairs == sorted(pair for pair, p in weights.items() if p > 0.5)


def test_table_one_against_biopython():
    rng = np.random.default_rng(1)
    a = protein(rng, 70)
    b = protein(rng, 15) + mutated(rng, a[:30] + a[48:], 0.3, 0.05)

    def gap(length):
        return lambda place, k: -min(8 + 4 * k, 48) / (2 if place in (0, length) else 1)

    aligner = PairwiseAligner(substitution_matrix=PAM250)
    aligner.insertion_score, aligner.deletion_score = gap(len(a)), gap(len(b))
    result = globally(a, b)
    best = result.alignments[0]
    assert result.score == aligner.score(a, b)
    assert (best.a_aligned.replace("-", ""), best.b_aligned.replace("-", "")) == (a, b)
    assert "-" * 15 in best.b_aligned  # a gap beyond the cap


def test_long_sequences_do_not_overflow():
    a = protein(np.random.default_rng(2), 900)
    result = globally(a, a[:400] + a[500:], inverse_temperature=2)
    assert 2 * result.t_log_z > 5000  # e^709 is the largest double
    assert result.score <= result.t_log_z < result.score + 2
    assert sum(result.a_deletion_probabilities) == pytest.approx(100, abs=0.01)


def test_checkpoints_change_nothing(monkeypatch):
    rng = np.random.default_rng(3)
    a = protein(rng, 260)
    b = mutated(rng, a[:40] + a[200:], 0.3, 0.03)
    whole = globally(a, b)
    monkeypatch.setattr(similarity, "_STORED_CELLS", 1)
    assert globally(a, b) == whole


def test_the_whole_probability_alignment_is_the_papers_recursion():
    rng = np.random.default_rng(4)
    p = rng.random((25, 30)) ** 8
    a_deleted, b_deleted = rng.random(25) / 3, rng.random(30) / 3
    eligible = np.where((p >= a_deleted[:, None]) & (p >= b_deleted), p, 0)

    def recursion(i1, i2, j1, j2):
        box = eligible[i1:i2, j1:j2]
        if not box.any():
            return []
        i, j = np.add(np.unravel_index(box.argmax(), box.shape), (i1, j1))
        return [*recursion(i1, i, j1, j), (i, j, p[i, j]), *recursion(i + 1, i2, j + 1, j2)]

    expected = recursion(0, 25, 0, 30)
    assert len(expected) > 5
    assert Density(0, dict(np.ndenumerate(p)), a_deleted, b_deleted).alignment(0) == expected


def test_z_scores_tell_relatives_from_strangers():
    rng = np.random.default_rng(5)
    a = protein(rng, 80)
    related, unrelated = (globally(a, b, shuffles=40) for b in (mutated(rng, a, 0.4), protein(rng, 80)))
    assert min(related.z_score, related.t_log_z_z_score) > 8
    assert max(abs(unrelated.z_score), abs(unrelated.t_log_z_z_score)) < 3


def test_a_temperature_beyond_the_range_is_refused():
    with pytest.raises(HyblastError, match="inverse-temperature"):
        globally("WCAH", "WCH", inverse_temperature=100)
