import numpy as np
import pytest

from hyblast.kernels.simd import families
from hyblast.kernels.studies.diagonals import best_segment


@pytest.fixture(autouse=True, params=families())
def family(request, monkeypatch):
    monkeypatch.setenv("HYBLAST_SIMD", request.param)


def plain_best(nats, first, second):
    run, best = np.zeros(len(second) + 1), 0
    for letter in first:
        run = np.r_[0, np.maximum(run[:-1] + nats[letter, second], 0)]
        best = max(best, run.max())
    return best


def test_every_segment_of_tiny_pairs():
    random = np.random.default_rng(1)
    for _ in range(100):
        nats = random.integers(-3, 3, (3, 3)).astype(float)
        first, second = (random.integers(3, size=random.integers(1, 8), dtype=np.uint8) for _ in range(2))
        segments = [
            (-nats[first[i : i + k], second[j : j + k]].sum(), j - i, i + k, k, i, j)
            for i, j in np.ndindex(len(first), len(second))
            for k in range(1, min(len(first) - i, len(second) - j) + 1)
        ]
        cost, _, _, length, row, column = min(segments)
        assert best_segment(nats, first, second) == ((-cost, row, column, length) if cost < 0 else (0, 0, 0, 0))


@pytest.mark.parametrize("spread", [0.002, 1, 300], ids=["finer than 16 bits", "usual", "saturating"])
@pytest.mark.parametrize(("rows", "columns"), [(1, 200), (200, 1), (47, 49), (96, 97), (400, 130), (130, 400)])
def test_against_the_plain_recurrence(rows, columns, spread):
    random = np.random.default_rng([rows, columns])
    for letters in (4, 20):
        nats = spread * random.normal(-0.3, 1, (letters, letters))
        first, second = (random.integers(letters, size=size, dtype=np.uint8) for size in (rows, columns))
        score, row, column, length = best_segment(nats, first, second)
        assert score == pytest.approx(plain_best(nats, first, second))
        assert score == pytest.approx(nats[first[row : row + length], second[column : column + length]].sum())


def test_the_better_of_two_saturated_diagonals():
    first = np.random.default_rng(2).integers(4, size=900, dtype=np.uint8)
    second = np.concatenate([first[500:800], first[:400]])
    assert best_segment(np.where(np.eye(4), 1.0, -1e9), first, second)[0] in range(400, 410)


def test_a_letter_outside_the_table_is_refused():
    with pytest.raises(ValueError, match="all their letters"):
        best_segment(np.eye(4), np.array([4], np.uint8), np.array([0], np.uint8))
