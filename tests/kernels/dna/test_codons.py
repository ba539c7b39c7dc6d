import numpy as np
import pytest
import reference
from Bio.Seq import translate
from proteins import coding, dna, mutated, pair_odds, profile_of, protein, random_transitions, with_random_gaps

from hyblast import Record, SearchOptions
from hyblast.formats.dna import to_sets
from hyblast.kernels.dna.translated import DnaAligner
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.search.block import Block, ListedTargets
from hyblast.search.candidates import CANDIDATE
from hyblast.search.dna.pieces import two_way_code
from hyblast.search.table import Table
from hyblast.stats.evalues import Calibration


def codon_odds(profile, bases):
    letters = "".join(translate(bases[start : start + 3]) for start in range(len(bases) - 2))
    return np.where(np.array(list(letters)) == "*", 0.05, pair_odds(profile, letters))


def align(profile, bases, start, codons, rate):
    """Return the HSPs that a piece of the plus strand leads to, the best first."""
    candidates, aligner = np.zeros(1, CANDIDATE), DnaAligner(two_way_code(1), rate, False)
    candidates[["frame", "start", "codons"]] = start % 3 + 1, start, codons
    batch, sets = PositionsBatch([(profile.positions, Calibration(0.3, 0.1, -30, 0.5))]), to_sets(bases)
    stretch = np.array([[0, 0, len(bases), len(bases)]])
    aligner.take(batch, np.zeros(1, np.int32), np.frombuffer(sets, np.uint8), stretch, np.array([len(profile)]), 10)
    cutoffs = Cutoffs(SearchOptions(evalue=1e-3))
    table = Table.of_bytes(*aligner.find_hsps(candidates.view(np.uint8), cutoffs)).selected(cutoffs)
    return Block([profile.record], table, ListedTargets({0: Record("", "")}), [None], [1]).results[0].hits[0].hsps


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
    hsp = align(profile, bases, flank, 25, rate)[0]
    nats, first_row, columns, levels = hsp.nats, hsp.query_start - 1, hsp._columns, hsp._levels
    odds, t = codon_odds(profile, bases), profile.transitions_by_row()
    assert nats == pytest.approx(np.log(reference.codons_forward(odds, t, rate)[1].max()), abs=0.02)
    assert columns.count(b"\\" if between else b"/") >= bool(rate)
    rows = first_row + np.cumsum([column in b"=+xD" for column in columns]) - 1
    steps = [{"D": 0, "\\": 1, "/": -1}.get(chr(column), 3) for column in columns]
    starts = hsp.target_start - 1 + np.cumsum([0, *steps])
    for place in (0, 24, len(columns) - 1):
        if columns[place] in b"=+x":
            exact = reference.codon_probability(odds, t, rate, rows[place], starts[place])
            assert (levels[place] + 0.5) / 200 == pytest.approx(exact, abs=0.02)


def test_a_long_gene_stays_in_range_and_in_the_band(family):
    rng = np.random.default_rng(5)
    pieces = [protein(rng, 400) for _ in range(6)]
    bases = "".join(coding(rng, piece) + dna(rng, 61) for piece in pieces)
    (hsp,) = align(profile_of("".join(pieces)), bases, 3 * 1261, 400, 0.02)
    assert hsp.nats > 3000
    assert (hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end) == (1, 2400, 1, len(bases) - 61)
    assert hsp.identities >= 2390 and 90 <= hsp.gaps <= 105
    assert min(hsp.probabilities[5:390]) > 0.9
    assert hsp.target_aligned.startswith(pieces[0][:395])


@pytest.mark.parametrize("rate", [0, 0.02])
@pytest.mark.parametrize("side", ["protein", "dna"])
def test_a_long_gap_scores_as_in_the_whole_matrix(family, side, rate):
    rng = np.random.default_rng(7)
    start, extra, end = protein(rng, 60), protein(rng, 90), protein(rng, 60)
    profile = profile_of(start + extra * (side == "protein") + end)
    bases = coding(rng, start + extra * (side == "dna") + end)
    (hsp,) = align(profile, bases, 0, 60, rate)
    whole = reference.codons_forward(codon_odds(profile, bases), profile.transitions_by_row(), rate)[1]
    assert hsp.nats == pytest.approx(np.log(whole.max()), abs=0.2) and hsp.gaps == 90


def test_an_earlier_alignment_is_kept_away_from(family):
    rng = np.random.default_rng(6)
    unit = protein(rng, 20)
    whole, *others = align(profile_of(unit * 3), coding(rng, unit * 3), 0, 60, 0.02)
    ends = [(hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end) for hsp in (whole, *others)]
    assert ends[0] == (1, 60, 1, 180) and set(ends[1:3]) == {(1, 40, 61, 180), (21, 60, 1, 120)}
