import math

import numpy as np
import pytest
import reference
from Bio.Align import PairwiseAligner, substitution_matrices
from Bio.Seq import reverse_complement
from proteins import mutated, pair_odds, profile_of, protein, search

from hyblast import AlignOptions, HyblastError, HyblastWarning, align

PUBLISHED = {"matrix": "BLOSUM62", "gap_open": 11, "gap_extend": 1, "mask": False, "composition": "none"}


def dna(rng, length):
    return "".join(rng.choice(list("ACGT"), length))


@pytest.mark.parametrize("seed", range(6))
def test_smith_waterman_against_biopython(seed):
    rng = np.random.default_rng(seed)
    core = protein(rng, 90)
    a, b = protein(rng, 20) + core, mutated(rng, core, 0.15 * seed, 0.08) + protein(rng, 30)
    blosum = substitution_matrices.load("BLOSUM62")
    aligner = PairwiseAligner(mode="local", substitution_matrix=blosum, open_gap_score=-8.4, extend_gap_score=-1.1)
    options = AlignOptions(method="smith-waterman", matrix="BLOSUM62", gap_open=7.3, gap_extend=1.1, shuffles=0)
    result = align(a, b, options)
    assert result.score == pytest.approx(aligner.score(a, b))
    pairs = np.array(result.alignments[0].pairs) - 1
    gaps = np.diff(pairs, axis=0) - 1
    rescored = sum(blosum[a[i]][b[j]] for i, j in pairs) - 7.3 * (gaps > 0).sum() - 1.1 * gaps.sum()
    assert rescored == pytest.approx(result.score)


@pytest.mark.parametrize(("length", "substitutions"), [(40, 1), (120, 0.5), (520, 0)])
def test_sum_against_the_reference(length, substitutions):
    rng = np.random.default_rng(length)
    a = protein(rng, length)
    b = mutated(rng, a, substitutions, 0.01)[5:] + "XB"
    profile = profile_of(a)
    cells = reference.add(*reference.forward(pair_odds(profile, b), profile.transitions_by_row()))[1:, 1:]
    result = align(a, b, AlignOptions(method="sum", shuffles=0, **PUBLISHED))
    assert result.score == pytest.approx(np.logaddexp.reduce(cells, axis=None))
    assert (result.score > 710) == (length == 520)  # beyond a double


@pytest.mark.parametrize(("searched", "aligned"), [("PFASUM43", None), (None, "context")])
def test_hybrid_agrees_with_search(tmp_path, searched, aligned):
    rng = np.random.default_rng(7)
    a = protein(rng, 120)
    b = mutated(rng, a, 0.6, 0.03) + protein(rng, 200) + mutated(rng, a, 0.5)
    hsps = search(tmp_path, [a], [b], mode="exhaustive", matrix=searched)[0][0].hsps
    result = align(a, b, AlignOptions(database_size=1, matrix=aligned))
    assert (result.score, math.log(result.evalue)) == pytest.approx((hsps[0].nats, math.log(hsps[0].evalue)))
    assert len(hsps) == 2
    assert [(each.b_start, each.a_aligned, each.b_aligned) for each in result.alignments] == [
        (hsp.target_start, hsp.query_aligned, hsp.target_aligned) for hsp in hsps
    ]


def test_kanns_p_and_c():
    rng = np.random.default_rng(8)
    a, b = protein(rng, 100), protein(rng, 100)
    one, three = (align(a, b, AlignOptions(database_size=size)) for size in (1, 3))
    assert three.evalue == pytest.approx(3 * one.evalue)
    assert pytest.approx((1 - math.exp(-three.evalue), 1 / (1 + three.evalue))) == (three.P, three.C)


@pytest.mark.parametrize("method", ["smith-waterman", "sum"])
def test_shuffles_give_honest_p_values(method):
    rng = np.random.default_rng(9)
    options = AlignOptions(method=method, database_size=1, shuffles=40)
    chances = np.array([align(protein(rng, 60), protein(rng, 60), options).P for _ in range(60)])
    assert 0.38 < chances.mean() < 0.62
    assert (chances < 0.01).sum() <= 3
    a = protein(rng, 60)
    assert align(a, mutated(rng, a, 0.3), options).P < 1e-8


@pytest.mark.parametrize("method", ["hybrid", "smith-waterman", "sum", "global"])
def test_dna_on_the_minus_strand(method):
    rng = np.random.default_rng(10)
    a = dna(rng, 60)
    b = dna(rng, 25) + reverse_complement(a) + dna(rng, 10)
    result = align(a.replace("T", "U"), b, AlignOptions(method=method, shuffles=0))
    assert (result.molecule, result.b_range) == ("dna", (95, 1))
    assert {(i, 86 - i) for i in range(3, 58)} <= set(result.alignments[0].pairs)
    assert result.alignments[0].identities >= 58


def test_dna_repeats_are_not_significant():
    rng = np.random.default_rng(11)
    a, b = (dna(rng, 150) + "CA" * 40 + dna(rng, 50) for _ in range(2))
    assert align(a, b, AlignOptions(database_size=1)).evalue > 1e-3
    assert align(a, b, AlignOptions(database_size=1, mask=False)).evalue < 1e-15


def test_nothing_in_common():
    with pytest.warns(HyblastWarning, match="every shuffle"):
        result = align("WWW", "DDD", AlignOptions(method="smith-waterman"))
    assert (result.score, result.alignments, result.evalue) == (0, [], None)


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [("", "MKV", "A: no residues"), ("MK@V", "MKV", "not a residue"), ("ACGT" * 10, "MKLE", "B, position 3: 'L'")],
)
def test_bad_sequences(a, b, message):
    with pytest.raises(HyblastError, match=message):
        align(a, b)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cost", [1e12, 1e308])
def test_smith_waterman_with_gaps_forbidden(cost):
    rng = np.random.default_rng(0)
    left, right = protein(rng, 40), protein(rng, 10)
    options = AlignOptions(method="smith-waterman", gap_open=cost, gap_extend=cost, shuffles=0)
    (alignment,) = align(left + right, left + "PPPPP" + right, options).alignments
    assert alignment.pairs[:40] == [(place, place) for place in range(1, 41)]
    assert "-" not in alignment.a_aligned + alignment.b_aligned


def test_dna_scores_for_proteins_warn():
    sequence = protein(np.random.default_rng(0), 60)
    with pytest.warns(HyblastWarning, match="--match and --mismatch are not used"):
        align(sequence, sequence, AlignOptions(match=5))
