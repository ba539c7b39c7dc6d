"""Corridors against the plain reference, and against the alignments of whole matrices."""

from pathlib import Path

import numpy as np
import pytest
import reference
from proteins import mutated, packed, pair_odds, profile_of, protein, with_random_gaps

from hyblast import HSP, read_fasta
from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.profiles.stripes import Stripes

FLOORS = np.array([[20.0, 20, 30]])


def align(profile, target, in_corridors=True):
    found = Aligner(Forward()).align(Stripes(profile), *packed([target])[:2], FLOORS, in_corridors)
    return [HSP(nats, 0, 0, *fields, profile.record.sequence, target) for _, nats, fields in found]


def ends(hsp):
    return hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end


@pytest.mark.parametrize("seed", range(16))
def test_scores_and_probabilities_match_the_whole_matrix(family, seed):
    rng = np.random.default_rng(seed)
    domain, flanks = protein(rng, rng.choice([45, 130, 420])), rng.choice([0, 3, 140], 4)
    profile = profile_of(protein(rng, flanks[0]) + domain + protein(rng, flanks[1]), "PFASUM43", (17, 1.8), adjust=True)
    profile = with_random_gaps(rng, profile) if seed % 2 else profile
    target = protein(rng, flanks[2]) + mutated(rng, domain, 0.4, 0.03) + protein(rng, flanks[3])
    exact = reference.score(pair_odds(profile, target), profile.transitions_by_row())
    aligner, (codes, offsets, _) = Aligner(Forward()), packed([target])
    (ranked,) = aligner.scores(Stripes(profile), codes, offsets, FLOORS, True)
    hsp, whole = align(profile, target)[0], align(profile, target, False)[0]
    assert exact - 0.05 < hsp.nats == ranked < exact + 1e-3
    assert hsp.identities == pytest.approx(whole.identities, abs=2)
    assert sum(filter(None, hsp.probabilities)) == pytest.approx(sum(filter(None, whole.probabilities)), rel=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_a_close_pair_has_the_path_and_probabilities_of_the_whole_matrix(family, seed):
    """Most of its backward pass follows one diagonal, which must end where a gap or the start is in doubt."""
    rng = np.random.default_rng(seed)
    domain = protein(rng, 400)
    profile = profile_of(protein(rng, 30) + domain + protein(rng, 30), "PFASUM43", (17, 1.8))
    target = protein(rng, 13 * seed) + mutated(rng, domain, 0.04 * seed, 0.01) + protein(rng, 9 * seed)
    hsp, whole = align(profile, target)[0], align(profile, target, False)[0]
    assert (ends(hsp), hsp.identities, hsp.gaps) == (ends(whole), whole.identities, whole.gaps)
    found, exact = (list(filter(None, each.probabilities)) for each in (hsp, whole))
    assert found == pytest.approx(exact, abs=0.025) and min(exact) < 0.8


@pytest.mark.parametrize("gap", [60, 170, 500])
def test_a_long_gap_is_crossed(family, gap):
    rng = np.random.default_rng(gap)
    left, right, loop = protein(rng, 300), protein(rng, 300), protein(rng, gap)
    for query, target in ((left + loop + right, left + right), (left + right, left + loop + right)):
        profile = profile_of(query)
        (hsp,) = align(profile, target)
        assert (ends(hsp), hsp.identities, hsp.gaps) == ((1, len(query), 1, len(target)), 600, gap)
        assert hsp.nats == pytest.approx(align(profile, target, False)[0].nats, abs=0.01)


def test_weak_parts_far_from_a_strong_one_count():
    rng, errors = np.random.default_rng(0), []
    for _ in range(150):
        strong, weak = protein(rng, 120), protein(rng, 150)
        query = [weak, protein(rng, rng.integers(100, 400)), strong]
        target = [
            mutated(rng, weak, 0.85, 0.03),
            protein(rng, len(query[1]) + rng.integers(-70, 70)),
            mutated(rng, strong, 0.4),
        ]
        way = rng.choice([-1, 1])
        stripes = Stripes(profile_of("".join(query[::way]), "PFASUM43", (17, 1.8), adjust=True))
        pair = *packed(["".join(target[::way])])[:2], FLOORS
        errors += [*(Aligner(Forward()).scores(stripes, *pair) - Aligner(Forward()).scores(stripes, *pair, True))]
    assert np.mean(np.abs(errors) <= 0.1) > 0.985


def test_a_long_repeat_has_its_whole_score():
    """It has more good segments than are linked, so its chain is no bound."""
    rng = np.random.default_rng(0)
    unit = protein(rng, 36)
    query = "".join(mutated(rng, unit, 0.05) for _ in range(100))
    stripes, pair = Stripes(profile_of(query)), (*packed([mutated(rng, query, 0.25, 0.05)])[:2], FLOORS)
    aligner = Aligner(Forward())
    assert aligner.scores(stripes, *pair, True) == pytest.approx(aligner.scores(stripes, *pair), abs=0.1)


def test_the_better_of_two_weak_domains_gives_the_score():
    """The GTPase Der has two, and the better one has the poorer chain."""
    examples = Path(__file__).parents[3] / "data" / "examples"
    (query,) = (each for each in read_fasta(examples / "queries.fa") if "ENGB_MYCH2" in each.id)
    (target,) = (each for each in read_fasta(examples / "proteins.fa") if "A0A0F6I4G8" in each.id)
    stripes = Stripes(profile_of(query.sequence, "PFASUM43", (17, 1.8), adjust=True))
    aligner, pair = Aligner(Forward()), (*packed([target.sequence])[:2], FLOORS)
    assert aligner.scores(stripes, *pair, True) == pytest.approx(aligner.scores(stripes, *pair), abs=0.1)


def test_swapped_domains_and_copies_each_have_their_hsp(family):
    rng = np.random.default_rng(1)
    a, b, c = (protein(rng, size) for size in (600, 35, 150))
    profile, target = profile_of(a + b + c), c + b + mutated(rng, c, 0.3) + protein(rng, 250) + a
    found, whole = align(profile, target), align(profile, target, False)
    assert len(found) == len(whole) == 3
    assert [hsp.nats for hsp in found] == pytest.approx([hsp.nats for hsp in whole], abs=0.3)


def test_each_shift_of_a_long_tandem_repeat_is_one_hsp():
    rng = np.random.default_rng(3)
    unit = protein(rng, 150)
    repeat = "".join(mutated(rng, unit, 0.3) for _ in range(20))
    found = [hsp for hsp in align(profile_of(repeat), repeat) if hsp.nats > 60]
    shifts = [(hsp.target_start - hsp.query_start, hsp.target_end - hsp.query_end) for hsp in found]
    assert sorted(shifts) == [(shift, shift) for shift in range(-2850, 3000, 150)]


def test_a_run_of_unknown_residues_is_bridged(family):
    rng = np.random.default_rng(2)
    query = protein(rng, 40) + "X" * 300 + protein(rng, 200)
    assert ends(align(profile_of(query), query)[0]) == (1, 540, 1, 540)


def test_poor_and_tiny_pairs_have_a_score(family):
    floors = np.array([[-1.0, 5, 30]])
    for query, target in (("W", "D"), ("WWWW", "DDD"), ("X", "X"), ("ACD", "A"), ("ACDEFGHIK", "K" * 17)):
        profile = profile_of(query)
        (score,) = Aligner(Forward()).scores(Stripes(profile), *packed([target])[:2], floors, True)
        assert score == pytest.approx(
            reference.score(pair_odds(profile, target), profile.transitions_by_row()), abs=0.2
        )


def test_a_sure_stretch_beyond_an_uncertain_one_is_kept():
    rng = np.random.default_rng(8)
    first, middle, last = protein(rng, 32), protein(rng, 130), protein(rng, 150)
    profile = profile_of(protein(rng, 80) + first + middle + last)
    hsp = align(profile, protein(rng, 80) + first + protein(rng, 130) + last)[0]
    assert hsp.query_start < 90 and hsp.query_end == 392
