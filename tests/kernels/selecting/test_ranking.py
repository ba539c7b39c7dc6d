"""Many queries in one call, against each alone with the statistics of stats/evalues.py."""

import numpy as np
import pytest
from proteins import mutated, packed, protein

from hyblast import SearchOptions
from hyblast.alphabet import encode
from hyblast.formats.record import Record
from hyblast.formats.scores.matrix import read_matrix
from hyblast.kernels.aligning.alignment import Aligner
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.aligning.proteins import ProteinAligner
from hyblast.kernels.profiles.positions import Positions, PositionsBatch, pair_floors
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.scoring.profile import matrix_odds, sequence_profile
from hyblast.scoring.system import ScoringSystem
from hyblast.search.candidates import CANDIDATE
from hyblast.search.table import Table
from hyblast.stats.evalues import Calibration

CALIBRATION, SYSTEM = Calibration(0.3, 0.1, -30, 0.5), ScoringSystem(read_matrix("BLOSUM62"), 11, 1)
SEQUENCES, EVALUE = 150, 0.05
RNG = np.random.default_rng(0)
QUERIES = [protein(RNG, 600), protein(RNG, 40) + "QQS" * 12 + "X*B" + protein(RNG, 30), protein(RNG, 45)]
TARGETS = [[mutated(RNG, each, RNG.uniform(0.1, 0.7), 0.02) for each in [q, protein(RNG, 70)] * 30] for q in QUERIES]


def loaded(in_corridors=True):
    candidates, aligner = np.zeros(180, CANDIDATE), ProteinAligner()
    candidates["query"], candidates["target"] = np.divmod(np.arange(180), 60)
    positions = [Positions.of_sequence(encode(query).tobytes(), matrix_odds(SYSTEM, True)) for query in QUERIES]
    batch, targets = PositionsBatch([(each, CALIBRATION) for each in positions]), sum(TARGETS, [])  # noqa: RUF017
    lengths = np.array(list(map(len, QUERIES)))
    aligner.take(batch, lengths, np.full(3, in_corridors, np.uint8), packed(targets)[:2], SEQUENCES)
    return aligner, candidates


def cutoffs(**options):
    return Cutoffs(SearchOptions(**{"evalue": EVALUE, "max_targets": 0, "max_hsps": 1} | options))


@pytest.mark.parametrize(("length", "first"), [(5, -1), (80, 40), (3000, 2)])
def test_floors_are_the_calibrations(length, first):
    further, trusted = (CALIBRATION.nats(np.log(evalue), 200, length) for evalue in (1e-3, 1e-9))
    assert pair_floors(CALIBRATION, 200, length, first) == pytest.approx((first, max(further, first), trusted))


@pytest.mark.parametrize("in_corridors", [False, True])
def test_queries_together_get_what_each_gets_alone(in_corridors):
    aligner, candidates = loaded(in_corridors)
    rows = Table.of_bytes(*aligner.find_hsps(candidates.view(np.uint8), cutoffs())).selected(cutoffs()).rows
    aligner.find_scores(candidates.view(np.uint8), cutoffs())
    for number, (query, own) in enumerate(zip(QUERIES, TARGETS, strict=True)):
        profile, lengths = sequence_profile(Record("", query), SYSTEM, True), np.array(list(map(len, own)))
        least = CALIBRATION.nats(np.log(EVALUE / SEQUENCES), len(query), lengths)
        floors = np.array([pair_floors(CALIBRATION, len(query), *each) for each in zip(lengths, least, strict=True)])
        nats = Aligner(Forward()).scores(Stripes(profile), *packed(own)[:2], floors, in_corridors)
        log_evalues = CALIBRATION.log_evalue(nats, len(query), lengths) + np.log(SEQUENCES)
        order, found = np.argsort(log_evalues)[: np.isfinite(nats).sum()], rows[rows["query"] == number]
        assert 5 < len(order) < 55
        assert found["target"].tolist() == order.tolist()
        scores = np.column_stack((nats, CALIBRATION.bits(nats), np.exp(log_evalues)))[order]
        np.testing.assert_allclose(found[["nats", "bits", "evalue"]].tolist(), scores, rtol=1e-9)
        assert candidates["log_evalue"][60 * number + order].tolist() == found["log_evalue"].tolist()


@pytest.mark.parametrize(
    "limit", [{"max_targets": 2}, {"top": 10}, {"max_targets": 1, "min_identity": 50}, {"min_bits": 150}]
)
def test_a_limit_spares_alignments_and_changes_no_row(limit):
    aligner, candidates = loaded()
    everything = Table.of_bytes(*aligner.find_hsps(candidates.view(np.uint8), cutoffs(max_hsps=0)))
    without_limit = aligner.aligned
    limited = Table.of_bytes(*aligner.find_hsps(candidates.view(np.uint8), cutoffs(**limit)))
    wanted, found = everything.selected(cutoffs(**limit)), limited.selected(cutoffs(**limit))
    assert len(wanted.rows) >= 3 and (found.rows.tobytes(), found.text) == (wanted.rows.tobytes(), wanted.text)
    assert aligner.aligned <= len(wanted.rows) + 6 < without_limit / 2
