"""Many queries in one call, against each alone with the statistics of stats/evalues.py."""

import numpy as np
import pytest
from proteins import mutated, packed, protein

from hyblast.alphabet import encode
from hyblast.formats.record import Record
from hyblast.formats.scores.matrix import read_matrix
from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.profiles.positions import Positions
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.kernels.selecting.bars import pair_bars
from hyblast.kernels.selecting.shortlists import Demands, ShortlistAligner
from hyblast.scoring.profile import matrix_odds, sequence_profile
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.evalues import Calibration

CALIBRATION, SYSTEM = Calibration(0.3, 0.1, -30, 0.5), ScoringSystem(read_matrix("BLOSUM62"), 11, 1)
LOG_SEQUENCES, LOG_CUTOFF = 5, -8


def demands(positions, in_corridors=True):
    return Demands(positions, CALIBRATION, LOG_SEQUENCES, LOG_CUTOFF, in_corridors, 0, 0, 0)


def test_bars_are_the_calibrations():
    lengths, floors = np.array([5, 80, 3000]), np.array([-1.0, 40, 2])
    further, trusted = (CALIBRATION.nats(np.log(evalue), 200, lengths) for evalue in (1e-3, 1e-9))
    expected = np.column_stack((floors, np.maximum(further, floors), trusted))
    np.testing.assert_allclose(pair_bars(CALIBRATION, 200, lengths, floors), expected)


@pytest.mark.parametrize("in_corridors", [False, True])
def test_queries_together_get_what_each_gets_alone(in_corridors):
    """Sixty small targets are enough to be screened first, and a short query follows a long one."""
    rng = np.random.default_rng(0)
    queries = [protein(rng, 600), protein(rng, 40) + "QQS" * 12 + "X*B" + protein(rng, 30), protein(rng, 45)]
    targets = [
        [mutated(rng, each, rng.uniform(0.2, 0.7), 0.02) for each in [query, protein(rng, 70)] * 30]
        for query in queries
    ]
    codes, offsets, _ = packed([target for own in targets for target in own])
    lazy = [
        demands(Positions.of_sequence(encode(q).tobytes(), matrix_odds(SYSTEM, True)), in_corridors) for q in queries
    ]
    aligner = ShortlistAligner(Aligner(Forward()))
    together = aligner.align(lazy, np.array([60, 120, 180]), codes, offsets, np.arange(180) % 60)

    for query, own, found in zip(queries, targets, together, strict=True):
        profile, lengths = sequence_profile(Record("", query), SYSTEM, True), np.array(list(map(len, own)))
        bars = pair_bars(CALIBRATION, len(query), lengths, CALIBRATION.nats(LOG_CUTOFF, len(query), lengths))
        nats = Aligner(Forward()).scores(Stripes(profile), *packed(own)[:2], bars, in_corridors)
        log_evalues = CALIBRATION.log_evalue(nats, len(query), lengths) + LOG_SEQUENCES
        order = np.argsort(log_evalues)[: np.isfinite(nats).sum()]
        assert 5 < len(order) < 55
        assert [number for _, number, _ in found] == order.tolist()
        scores = np.column_stack((nats, CALIBRATION.bits(nats), np.exp(log_evalues)))[order]
        np.testing.assert_allclose([hsps[0][1][:3] for *_, hsps in found], scores, rtol=1e-9)
        ranked = aligner.log_evalues(demands(profile.positions, in_corridors), *packed(own)[:2])
        assert ranked[order].tolist() == [log_evalue for log_evalue, *_ in found]
