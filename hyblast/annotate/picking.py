"""hyblast's part: the pairs of a model and a protein that may reach the model's threshold.

The models are the queries of an ordinary scan, under the score as published: discounting repeats or composition would
lose repeat and membrane families, and HMMER judges bias later. Pairs are scored, but not aligned.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from hyblast.alphabet import AMINO_ACIDS
from hyblast.annotate import tuning
from hyblast.annotate.hmmer import AMINO
from hyblast.annotate.library import Probabilities
from hyblast.formats.models.hmmer import HMMER_BACKGROUND
from hyblast.formats.record import Record
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.scoring.profile import OUT_OF_STATES, Profile
from hyblast.search.aligning import ProteinAligning, Selection
from hyblast.search.batches import ProteinBatch, QueryPieces
from hyblast.search.candidates import Candidates, Pieces
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query, Scorer
from hyblast.search.scanning import scan
from hyblast.search.seeding import SETTINGS, seed_settings
from hyblast.search.state import SearchState
from hyblast.search.tuning import BAND_SHORTFALL, Kind
from hyblast.stats.evalues import Calibration

# Each model's calibration is made so that a pair at its threshold has an E-value of 1, in a database of one sequence.
OPTIONS = SearchOptions(evalue=1, max_targets=0, mask=False, composition="none")

_TO_OUR_ORDER = [AMINO.symbols.index(acid) for acid in AMINO_ACIDS]
_MOST_NATS = 500  # so that exp() does not overflow


def queries_of(models: Probabilities, least_bits: Sequence[float], scorer: Scorer) -> list[Query]:
    """Return the queries of models whose best domains must have these scores. It is quicker for many."""
    emissions = models.emissions.take(_TO_OUR_ORDER, axis=1)
    odds, codes = emissions / HMMER_BACKGROUND, emissions.argmax(axis=1).astype(np.uint8)
    transitions = np.zeros((len(models.transitions), len(OUT_OF_STATES)))  # the last, from D to I, stays 0
    transitions[:, :-1] = models.transitions
    transitions /= (transitions @ OUT_OF_STATES).take(OUT_OF_STATES.argmax(axis=1), axis=1)
    rows, positive = np.arange(len(odds), dtype=np.intc), np.zeros(len(odds), np.uint32)
    queries, bounds, record = [], pairwise(accumulate(models.lengths, initial=0)), Record("", "")
    for number, ((first, end), bits) in enumerate(zip(bounds, least_bits, strict=True)):
        own, length = slice(first, end), end - first
        leaving = transitions[first + number : end + number + 1]  # each model has one more row, for node 0
        profile = Profile(record, codes[own], odds[own], rows[:length], positive[own], leaving, None)
        queries.append(Query(profile.positions, profile, _calibration(length, bits), Kind.MODEL, scorer))
    return queries


def _calibration(length: int, bits: float) -> Calibration:
    """Return one under which a pair has an E-value of 1 if its hybrid score is just enough to go on to HMMER.

    HMMER charges a domain about ln(M (M + 1) / 2) nats for its ends in the model, and ln N for its place in the
    protein. The hybrid score charges neither, and its E-value here is K M N exp(-score).
    """
    asked = min(bits, tuning.SURE_BITS + tuning.SHARE_BEYOND * (bits - tuning.SURE_BITS)) - tuning.HYBRID_SHORTFALL
    nats = min(max(asked * math.log(2), -_MOST_NATS), _MOST_NATS)
    return Calibration(K=math.exp(nats) * (length + 1) / 2, H=math.inf, beta=0, coupling=1)


class _Models(ProteinBatch):
    """The filters ask more of a model with a higher threshold."""

    def pieces(self) -> Iterator[QueryPieces]:
        settings = np.array([seed_settings(tuning.SEEDING)] * len(self), SETTINGS)
        needed = np.log([each.calibration.K for each in self.queries])  # nats over ln(M N), as band_score is
        settings["band_score"] = (needed - BAND_SHORTFALL).clip(tuning.SEEDING.band_score, tuning.MOST_BAND_SCORE)
        settings["density"] *= self.is_seeded
        yield QueryPieces(Pieces(np.arange(len(self))), self.positions, self.rows, settings)


def picked(queries: Sequence[Query], state: SearchState) -> Candidates:
    """Return the pairs, in the order of their queries."""
    batch, selection, aligning = _Models(queries, OPTIONS), Selection(Cutoffs(OPTIONS)), ProteinAligning(state)
    return aligning.best(batch, scan(batch, [selection], aligning, state)[0], selection)
