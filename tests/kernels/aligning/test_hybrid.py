"""The chain: every path enumerated -> the plain reference -> each vector kernel."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import reference
from proteins import mutated, packed, pair_odds, profile_of, protein, random_transitions, with_random_gaps

from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM

SYSTEMS = [
    ("BLOSUM62", (11, 1)),
    ("PAM250", (14, 2)),
    ("PFASUM31", (23, 2.4)),
    ("PAM30", (9, 1)),
    ("BLOSUM45", (3, 0.5)),
]


def scores(profile, targets):
    return Forward().scores(Stripes(profile), *packed(targets), np.full(len(targets), -1.0))


def expected(profile, targets):
    return [reference.score(pair_odds(profile, target), profile.transitions_by_row()) for target in targets]


def random_case(seed):
    rng = np.random.default_rng(seed)
    query = protein(rng, rng.choice([1, 2, 7, 16, 17, 60, 255, 257, 300, 530]))
    profile = profile_of(query, *SYSTEMS[seed % len(SYSTEMS)], adjust=seed % 3 == 0)
    targets = [protein(rng, length) for length in (1, 3, 40, 131)]
    targets += [mutated(rng, query[-150:], 0.6, 0.05), "XB*" + query[:40] + "ZUOJ"]
    return with_random_gaps(rng, profile) if seed % 2 else profile, targets


@pytest.mark.parametrize("seed", range(12))
def test_the_reference_sums_every_path(seed):
    rng = np.random.default_rng(seed)
    odds = np.exp(rng.normal(size=rng.integers(1, 6, 2)))
    t = random_transitions(rng, len(odds))
    summed = np.exp(reference.add(*reference.forward(odds, t)))[1:, 1:]
    np.testing.assert_allclose(summed, reference.enumerated(odds, t), rtol=1e-12)


def greatest_x_nats(profile):
    """How far the X that the screen tracks can exceed the greatest S."""
    rows, d, most = np.maximum(profile.transitions_by_row(), 1e-9), 0, 1
    for before, t in pairwise(rows):
        d = before[MD] + before[DD] * d
        i = (t[MI] + t[DI] * d) / max(1 - t[II], 1e-9)
        most = max(most, 1 + (t[DM] * d + t[IM] * i) / t[MM])
    return np.log(most)


@pytest.mark.parametrize("seed", range(30))
def test_the_kernels_match_the_reference(family, seed):
    profile, targets = random_case(seed)
    exact = np.array(expected(profile, targets))
    np.testing.assert_allclose(scores(profile, targets), exact, atol=5e-4)
    screen = Screen(Stripes(profile))
    bounds = screen.bounds(*packed(targets))
    assert (bounds >= exact).all()
    assert (np.where(bounds < np.inf, bounds, 150) - screen.slack - greatest_x_nats(profile) <= exact + 0.01).all()
    if profile.uniform_gaps and seed % len(SYSTEMS) < 4:
        assert (bounds < exact + 0.8)[exact < 140].all()


@pytest.mark.parametrize("position_gaps", [False, True])
def test_scores_beyond_the_range_of_a_double(family, position_gaps):
    rng = np.random.default_rng(1)
    query = protein(rng, 1100)
    profile = with_random_gaps(rng, profile_of(query)) if position_gaps else profile_of(query)
    targets = [mutated(rng, query, 0.05, 0.01)]
    exact = expected(profile, targets)
    assert exact[0] > 1200
    np.testing.assert_allclose(scores(profile, targets), exact, atol=1e-3)


@pytest.mark.parametrize("sizes", [(40, 70), (110, 170), (520, 600)])
@pytest.mark.parametrize("weak_first", [False, True])
def test_the_stronger_of_two_swapped_domains_sets_the_score(family, sizes, weak_first):
    rng = np.random.default_rng(2)
    domains = [protein(rng, size) for size in (sizes if weak_first else sizes[::-1])]
    profile, targets = profile_of("".join(domains)), ["".join(domains[::-1])]
    np.testing.assert_allclose(scores(profile, targets), expected(profile, targets), atol=1e-3)


def test_an_insertion_along_the_edge_of_a_block_does_not_overflow(family):
    rng = np.random.default_rng(3)
    profile = profile_of(protein(rng, 1280), "PAM30", (9, 0.1))
    transitions = profile.transitions_by_row()
    transitions[:, [MM, MI, MD]], transitions[:, [DM, DD, DI]] = (0.99, 0.01, 0), (1, 0, 0)
    profile = replace(profile, transitions=transitions)
    targets = [profile.record.sequence[:768] + protein(rng, 30) + profile.record.sequence[768:]]
    np.testing.assert_allclose(scores(profile, targets), expected(profile, targets), atol=1e-3)


def test_a_score_under_its_floor_is_not_returned(family):
    profile, targets = random_case(4)
    exact = np.array(expected(profile, targets))
    assert (Forward().scores(Stripes(profile), *packed(targets), exact + 0.01) == -np.inf).all()
    np.testing.assert_allclose(Forward().scores(Stripes(profile), *packed(targets), exact - 0.01), exact, atol=5e-4)


def test_the_hosts_floating_point_mode_is_left_alone(family):
    profile, targets = random_case(5)
    scores(profile, targets)
    Screen(Stripes(profile)).bounds(*packed(targets))
    assert np.float64(1e-308) / np.float64(1e4) > 0
