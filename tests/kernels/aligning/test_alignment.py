import numpy as np
import pytest
import reference
from proteins import mutated, packed, pair_odds, profile_of, protein, with_random_gaps

from hyblast import HSP
from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.profiles.stripes import Stripes


def align(profile, target, floor=20.0, aligner=None):
    floors = np.array([[floor, floor, 30.0]])
    found = (aligner or Aligner(Forward())).align(Stripes(profile), *packed([target])[:2], floors)
    return [HSP(nats, 0, 0, *fields, profile.record.sequence, target) for _, nats, fields in found]


def pairs(hsp):
    """Yield the row, column and probability of each aligned pair."""
    row, column = hsp.query_start - 1, hsp.target_start - 1
    for a, b, probability in zip(hsp.query_aligned, hsp.target_aligned, hsp.probabilities, strict=True):
        if probability is not None:
            yield row, column, probability
        row, column = row + (a != "-"), column + (b != "-")


def ends(hsp):
    return hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end


def best_sum(gains):
    best = np.zeros(np.add(gains.shape, 1))
    for row, own in enumerate(gains, 1):
        best[row, 1:] = np.maximum.accumulate(np.maximum(best[row - 1, 1:], best[row - 1, :-1] + own))
    return best[-1, -1]


@pytest.mark.parametrize("seed", range(8))
def test_probabilities_and_decoding_match_the_reference(family, seed):
    rng = np.random.default_rng(seed)
    domain = protein(rng, 270 if seed >= 6 else 110)
    flank = 15 * (seed % 3)
    profile = profile_of(protein(rng, flank) + domain + protein(rng, 20))
    profile = with_random_gaps(rng, profile) if seed % 2 else profile
    target = protein(rng, 30 - flank) + mutated(rng, domain, 0.3 if seed >= 6 else 0.55, 0.04) + protein(rng, flank)
    exact = reference.probabilities(pair_odds(profile, target), profile.transitions_by_row())
    hsp = align(profile, target)[0]
    rows, columns, found = map(np.array, zip(*pairs(hsp), strict=True))
    np.testing.assert_allclose(found, exact[rows, columns], atol=0.03)
    assert np.maximum(exact[rows, columns] - 0.2, 0).sum() > best_sum(exact[rows[0] : rows[-1] + 1] - 0.2) - 0.3
    letters = list(zip(hsp.query_aligned, hsp.target_aligned, strict=True))
    assert hsp.identities == sum(a == b for a, b in letters)


@pytest.mark.parametrize("size", [60, 600])
def test_a_weak_domain_is_found_before_or_after_a_strong_one(family, size):
    rng = np.random.default_rng(size)
    strong, weak = protein(rng, size), protein(rng, 35)
    for query, target in ((weak + strong, strong + weak), (strong + weak, weak + strong)):
        first, second = align(profile_of(query), target)
        for hsp, domain in ((first, strong), (second, weak)):
            assert hsp.query_aligned == hsp.target_aligned == domain
        alone = align(profile_of(weak), weak)[0].nats
        assert second.nats == pytest.approx(alone, abs=3)


def test_a_long_gap_is_crossed(family):
    rng = np.random.default_rng(3)
    left, right, loop = protein(rng, 300), protein(rng, 300), protein(rng, 500)
    for query, target in ((left + loop + right, left + right), (left + right, left + loop + right)):
        (hsp,) = align(profile_of(query), target)
        assert (ends(hsp), hsp.identities, hsp.gaps) == ((1, len(query), 1, len(target)), 600, 500)


def test_checkpoints_and_double_precision_change_only_last_digits(family):
    rng = np.random.default_rng(4)
    for length in (90, 900):
        query = protein(rng, length)
        profile, target = profile_of(query), mutated(rng, query, 0.3, 0.03)
        (cut,), (whole,) = align(profile, target, aligner=Aligner(Forward(stored_bytes=1))), align(profile, target)
        assert (cut.query_aligned, cut.target_aligned) == (whole.query_aligned, whole.target_aligned)
        assert cut.nats == pytest.approx(whole.nats, abs=1e-4)
        assert cut.probabilities == pytest.approx(whole.probabilities, abs=0.011)


@pytest.mark.parametrize("seed", range(12))
def test_strong_pairs_score_as_the_reference_does_whatever_else_they_hold(family, seed):
    """Beyond a float's range, later starts are overrated: here by swapped, repeated and far-flung domains."""
    rng = np.random.default_rng(seed)
    a, b, loop = (protein(rng, size) for size in rng.integers(70, 330, 3))
    layouts = [(a + b, a + b), (a + b, b + a), (a + a, a + a + a), (a + b, a + loop + b), (a + loop + b, a + b)]
    query, target = [*layouts, (a + "X" * len(loop) + b,) * 2][seed % 6]
    profile = with_random_gaps(rng, profile_of(query)) if seed % 4 == 3 else profile_of(query)
    target = mutated(rng, target, 0.1, 0.01)
    exact = reference.score(pair_odds(profile, target), profile.transitions_by_row())
    (ranked,) = Aligner(Forward()).scores(Stripes(profile), *packed([target])[:2], np.zeros((1, 3)))
    lifted, wide = align(profile, target), align(profile, target, aligner=Aligner(Forward(stored_bytes=1)))
    assert lifted[0].nats == ranked == pytest.approx(exact, abs=2e-4)
    assert list(map(ends, lifted)) == list(map(ends, wide))


def test_bands_of_diagonals_find_the_further_hsps_of_a_large_pair(family):
    rng = np.random.default_rng(5)
    domains = [protein(rng, 200) for _ in range(6)]
    profile, target = profile_of("".join(domains)), "".join(domains[::-1])
    whole, banded = (align(profile, target, aligner=Aligner(Forward(), whole_cells=cells)) for cells in (1e9, 1))
    assert len(whole) == 6
    assert sorted(map(ends, banded)) == sorted(map(ends, whole))
    hurried = Aligner(Forward(), whole_cells=1, swept_cells=1e6)
    assert (1 <= len(align(profile, target, aligner=hurried)) < 6, hurried.unfinished) == (True, 1)


def test_a_score_made_of_gaps_alone_gives_one_hsp_inside_the_pair(family):
    (hsp,) = align(profile_of("W" * 40, "PFASUM43", (5, 0.05)), "D" * 40, floor=0.0)
    assert hsp.length == 1 and max(ends(hsp)) <= 40


def test_the_first_hsp_has_a_column_however_poor_the_pair(family):
    for query, target in (("W", "D"), ("WWWW", "DDD"), ("X", "X"), ("ACD", "XX")):
        floors = np.array([[-1.0, 5, 30]])
        profile = profile_of(query)
        ((_, _, fields),) = Aligner(Forward()).align(Stripes(profile), *packed([target])[:2], floors)
        assert len(fields[-1]) >= 1
