"""The two networks, as PyTorch trains them. hyblast/scoring/context.py and csrc/ run them."""

import numpy as np
import torch
from torch import Tensor, nn

from hyblast.alphabet import BACKGROUND

ACIDS = 20
INPUTS = ACIDS + 2  # the frequencies, ln of their diversity, and 1 inside the sequence
CHANNELS, FIRST_WIDTH, HEAD = 64, 9, 128
DILATIONS = (1, 2, 4, 1, 8, 16)
OWN_MARGIN = 0.25  # nats by which a sequence's own letter beats every other

LAGS, HIDDEN = 12, 16
MEMORIES = (15, 120)  # residues over which the null model's running compositions fade

_BACKGROUND = torch.tensor(BACKGROUND, dtype=torch.float32)


class ProfileNetwork(nn.Module):
    """From a stretch's residues or frequencies to ln of the odds of each amino acid in its remote relatives."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Conv1d(INPUTS, CHANNELS, FIRST_WIDTH, padding=FIRST_WIDTH // 2)
        self.blocks = nn.ModuleList(nn.Conv1d(CHANNELS, CHANNELS, 3, padding=d, dilation=d) for d in DILATIONS)
        self.head, self.last = nn.Conv1d(CHANNELS + INPUTS, HEAD, 1), nn.Conv1d(HEAD, ACIDS, 1)
        with torch.no_grad():  # start by passing each letter through, which spares the first minutes of training
            self.head.weight[:ACIDS, CHANNELS : CHANNELS + ACIDS, 0] += 2 * torch.eye(ACIDS)
            self.last.weight[:, :ACIDS, 0] += 0.7 * torch.eye(ACIDS)
            self.first.weight *= 2

    def forward(self, inputs: Tensor) -> Tensor:
        """Batch x position x feature, in and out."""
        planes = inputs[:, None].permute(0, 3, 1, 2)
        inside = planes[:, -1:]
        state = _convolved(self.first, planes) * inside
        for block in self.blocks:
            state = torch.addcmul(state, _convolved(block, state.relu()), inside)
        state = torch.cat((state.relu().permute(0, 2, 3, 1)[:, 0], inputs), -1)
        state = nn.functional.linear(state, self.head.weight[..., 0], self.head.bias).relu()
        return nn.functional.linear(state, self.last.weight[..., 0], self.last.bias)

    def arrays(self) -> dict[str, np.ndarray]:
        """Weights are tap x input x output."""
        layers = {"first": self.first, "head": self.head, "last": self.last}
        layers |= {f"block{k}": block for k, block in enumerate(self.blocks)}
        arrays = {f"{name}_weights": layer.weight.permute(2, 1, 0) for name, layer in layers.items()}
        arrays |= {f"{name}_bias": layer.bias for name, layer in layers.items()}
        return {name: each.detach().numpy() for name, each in arrays.items()} | {"dilations": np.array(DILATIONS)}


def _convolved(layer: nn.Conv1d, planes: Tensor) -> Tensor:
    """As an image with its channels last, which PyTorch does twice as fast."""
    weights = layer.weight[:, :, None].contiguous(memory_format=torch.channels_last)
    return nn.functional.conv2d(planes, weights, layer.bias, padding=(0, *layer.padding), dilation=(1, *layer.dilation))


def searching_odds(logits: Tensor, inputs: Tensor) -> Tensor:
    """Return a sequence's odds as a search makes them, but wholly adjusted for composition."""
    own, inside = inputs[..., :ACIDS], inputs[..., :ACIDS].sum(-1, keepdim=True)
    rival = (logits - 1e3 * own).amax(-1, keepdim=True)
    odds = (logits + own * (rival + OWN_MARGIN - logits).relu()).exp()
    odds = odds / (odds @ _BACKGROUND)[..., None]
    count = inside.sum(1, keepdim=True)
    mean = (odds * inside).sum(1, keepdim=True) / count
    noise = (((odds - mean) ** 2 * inside).sum(1, keepdim=True) / count**2) @ _BACKGROUND
    trust = (1 - noise / ((mean - 1) ** 2 @ _BACKGROUND)).relu().detach()
    odds = odds / (1 + trust[..., None] * (mean - 1))
    return odds / (odds @ _BACKGROUND)[..., None] * inside


class NullNetwork(nn.Module):
    """From a sequence's earlier residues to ln of the odds of its next one."""

    def __init__(self) -> None:
        super().__init__()
        self.lags = nn.Conv1d(ACIDS, HIDDEN, LAGS)
        self.running = nn.Linear(ACIDS * len(MEMORIES), HIDDEN, bias=False)
        self.last = nn.Linear(HIDDEN, ACIDS)

    def forward(self, letters: Tensor) -> Tensor:
        """From one-hot letters, batch x position x amino acid, to the same shape."""
        length = letters.shape[1]
        back = torch.arange(length)[:, None] - torch.arange(length) - 1
        running = [((1 - 1 / m) ** back.clamp(min=0) * (back >= 0) / m**0.5) @ letters for m in MEMORIES]
        lagged = self.lags(nn.functional.pad(letters.transpose(1, 2), (LAGS, -1))).transpose(1, 2)
        return self.last((lagged + self.running(torch.cat(running, -1) / 3)).relu())

    def arrays(self) -> dict[str, np.ndarray]:
        running = self.running.weight.T.reshape(len(MEMORIES), ACIDS, HIDDEN)
        arrays = {
            "null_lags": self.lags.weight.permute(2, 1, 0).flip(0),  # the nearest residue first
            "null_running": running / (3 * torch.tensor(MEMORIES)[:, None, None] ** 0.5),
            "null_decays": 1 - 1 / torch.tensor(MEMORIES),
            "null_bias": self.lags.bias,
            "null_last_weights": self.last.weight.T,
            "null_last_bias": self.last.bias,
        }
        return {name: each.detach().numpy() for name, each in arrays.items()}
