"""The kernels that compare and count rows, beside plain Python."""

from collections import Counter

import numpy as np
import pytest
from proteins import mutated, packed_rows, protein

from hyblast.alphabet import AMINO_ACIDS, encode
from hyblast.kernels.profiles.multiple import RowComparer, word_identities
from hyblast.scoring.building import tally

LENGTH = 200


@pytest.fixture(scope="module")
def rows():
    """Fragments of A3M that descend from each other, with gaps, insertions and X."""
    rng = np.random.default_rng(0)
    whole = [protein(rng, LENGTH)]
    rows = whole.copy()
    for _ in range(60):
        changed = rng.random(LENGTH) < rng.choice([0, 0.05, 0.2, 0.5])
        whole.append("".join(np.where(changed, [*protein(rng, LENGTH)], [*rng.choice(whole)])))
        start, end = sorted(rng.choice([0, LENGTH, *range(10, LENGTH, 35)], 2, replace=False))
        inner = [rng.choice([own, "-", f"wk{own}", "X"], p=[0.91, 0.03, 0.03, 0.03]) for own in whole[-1][start:end]]
        rows.append("-" * start + whole[-1][start] + "".join(inner[1:-1]) + whole[-1][end - 1] + "-" * (LENGTH - end))
    return rows


def matched(row):
    return [letter for letter in row if not letter.islower()]


def is_over(row, other, percentage, or_equal=False):
    same = [own == letter for own, letter in zip(matched(row), matched(other), strict=True) if own != "-"]
    return 100 * sum(same) + or_equal > percentage * len(same)


def test_neighbours(rows):
    expected = [sum(is_over(row, other, 80, True) for other in rows) for row in rows]
    assert RowComparer(*packed_rows(rows)).neighbours(80).tolist() == expected
    assert len(set(expected)) > 3


@pytest.mark.parametrize(("percentages", "most"), [([70], 99), ([90], 10), ([50, 80, 100], 45), ([100], 99), ([80], 1)])
def test_the_diverse_rows(rows, percentages, most):
    chosen = [0]
    for percentage in percentages:
        for k, row in enumerate(rows):
            if len(chosen) < most and k not in chosen and not any(is_over(row, rows[n], percentage) for n in chosen):
                chosen.append(k)
    is_kept = RowComparer(*packed_rows(rows)).diverse(np.array(percentages, float), most)
    assert np.flatnonzero(is_kept).tolist() == sorted(chosen)


def test_the_tally_has_henikoffs_weights_and_counts_steps_where_they_leave(rows):
    cells = [[(k, letter) for k, letter in enumerate(matched(row)) if letter in AMINO_ACIDS] for row in rows]
    counts = Counter(cell for row in cells for cell in row)
    kinds, expected = Counter(position for position, _ in counts), np.zeros((LENGTH, 20))
    for row in cells:
        weight = np.mean([1 / (counts[cell] * kinds[cell[0]]) for cell in row])
        for position, letter in row:
            expected[position, AMINO_ACIDS.index(letter)] += weight
    counted = tally(lambda: [packed_rows(rows)], LENGTH)
    np.testing.assert_allclose(counted.frequencies, expected / expected.sum(axis=1, keepdims=True))

    steps = tally(lambda: [packed_rows(["-KppL-E"])], 5).steps.reshape(6, 3, 3)  # match, insertion, deletion
    assert np.argwhere(steps).tolist() == [[2, 0, 1], [2, 1, 0], [2, 1, 1], [3, 0, 2], [4, 2, 0]]


@pytest.mark.parametrize("length", [0, 4, 5, 300])
def test_word_identities_count_the_distinct_words_that_are_shared(length):
    rng = np.random.default_rng(1)
    query = (protein(rng, 100) + "Q" * 30 + protein(rng, 170))[:length]
    targets = [query, query[:3], query[3:50], "", query * 2, "Q" * 90, protein(rng, 200)]
    targets += [mutated(rng, query, rate) for rate in (0.1, 0.3) if query]

    def identity(target):
        own, other = ({each[k : k + 5] for k in range(len(each) - 4)} for each in (query, target))
        return 100 * (len(own & other) / max(min(len(own), len(target) - 4), 1)) ** 0.2

    offsets = np.cumsum([0, *map(len, targets)]).astype(np.uint64)
    found = word_identities(encode(query), encode("".join(targets)), offsets)
    assert found.tolist() == pytest.approx(list(map(identity, targets)))
