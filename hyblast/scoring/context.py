"""The context model: odds for each position of a query, predicted from its neighbours (docs/context.md)."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMBIGUITY, BACKGROUND, UNKNOWN, Codes, Floats
from hyblast.formats.scores.matrix import SHIPPED
from hyblast.kernels.profiles.network import Network
from hyblast.kernels.profiles.odds import odds_of_logits
from hyblast.kernels.profiles.repeats import LearnedNull
from hyblast.scoring import tuning

CONTEXT = "context"  # its name, where a matrix's would stand
_FREQUENCIES = np.where(np.arange(len(AMBIGUITY))[:, None] < UNKNOWN, AMBIGUITY, 0).astype(np.float32)


@cache
def _weights() -> dict[str, NDArray[Any]]:
    with np.load(SHIPPED / "context.npz") as arrays:
        return dict(arrays)


@cache
def _network() -> Network:
    return Network(_weights())


@cache
def learned_null() -> LearnedNull:
    return LearnedNull(_weights())


def protein_fragments() -> Codes:
    """Return rows of 20 residues from real proteins."""
    return _weights()["pieces"]


def sequence_odds(codes: Codes, bounds: NDArray[np.int64]) -> Floats:
    """Return a row for each position, which averages 1 over the background. The `bounds` part the sequences."""
    logits = _network().logits(_FREQUENCIES.take(codes, axis=0), np.zeros(len(codes), np.float32), bounds)
    return odds_of_logits(logits, BACKGROUND, codes, tuning.OWN_LETTER_NATS)


def alignment_odds(frequencies: Floats, diversity: Floats) -> Floats:
    """Return the odds to expect in further relatives of an alignment's sequences."""
    bounds = np.array([0, len(diversity)])
    logits = _network().logits(frequencies.astype(np.float32), np.log(diversity).astype(np.float32), bounds)
    return odds_of_logits(logits, BACKGROUND)
