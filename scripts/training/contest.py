"""Training through the hybrid score: a query's remote relatives should outscore the best of many strangers."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from hyblast.alphabet import Codes
from hyblast.formats.scores.matrix import read_matrix
from hyblast.scoring.system import DM, II, MD, MM, with_gap_costs
from training.examples import CROP, Example, Examples
from training.networks import ACIDS, NullNetwork

Floats32 = NDArray[np.float32]
LANES, STRANGERS = 16, 512
_RELATIVES, _TOP, _BULK = 8, 12, 12  # targets whose gradients are taken
# The strangers' tail is seen at about 1 in 100, and a search relies on it at 1 in 10,000 and beyond.
_TAIL_SLOPE, _TAIL_NATS = 1.6, 4.5
_SOFTNESS = 2.5  # nats over which a relative goes from lost to found


def gained_nats(null: NullNetwork, codes: Codes, background: NDArray[np.float64]) -> torch.Tensor:
    """Return ln of the odds that the null model gives each residue; 0 for any other letter."""
    letters = torch.eye(32, ACIDS)[torch.from_numpy(codes).long()]
    logits = null(letters)
    norm = (logits + torch.tensor(np.log(background), dtype=torch.float32)).logsumexp(-1, keepdim=True)
    return ((logits - norm) * letters).sum(-1)


class Contest:
    def __init__(self, examples: Examples, null: NullNetwork) -> None:
        self._examples, self._null = examples, null
        with tempfile.TemporaryDirectory() as folder:
            source, built = Path(__file__).with_name("gradient.c"), f"{folder}/gradient.so"
            subprocess.run(["gcc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", built], check=True)
            self._kernels = ctypes.CDLL(built)
        t = with_gap_costs(read_matrix("PFASUM43"), None, None, True).transitions
        self._unit, self._gaps = float(t[MM]), (ctypes.c_float(t[MD] * t[DM] / t[MM]), ctypes.c_float(t[II]))

    def slopes(self, odds: Floats32, batch: list[Example], power: float) -> tuple[Floats32, float, float]:
        """Return the loss's slopes against ln of the odds and against the null's power, and the share of relatives
        found."""
        examples = self._examples
        strangers, codes = examples.any_crops(STRANGERS, CROP)
        codes = np.concatenate((codes, examples.crops(*np.array([r for each in batch for r in each.relatives]).T)))
        with torch.no_grad():
            gains = gained_nats(self._null, codes, examples.background).numpy()
        factors = np.exp(-power * gains)
        shared = _in_lanes(codes[:STRANGERS].astype(np.int32)), _in_lanes(factors[:STRANGERS])
        by_odds, by_power, found, first = np.zeros((len(batch), CROP, 32), np.float32), 0.0, [], STRANGERS
        for example, own, out in zip(batch, odds, by_odds, strict=True):
            table = np.pad(self._unit * own, ((0, 0), (0, 32 - ACIDS)))
            count = len(example.relatives)
            relatives, first = first + np.arange(LANES) % count, first + count
            false = self._scores(table, *shared)
            true = self._scores(table, _in_lanes(codes[relatives].astype(np.int32)), _in_lanes(factors[relatives]))
            usable = np.flatnonzero(~np.isin(strangers, example.family.proteins) & (false < 30))
            top = usable[np.argsort(-false[usable])[1 : _TOP + 1]]  # the very best is too often a relative
            bulk = false[usable].mean()
            bar = bulk + _TAIL_SLOPE * (false[top].mean() - bulk) + _TAIL_NATS
            chance = 1 / (1 + np.exp((bar - np.minimum(true[:count], 100)) / _SOFTNESS))
            pull = chance * (1 - chance) / (_SOFTNESS * max(count, 3) * len(batch)) * (true[:count] < 60)
            found.append(chance.mean())
            chosen = np.concatenate((np.where(pull > 0, relatives[:count], top[0]), top, usable[:_BULK]))
            pushes = np.repeat([_TAIL_SLOPE / _TOP, (1 - _TAIL_SLOPE) / _BULK], [_TOP, _BULK]) * pull.sum()
            weights = np.pad(np.concatenate((-pull, pushes)), (0, _RELATIVES - count)).astype(np.float32)
            chosen = np.pad(chosen, (0, _RELATIVES - count), mode="edge")
            for group, own_weights in zip(chosen.reshape(-1, LANES), weights.reshape(-1, LANES), strict=True):
                targets = _in_lanes(codes[group].astype(np.int32)), _in_lanes(factors[group])
                by_factor = np.empty((CROP, LANES), np.float32)
                self._kernels.slopes(*_pointers(table, *targets), *self._gaps, *_pointers(own_weights, out, by_factor))
                by_power -= float((by_factor * gains[group].T).sum())
        return by_odds[..., :ACIDS], by_power, float(np.mean(found))

    def _scores(self, table: Floats32, letters: NDArray[np.int32], factors: Floats32) -> Floats32:
        totals = np.empty(len(letters) * LANES, np.float32)
        self._kernels.totals(*_pointers(table, letters, factors), len(letters), *self._gaps, *_pointers(totals))
        return np.nan_to_num(np.log(totals) + 60 * np.log(2), nan=100, posinf=100)


def _in_lanes(rows: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(rows.reshape(-1, LANES, CROP).transpose(0, 2, 1))


def _pointers(*arrays: np.ndarray) -> list[ctypes.c_void_p]:
    return [ctypes.c_void_p(array.ctypes.data) for array in arrays]
