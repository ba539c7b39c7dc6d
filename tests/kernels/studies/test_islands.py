import numpy as np
import pytest

from hyblast.kernels.studies.islands import island_peaks

NO_GAPS = np.array([1.0, 0, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize(("rows", "columns"), [(2, 1), (2, 500), (500, 1), (150, 130)])
def test_no_island_is_lost_however_many_there_are(rows, columns, summed):
    """Every other row scores, and the next wipes that out, so half of all the cells are islands."""
    odds = np.zeros((rows, 20))
    odds[::2] = np.random.default_rng(0).uniform(10, 20, odds[::2].shape)
    target = (np.arange(columns) % 20).astype(np.uint8)
    first, last, peaks = island_peaks(odds, NO_GAPS, target, summed, 1, 5)
    cells = odds[:, target].ravel()
    assert sorted(first) == np.flatnonzero(cells).tolist()
    assert (first == last).all()
    assert peaks == pytest.approx(cells[first] + summed)


def test_an_island_keeps_rising_while_the_table_grows():
    rows = columns = 60
    odds = np.full((rows, 20), 2.0)  # each diagonal is one island
    first, last, peaks = island_peaks(odds, NO_GAPS, np.zeros(columns, np.uint8), False, 1, 1.5)
    lengths = (last - first) // (columns + 1) + 1
    assert sorted(lengths) == sorted([*range(1, 61), *range(1, 60)])
    assert peaks == pytest.approx(2.0**lengths)
