"""The arithmetic on profiles' odds against numpy's."""

import numpy as np
import pytest
from proteins import profile_of, protein

from hyblast.alphabet import BACKGROUND, encode
from hyblast.kernels.profiles.odds import adjusted, odds_of_logits, relative_entropies

RNG = np.random.default_rng(0)
CODES = encode(protein(RNG, 50) + "XB*")
LOGITS = (RNG.normal(size=(len(CODES), 20)) + np.linspace(-1, 1, 20)).astype(np.float32)
ODDS = np.exp(LOGITS) / (np.exp(LOGITS) @ BACKGROUND)[:, None]


def test_odds_of_logits():
    np.testing.assert_allclose(odds_of_logits(LOGITS, BACKGROUND), ODDS, rtol=1e-6)


def test_relative_entropies_do_not_depend_on_a_rows_scale():
    expected = (ODDS * np.log(ODDS)) @ BACKGROUND
    np.testing.assert_allclose(relative_entropies(3 * ODDS, BACKGROUND), expected, rtol=1e-5)


def test_only_own_amino_acids_are_favoured():
    expected = LOGITS.copy()
    for row, code in enumerate(CODES[:50]):
        expected[row, code] = max(LOGITS[row, code], np.delete(LOGITS[row], code).max() + 0.25)
    expected[[50, 52]] = 0  # X and *
    expected = np.exp(expected) / (np.exp(expected) @ BACKGROUND)[:, None]
    np.testing.assert_allclose(odds_of_logits(LOGITS, BACKGROUND, CODES, 0.25), expected, rtol=1e-6)


@pytest.mark.parametrize("strength", [0.5, 1])
def test_a_profile_is_divided_by_its_shrunken_mean(strength):
    known = np.delete(ODDS, [50, 52], axis=0)
    excess = known.mean(axis=0) - 1
    trust = 1 - (known.var(axis=0) @ BACKGROUND) / len(known) / (excess**2 @ BACKGROUND)
    expected = ODDS / (1 + strength * trust * excess)
    assert 0.5 < trust < 1
    np.testing.assert_allclose(
        adjusted(ODDS, CODES, np.array([0, len(CODES)]), BACKGROUND, strength),
        expected / (expected @ BACKGROUND)[:, None],
    )


def test_a_matrix_is_divided_by_its_mean_over_the_shrunken_composition():
    query = "".join(RNG.permutation(list(protein(RNG, 200) + "KE" * 40)))
    plain = profile_of(query, adjust=True).distinct_odds
    matrix = profile_of("X", adjust=True).distinct_odds  # no composition, so the balanced matrix itself
    excess = np.bincount(encode(query), minlength=20) / len(query) - BACKGROUND
    trust = 1 - 19 / (len(query) * (excess**2 / BACKGROUND).sum())
    np.testing.assert_allclose(plain, matrix / ((BACKGROUND + trust * excess) @ matrix[:20]), rtol=1e-3)
