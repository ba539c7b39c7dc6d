import numpy as np
import pytest
from proteins import profile_of

from hyblast import HyblastError
from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.formats.scores.matrix import Matrix, read_matrix
from hyblast.scoring import bases
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM, ScoringSystem, ungapped_lambda


@pytest.mark.parametrize(("matrix", "published"), [("BLOSUM62", 0.3176), ("PAM30", 0.3400), ("BLOSUM45", 0.2291)])
def test_ungapped_lambda_is_blasts(matrix, published):
    assert ungapped_lambda(read_matrix(matrix).scores) == pytest.approx(published, abs=2e-4)


def test_transitions_conserve_probability_and_charge_the_gap_costs():
    system = ScoringSystem(read_matrix("BLOSUM62"), 11, 1)
    t = system.transitions
    np.testing.assert_allclose([t[[MM, MI, MD]].sum(), t[[IM, II]].sum(), t[[DM, DD, DI]].sum()], 1)
    for opening, extending, closing in ((MI, II, IM), (MD, DD, DM)):
        assert t[opening] * t[extending] ** 2 * t[closing] / t[MM] == pytest.approx(np.exp(-system.scale * 14))


def test_a_biased_query_gains_nothing_from_a_target_of_the_same_bias():
    rng = np.random.default_rng(0)
    biased = BACKGROUND * np.where(np.isin(list(AMINO_ACIDS), list("NKD")), 5, 1)
    biased /= biased.sum()
    query = "".join(rng.choice(list(AMINO_ACIDS), 600, p=biased))
    assert profile_of(query).odds.mean(axis=0) @ biased > 1.15
    assert profile_of(query, adjust=True).odds.mean(axis=0) @ biased == pytest.approx(1, abs=0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("cells", "line"), [(np.s_[3], "row D"), (np.s_[:, 4], "column C")])
def test_a_letter_that_can_pair_with_nothing_is_refused(cells, line):
    scores = read_matrix("BLOSUM62").scores.copy()
    scores[cells] = -9999
    with pytest.raises(HyblastError, match=f"every score in {line} "):
        _ = ScoringSystem(Matrix("mine", scores), 11, 1).odds


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("factor", [1e-320, 1e307])
def test_scores_at_the_ends_of_floating_point_are_refused(factor):
    with pytest.raises(HyblastError, match="rescale it"):
        _ = ScoringSystem(Matrix("mine", read_matrix("BLOSUM62").scores * factor), 11, 1).scale


@pytest.mark.parametrize("cost", [1e-20, 1e-3])
def test_free_gap_extension_is_refused_with_a_cost_that_works(cost):
    with pytest.raises(HyblastError, match=r"charge 0\.035 or more"):
        _ = ScoringSystem(read_matrix("BLOSUM62"), 11, cost).transitions
    assert ScoringSystem(read_matrix("BLOSUM62"), 11, 0.035).transitions[II] < 1


@pytest.mark.filterwarnings("error")
def test_gaps_and_mismatches_can_be_forbidden():
    system = ScoringSystem(bases.matrix(1, -9999), 1e9, 1, True, bases.BACKGROUND)
    np.testing.assert_allclose(system.odds[np.ix_(bases.PLACES, bases.PLACES)], 4 * np.eye(4), atol=1e-9)
    assert system.transitions[[MM, MI, MD]].tolist() == [1, 0, 0]
