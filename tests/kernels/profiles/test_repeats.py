"""The targets' null model against a dense hidden Markov model, and its factors in the hybrid kernels."""

from dataclasses import replace

import numpy as np
import pytest
import reference
from proteins import mutated, packed, pair_odds, profile_of, protein, with_random_gaps

from hyblast.alphabet import encode
from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.profiles.stripes import Stripes

PERIODS, RESTORING_NATS = 56, 8  # as in csrc/tuning.h


def plain_factors(odds, like, codes):
    """The states are the background, a biased stretch, eight stretches like the query's, and each period."""
    shares = 0.9 ** np.arange(PERIODS) / (0.9 ** np.arange(PERIODS)).sum()
    steps = np.diag([0.985, 0.96, *[0.98] * 8, *[0.95] * PERIODS])
    steps[0, 1], steps[0, 2:10], steps[0, 10:], steps[1, 10:] = 0.005, 0.005 / 8, 0.005 * shares, 0.02 * shares
    steps[1:10, 0], steps[10:, :2] = 0.02, 0.025
    np.testing.assert_allclose(steps.sum(axis=1), 1)
    state, factors = np.eye(len(steps))[0], []
    for place, code in enumerate(codes):
        earlier = np.array([odds[codes[place - k], code] if k <= place else 0 for k in range(1, PERIODS + 1)])
        mean = earlier @ shares
        state = state @ steps * [1, mean * (1 + 0.6 * (np.clip(mean, 1.3, 3) - 1.3)), *like[:, code], *earlier]
        factors.append(1 / state.sum())
        state /= state.sum()
    return factors


@pytest.mark.parametrize("period", [1, 7, 50])
def test_factors_match_a_dense_model(family, period):
    rng = np.random.default_rng(period)
    profile = profile_of(protein(rng, 400) + "SST" * 8 + protein(rng, 50), mask=True)
    model = profile.repeat_model
    inside = profile.odds[model.in_repeats()]
    assert model.in_repeats()[405:424].all() and len(inside) < 192
    like = np.array([inside[(len(inside) - 24) * k // 7 :][:24].mean(axis=0) for k in range(8)])
    target = protein(rng, 240) + protein(rng, period) * (3 + 30 // period) + "STSSTTSSSTS" + protein(rng, 9)
    expected = plain_factors(profile.distinct_odds, like, encode(target))
    np.testing.assert_allclose(model.factors(encode(target)), expected, rtol=1e-4)


def test_few_random_proteins_count_as_having_repeats(family):
    rng = np.random.default_rng(0)
    model = profile_of(protein(rng, 300), mask=True).repeat_model
    assert sum(model.factors(encode(protein(rng, 300))) is not None for _ in range(200)) < 20


@pytest.mark.parametrize("seed", range(8))
def test_the_score_goes_from_the_discounted_to_the_plain_one(family, seed):
    rng = np.random.default_rng(seed)
    unit = protein(rng, 14)
    query = protein(rng, 30) + "".join(
        mutated(rng, "A" * 10 + unit + "A" * 10, 0.2)[10:-10] for _ in range(7 + 3 * seed)
    )
    profile = profile_of(query, mask=True)
    profile = with_random_gaps(rng, profile) if seed % 2 else profile
    target = mutated(rng, query, 0.3, 0.02)
    odds, steps = pair_odds(profile, target), profile.transitions_by_row()
    factors = profile.repeat_model.factors(encode(target))
    plain, discounted = reference.score(odds, steps), reference.score(odds * factors, steps)
    assert plain > discounted + 5

    def score(trusted, profile=profile):
        return Aligner(Forward()).scores(Stripes(profile), *packed([target])[:2], np.array([[0, 0, trusted]]))[0]

    assert score(discounted + 1) == pytest.approx(discounted, abs=2e-3)
    assert score(discounted - RESTORING_NATS / 2) == pytest.approx((plain + discounted) / 2, abs=0.05)
    assert score(discounted - RESTORING_NATS - 1) == pytest.approx(plain, abs=2e-3)
    assert score(np.inf, replace(profile, repeat_odds=None)) == pytest.approx(plain, abs=2e-3)


def test_a_short_query_pays_only_for_repeats_near_its_match(family):
    rng = np.random.default_rng(3)
    query = protein(rng, 40)
    match, unit = mutated(rng, query, 0.9)[:18], query[:18]
    targets = [protein(rng, 30) + before + match for before in ("", "SP" * 20 + protein(rng, 150))]
    targets += [
        protein(rng, 30) + before + unit for before in ("", mutated(rng, "A" * 10 + unit + "A" * 10, 0.3)[10:-10] * 3)
    ]
    floors = np.repeat([[0.0, 10, 1000]], 4, axis=0)
    masked, plain = (
        Aligner(Forward()).scores(Stripes(profile_of(query, mask=mask)), *packed(targets)[:2], floors)
        for mask in (True, False)
    )
    assert masked[:3].tolist() == plain[:3].tolist()
    assert masked[3] < plain[3] - 3
