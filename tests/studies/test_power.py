from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from hyblast import HyblastError, PowerOptions, describe_matrix, measure_power
from hyblast.studies.power import segment_length

SMALL = PowerOptions(length=300, null_trials=300, trials=300, alpha=(0.05,), threads=1)


def test_against_enumeration_of_every_pair_and_planting():
    """Two pairs planted in sequences of three, with scores of 1 and -1, whose target frequencies are 3/16 and 1/48."""
    alpha, null, planted, tpr, precision = 0.15, np.zeros(4), np.zeros(4), 0, 0
    for first, second in product(product(range(4), repeat=3), repeat=2):
        segments = [
            (-sum(1 if first[i + n] == second[j + n] else -1 for n in range(k)), j - i, i + k, k, i, j)
            for i, j in np.ndindex(3, 3)
            for k in range(1, 4 - max(i, j))
        ]
        cost, _, _, length, i, j = min(segments)
        aligned = {(i + n, j + n) for n in range(length)} if cost < 0 else set()
        null[max(-cost, 0)] += 4**-6
        for row, column in np.ndindex(2, 2):
            cells = {(row, column), (row + 1, column + 1)}
            weight = np.prod([3 / 16 if first[a] == second[b] else 1 / 48 for a, b in cells]) / 16 / 4
            planted[max(-cost, 0)] += weight
            tpr += weight * len(cells & aligned) / 2
            precision += weight * len(cells & aligned) / max(len(aligned), 1)
    assert null[3] < alpha < null[2:].sum()  # so the threshold is 2, and ties on it count in part
    power = planted[3] + planted[2] * (alpha - null[3]) / null[2]

    options = PowerOptions(length=3, segment=2, alpha=(alpha,), null_trials=4000, trials=4000, threads=1)
    (result,) = measure_power("1/-1", ["1/-1"], options=options)
    assert result.threshold[alpha] == pytest.approx(2)
    assert abs(result.power[alpha] - power) < 3 * result.power_error[alpha] < 0.07
    assert (result.tpr, result.fdr) == pytest.approx((tpr, 1 - precision), abs=0.025)


def test_the_matching_matrix_wins():
    names = ["PAM30", "PAM250"]
    for target in names:
        results = measure_power(target, names, options=SMALL)
        assert max(results, key=lambda result: result.power[0.05]).matrix == target
        assert max(results, key=lambda result: result.f).matrix == target


def test_rows_of_an_asymmetric_target_are_the_first_sequence():
    dna = describe_matrix("1/-1")
    shifted = replace(dna, scores=np.roll(dna.scores, 1, axis=1))
    right, transposed = measure_power(shifted, [shifted, replace(dna, scores=shifted.scores.T)], options=SMALL)
    assert right.tpr > 0.6 > 0.05 > transposed.tpr


def test_only_the_seed_changes_the_result():
    options = replace(SMALL, null_trials=40, trials=40)
    (alone,) = measure_power("1/-1", ["2/-3"], options=options)
    assert measure_power("1/-1", ["1/-1", "2/-3"], options=replace(options, threads=3))[1] == alone
    assert measure_power("1/-1", ["2/-3"], options=replace(options, seed=1))[0] != alone


def test_segment_lengths():
    model = describe_matrix("1/-3")  # H is 1.307 nats, and the expected score -2 * 1.374
    assert segment_length(model, PowerOptions()) == 7
    assert segment_length(model, PowerOptions(divergence="q-from-p")) == 15
    with pytest.raises(HyblastError, match="raise --length"):
        segment_length(describe_matrix("PAM250"), PowerOptions(length=20))


def test_dna_and_protein_do_not_mix():
    with pytest.raises(HyblastError, match="matrix 1/-1 has the letters ACGT"):
        measure_power("BLOSUM62", ["1/-1"], options=SMALL)
