import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from hyblast import HyblastError, HyblastWarning, build_matrix, describe_matrix
from hyblast.alphabet import AMINO_ACIDS
from hyblast.formats.msa import Msa
from hyblast.formats.scores.tables import square_lines
from hyblast.scoring.pair_counts import count_pairs

A, S, W = map(AMINO_ACIDS.index, "ASW")


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "in.txt").write_text(text, encoding="utf-8")
        return tmp_path / "in.txt"

    return write


def msa(*rows, match=None):
    return Msa("test", list(map(str, range(len(rows)))), list(rows), match)


@pytest.mark.parametrize(
    ("matrix", "scale", "entropy"), [("BLOSUM62", 0.3176, 0.4012), ("1/-3", 1.374, 1.307), ("2/-3", 0.634, 0.912)]
)
def test_lambda_and_entropy_are_those_that_blast_prints(matrix, scale, entropy):
    model = describe_matrix(matrix)
    assert (model.scale, model.relative_entropy) == pytest.approx((scale, entropy), abs=5e-4)


def test_match_and_mismatch_in_closed_form():
    model = describe_matrix("+1/-1")  # e^x / 4 + 3 e^-x / 4 = 1
    assert (model.scale, model.identity, model.expected_score) == pytest.approx((math.log(3), 0.75, -math.log(3) / 2))


def test_table_9_of_meng(file):
    counts = file("A C G U\nA 8 1 1 1\nC 1 4 1 1\nG 1 1 4 1\nU 1 1 1 4")
    model = build_matrix(frequencies=counts, background="uniform", units_per_bit=math.log(2))
    assert model.scores[[0, 1, 0], [0, 1, 3]] == pytest.approx([1.39, 0.69, -0.69], abs=0.005)


def test_frequencies_lead_back_to_an_asymmetric_matrix(file):
    random = np.random.default_rng(0)
    scores = describe_matrix("PAM120").scores + random.uniform(-1, 1, (20, 20))
    background = dict(zip(AMINO_ACIDS, random.uniform(1, 3, 20), strict=True))
    model = describe_matrix(file("\n".join(square_lines(AMINO_ACIDS, scores, ".12g"))), background)
    table = file("\n".join(square_lines(AMINO_ACIDS, model.target_frequencies, ".12g")))
    built = build_matrix(frequencies=table, background=background, units_per_bit=math.log(2) / model.scale)
    assert built.scores == pytest.approx(scores, abs=1e-6)


@pytest.mark.parametrize("mismatch", [0.05, 0.1], ids=["one order", "both orders"])
def test_a_triangle_of_frequencies_is_read_by_its_total(file, mismatch):
    table = file("A C G T\nA .1\nC x .1\nG x x .1\nT x x x .1".replace("x", str(mismatch)))
    assert build_matrix(frequencies=table).identity == pytest.approx(0.4)


def test_pairs_against_enumeration():
    random = np.random.default_rng(3)
    rows = ["".join(random.choice(list("ASWDK-XB"), 30)) for _ in range(7)]
    match = random.random(30) < 0.7
    seen = Counter((x[k], y[k]) for x, y in permutations(rows, 2) for k in np.flatnonzero(match))
    expected = [[seen[a, b] / 2 for b in AMINO_ACIDS] for a in AMINO_ACIDS]
    assert count_pairs(msa(*rows, match=match)) == pytest.approx(np.array(expected))


def test_one_column():
    counts = count_pairs(msa(*"AAAAAAAAAS"))
    assert (counts[A, A], counts[A, S] + counts[S, A], counts[S, S]) == (36, 9, 0)


def test_a_chain_of_similar_rows_counts_as_one():
    rows = msa("AAAA-", "AASSA", "WWWW-", "AAAS-")  # the first two are linked only through the last
    counts = count_pairs(rows, 75)
    assert (2 * counts[A, W], 2 * counts[S, W], counts.sum()) == pytest.approx((3, 1, 4))
    assert count_pairs(rows, 76)[A, A] > 0


def test_alignments_drawn_from_a_matrix_give_it_back(file):
    model = describe_matrix("BLOSUM62")
    pairs = np.random.default_rng(4).choice(400, 400_000, p=model.target_frequencies.ravel())
    first, second = ("".join(np.array(list(AMINO_ACIDS))[codes]) for codes in np.divmod(pairs, 20))
    path = file(f">a\n{first}\n>b\n{second}\n")
    built = build_matrix(alignments=path, background="robinson", units_per_bit=math.log(2) / model.scale)
    assert np.abs(built.scores - model.scores).mean() < 0.15


def test_few_alignments_give_finite_scores_and_a_warning(file):
    path = file(">a\nMKVLEEFIPQ\n>b\nMRVLDEFLPQ\n")
    with pytest.warns(HyblastWarning, match="200 of the 210 pairs"):
        assert np.isfinite(build_matrix(alignments=[path]).scores).all()
    with pytest.raises(HyblastError, match="needs two rows under 62% identity"):
        build_matrix(alignments=path, cluster=62)


@pytest.mark.parametrize(
    "text",
    [
        "A 0.4\nC 0.1\nG 0.2\nT 0.3",
        "Composition\nbase,count\nt,30\ng,20\nc,10\na,40\nN,7\ntotal,107",
        "A;0,4\nC;0,1\nG;0,2\nU;0,3",
        "A\t0,4\nC\t0,1\nG\t0,2\nU\t0,3",
        "| A | Adenine | 40% |\n| C | Cytosine | 10% |\n| G | Guanine | 20% |\n| T | Thymine | 30% |",
        "T,G,C,A\n3,2,1,4",
    ],
)
def test_backgrounds(file, text):
    assert describe_matrix("1/-1", file(text)).background == pytest.approx([0.4, 0.1, 0.2, 0.3])


def test_a_background_from_proteins(file):
    assert describe_matrix("PAM30", file(f">a\n{AMINO_ACIDS}X\n>b\nWWWWW\n")).background[W] == pytest.approx(6 / 25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A 1\nC 1\nG 1", "no frequency for T"),
        ("A 1\nC 1\nG 0\nT 1", "the frequency of G is 0"),
        ("A 1\nC 1\nA 1", "line 3: a second frequency for A"),
        ("A 1\nR 1", "line 2: R is not one of the matrix's letters"),
        ("A 1 0.25", "line 1: 2 numbers for A"),
        ("A C G T\n1 2 3", "line 2: 3 numbers under 4 letters"),
        ("A 90\nC 1\nG 1\nT 1", "expected score, 0.874, is not negative"),
    ],
)
def test_bad_backgrounds(file, text, message):
    with pytest.raises(HyblastError, match=message):
        describe_matrix("1/-1", file(text))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1 -1 1 1/1 1 1 1/1 1 1 1/1 1 1 1", "row A, column C is negative"),
        ("5 1 1 1/1 5 0 1/1 1 5 1/1 1 1 5", "the pair C-G never occurs"),
        ("1 1 1 1/1 1 1 1/1 1 1 1/1 1 1 1", "as frequent as chance"),
        ("9/1 9/1 1 9/1 1 1 9", "a triangle of frequencies must sum to 1"),
    ],
)
def test_bad_frequencies(file, rows, message):
    with pytest.raises(HyblastError, match=message):
        build_matrix(frequencies=file("A C G T\n" + rows.replace("/", "\n")))
