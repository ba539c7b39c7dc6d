import numpy as np
import pytest
import reference
from Bio.Seq import translate
from proteins import coding, dna, mutated, pair_odds, profile_of, protein, random_transitions, with_random_gaps

from hyblast.alphabet import decode
from hyblast.kernels.dna.codons import CodonAligner, CodonScores
from hyblast.scoring.codons import as_sets, codon_letters


def codon_odds(profile, bases):
    letters = "".join(translate(bases[start : start + 3]) for start in range(len(bases) - 2))
    return np.where(np.array(list(letters)) == "*", 0.05, pair_odds(profile, letters))


def align(profile, bases, row, base, rate, shut=None):
    scores = CodonScores(
        profile.letter_odds(), profile.UNKNOWN_ODDS, profile.transitions, codon_letters(1), rate, None, False
    )
    protein = profile.codes, profile.odds_index, profile.positive
    return CodonAligner().align(scores, *protein, as_sets(bases), (row, base, 20, 0, 0), 0, 0, shut)


@pytest.mark.parametrize("rate", [0, 0.1, 0.3])
def test_the_reference_sums_every_path(rate):
    rng = np.random.default_rng(1)
    odds, t = rng.exponential(1, (3, 11)), random_transitions(rng, 3)
    np.testing.assert_allclose(reference.codons_forward(odds, t, rate)[1], reference.codons_enumerated(odds, t, rate))


def test_without_frameshifts_a_frame_scores_as_its_translation():
    rng = np.random.default_rng(2)
    odds, t = rng.exponential(1, (20, 90)), random_transitions(rng, 20)
    assert np.log(reference.codons_forward(odds, t, 0)[1][:, 1::3].max()) == pytest.approx(
        reference.score(odds[:, 1::3], t)
    )


@pytest.mark.parametrize("rate", [0, 0.1])
@pytest.mark.parametrize("seed", range(4))
def test_scores_and_probabilities_match_the_reference(family, seed, rate):
    rng = np.random.default_rng(seed)
    start, end, flank = protein(rng, 25), protein(rng, [30, 70][seed // 2]), [0, 50][seed % 2]
    profile = profile_of(protein(rng, flank // 2) + start + end, adjust=True)
    profile = with_random_gaps(rng, profile) if seed % 2 else profile
    between = ["A", ""][seed % 2] if rate else ""
    first = dna(rng, flank) + coding(rng, start)
    bases = first[: len(first) - bool(rate and not between)] + between + coding(rng, mutated(rng, end, 0.3, 0.04))
    bases += dna(rng, flank)
    nats, first_row, _, _, _, columns, levels, _, track = align(profile, bases, flank // 2 + 5, flank + 15, rate)
    odds, t = codon_odds(profile, bases), profile.transitions_by_row()
    assert nats == pytest.approx(np.log(reference.codons_forward(odds, t, rate)[1].max()), abs=0.02)
    assert columns.count(b"\\" if between else b"/") >= bool(rate)
    rows = first_row + np.cumsum([column in b"=+xD" for column in columns]) - 1
    for place in (0, 24, len(columns) - 1):
        if columns[place] in b"=+x":
            exact = reference.codon_probability(odds, t, rate, rows[place], track[rows[place]])
            assert (levels[place] + 0.5) / 200 == pytest.approx(exact, abs=0.02)


def test_a_long_gene_stays_in_range_and_in_the_band(family):
    rng = np.random.default_rng(5)
    pieces = [protein(rng, 400) for _ in range(6)]
    bases = "".join(coding(rng, piece) + dna(rng, 61) for piece in pieces)
    nats, *ends, columns, levels, residues, _ = align(profile_of("".join(pieces)), bases, 1210, 3 * 1261 + 30, 0.02)
    assert nats > 3000
    assert ends == [0, 2399, 0, len(bases) - 64]
    assert columns.count(b"=") >= 2390 and 90 <= columns.count(b"I") <= 105
    assert min(levels[5:390]) > 180
    assert decode(residues).startswith(pieces[0][:395])


def test_an_earlier_alignment_is_kept_away_from(family):
    rng = np.random.default_rng(6)
    unit = protein(rng, 20)
    profile, bases = profile_of(unit * 3), coding(rng, unit * 3)
    *_, track = whole = align(profile, bases, 5, 75, 0.02)
    assert whole[1:5] == (0, 59, 0, 177)
    assert align(profile, bases, 5, 75, 0.02, track[None])[1:5] in [(0, 39, 60, 177), (20, 59, 0, 117)]
