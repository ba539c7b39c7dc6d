import numpy as np
import pytest

from hyblast import HyblastWarning
from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.formats.scores.matrix import read_matrix
from hyblast.scoring import bases
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.calibration import SHIPPED, calibrate, simulate
from hyblast.stats.evalues import Calibration
from hyblast.stats.gumbel import fit_gumbel
from hyblast.stats.islands import hybrid_islands, smith_waterman_islands
from hyblast.stats.tails import check_tail

BLOSUM62 = read_matrix("BLOSUM62")
SKEWED = BACKGROUND * np.where([acid in "FIKNY" for acid in AMINO_ACIDS], 4, 1)


@pytest.mark.parametrize("key", SHIPPED)
def test_shipped_calibrations_can_be_regenerated(key):
    """The constants trade off against each other, so it is their predictions that must agree."""
    fresh = simulate(ScoringSystem(read_matrix(key[0]), *key[1:]))
    for lengths in [(50, 400), (120, 120), (300, 300), (600, 600)]:
        nats = SHIPPED[key].nats(np.log(0.003), *lengths)
        assert np.exp(fresh.log_evalue(nats, *lengths)) == pytest.approx(0.003, rel=0.35)


@pytest.mark.parametrize(
    "system",
    [
        ScoringSystem(BLOSUM62, 16, 2, True, SKEWED / SKEWED.sum()),
        ScoringSystem(bases.matrix(2, -3), 5, 2, True, bases.BACKGROUND),
    ],
    ids=["skewed", "dna"],
)
def test_other_backgrounds_are_calibrated(system):
    calibration = calibrate(system)
    assert calibration not in SHIPPED.values()
    for lengths in [(60, 200), (150, 150)]:
        assert 0.6 < check_tail(system, calibration, *lengths, 10_000).ratio[0.01] < 1.6


def test_a_low_entropy_is_followed_from_short_pairs_to_long():
    """A fit to short pairs' shoulders alone is twofold too safe on lopsided and long ones."""
    weights = BACKGROUND * np.where([acid in "AGPR" for acid in AMINO_ACIDS], 3, 1)
    system = ScoringSystem(read_matrix("VTML160"), 17, 2.2, True, weights / weights.sum())
    calibration = calibrate(system)
    assert 0.5 < check_tail(system, calibration, 120, 2000, 50_000, one_in=128).ratio[0.001] < 2
    assert 0.6 < check_tail(system, calibration, 1500, 1500, 4000).ratio[0.01] < 2


def test_the_check_sees_a_wrong_calibration():
    right = SHIPPED["BLOSUM62", 11, 1]
    wrong = Calibration(right.K / 3, right.H, right.beta, right.coupling)
    assert 2 < check_tail(ScoringSystem(BLOSUM62, 11, 1), wrong, 120, 120, 10_000).ratio[0.01] < 4.5


@pytest.mark.parametrize(
    "system", [ScoringSystem(BLOSUM62, 2, 0.5), ScoringSystem(BLOSUM62, 11, 1, True, SKEWED / SKEWED.sum())]
)
def test_very_cheap_gaps_warn_and_err_safe(system):
    with pytest.warns(HyblastWarning, match="dearer gaps"):
        calibration = calibrate(system)
    assert max(check_tail(system, calibration, 60, 200, 10_000).ratio.values()) < 1.3


def test_no_islands_when_alignments_are_not_local():
    assert smith_waterman_islands(ScoringSystem(BLOSUM62, 2, 0.5), 0.1) is None


def test_islands_give_the_published_smith_waterman_constants():
    """Altschul, Bundschuh, Olsen and Hwa's, as Li et al. quote them: 0.267, 0.042, 0.14 and -30."""
    fit = smith_waterman_islands(ScoringSystem(BLOSUM62, 11, 1), 0.6)
    assert fit.lambda_ == pytest.approx(0.267, abs=0.02)
    assert fit.K * np.exp(-fit.lambda_ * 35) == pytest.approx(0.042 * np.exp(-0.267 * 35), rel=0.2)
    assert fit.lambda_ / fit.H * 35 + fit.beta == pytest.approx(0.267 / 0.14 * 35 - 30, rel=0.15)


def test_hybrid_islands_have_a_lambda_of_one():
    assert hybrid_islands(ScoringSystem(BLOSUM62, 11, 1), 0.6).lambda_ == pytest.approx(1, abs=0.1)


def test_gumbel_fit():
    scores = np.random.default_rng(1).gumbel(30, 4, 20_000)
    fit = fit_gumbel(scores)
    assert (fit.rate, fit.mode) == pytest.approx((0.25, 30), rel=0.02)
    assert fit_gumbel(scores, steepest=0.2).rate == 0.2


@pytest.mark.filterwarnings("error")
def test_islands_without_gaps_give_the_ungapped_lambda():
    assert smith_waterman_islands(ScoringSystem(BLOSUM62, 1e300, 1), 0.3).lambda_ == pytest.approx(0.3176, rel=0.15)
