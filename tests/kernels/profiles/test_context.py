"""The context model's kernels against plain numpy."""

import numpy as np
import pytest
from proteins import protein

from hyblast.alphabet import encode
from hyblast.kernels.profiles.network import Network
from hyblast.kernels.profiles.repeats import LearnedNull
from hyblast.scoring import context

WEIGHTS = context._weights()


def convolved(values, name, dilation=1):
    weights = WEIGHTS[f"{name}_weights"].astype(float)
    padded = np.pad(values, ((len(weights) // 2 * dilation,) * 2, (0, 0)))
    return WEIGHTS[f"{name}_bias"] + sum(padded[k * dilation :][: len(values)] @ w for k, w in enumerate(weights))


@pytest.mark.parametrize("length", [1, 13, 300, 1700])
def test_the_network_matches_numpy(family, length):
    rng = np.random.default_rng(length)
    frequencies, log_diversity = rng.dirichlet([0.1] * 20, length), rng.random(length)
    inputs = np.column_stack((frequencies, log_diversity, np.ones(length)))
    state = convolved(inputs, "first")
    for k, dilation in enumerate(WEIGHTS["dilations"]):
        state = state + convolved(np.maximum(state, 0), f"block{k}", dilation)
    expected = convolved(np.maximum(convolved(np.hstack((np.maximum(state, 0), inputs)), "head"), 0), "last")
    found = Network(WEIGHTS).logits(
        frequencies.astype(np.float32), log_diversity.astype(np.float32), np.array([0, len(frequencies)])
    )
    np.testing.assert_allclose(found, expected, atol=2e-4)


def test_the_learned_null_matches_numpy(family):
    rng = np.random.default_rng(0)
    codes = encode(protein(rng, 100) + "XB" + "Q" * 300 + "LIVALLAV" * 4)
    letters, running, expected = np.eye(32, 20)[codes], np.zeros((2, 16)), []
    for place, letter in enumerate(letters):
        lagged = sum(letters[place - 1 - k] @ WEIGHTS["null_lags"][k] for k in range(min(place, 12)))
        hidden = np.maximum(lagged + running.sum(axis=0) + WEIGHTS["null_bias"], 0)
        odds = np.exp(hidden @ WEIGHTS["null_last_weights"] + WEIGHTS["null_last_bias"])
        expected.append(np.log(odds @ letter / (odds @ WEIGHTS["background"]) or 1))
        running = running * WEIGHTS["null_decays"][:, None] + letter @ WEIGHTS["null_running"]
    found = LearnedNull(WEIGHTS).gains(codes)
    np.testing.assert_allclose(found, np.ravel(expected), atol=3e-4)
