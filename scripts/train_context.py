"""Train the context model from a file of proteins, with no labels. Needs PyTorch and GCC; docs/context.md explains.

Each stage keeps its outcome in the work folder, and is skipped if that is there.
"""

import argparse
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from training.contest import Contest, gained_nats
from training.examples import Example, Examples
from training.families import gather
from training.networks import ACIDS, NullNetwork, ProfileNetwork, searching_odds

_Outcome = TypeVar("_Outcome")
BATCH = 32
ALIGNMENTS = 8  # of a batch's examples
PSEUDOCOUNTS = 12  # as in scoring/building.py
PREDICTION_WEIGHT = 0.25  # beside the contest's loss
MOSAIC_PIECES, MOSAIC_PIECE = 2048, 20


def steps(parameters: Iterable[torch.Tensor], count: int, rate: float) -> Iterator[list[tuple[float, ...]]]:
    """Take an optimiser's step after each turn of the caller's loop, which adds figures to report to the list."""
    parameters = list(parameters)
    optimiser = torch.optim.AdamW(parameters, rate, weight_decay=0.02)
    figures: list[tuple[float, ...]] = []
    start = time.monotonic()
    for step in range(1, count + 1):
        optimiser.param_groups[0]["lr"] = rate * min(step / 50, 1, 1.5 * (1 - step / count) + 0.01)
        optimiser.zero_grad()
        yield figures
        if torch.nn.utils.clip_grad_norm_(parameters, 1).isfinite():
            optimiser.step()
        if step % 200 == 0:
            print(
                f"step {step} of {count}, {time.monotonic() - start:.0f} s:", np.mean(figures, 0).round(4), flush=True
            )
            figures.clear()


def train_null(examples: Examples, count: int) -> NullNetwork:
    null = NullNetwork()
    for figures in steps(null.parameters(), count, 1e-2):
        gain = gained_nats(null, examples.any_crops(64, 200)[1], examples.background).mean()
        (-gain).backward()
        figures.append((gain.item(),))
    return null


def stacked(batch: list[Example]) -> tuple[torch.Tensor, torch.Tensor]:
    return tuple(torch.from_numpy(np.stack([example[k] for example in batch])) for k in (0, 1))


def predicted_nats(
    logits: torch.Tensor, inputs: torch.Tensor, wanted: torch.Tensor, examples: Examples
) -> torch.Tensor:
    """Return the nats gained over the background on each relative's residue, with observations mixed in as a search
    mixes them."""
    background = torch.tensor(examples.background, dtype=torch.float32)
    evidence = inputs[..., ACIDS : ACIDS + 1].exp() - 1
    mixed = evidence * inputs[..., :ACIDS] + PSEUDOCOUNTS * (logits + background.log()).softmax(-1)
    return (wanted * (mixed / ((evidence + PSEUDOCOUNTS) * background)).log()).sum() / wanted.sum()


def train_prediction(examples: Examples, count: int) -> ProfileNetwork:
    network = ProfileNetwork()
    for figures in steps(network.parameters(), count, 3e-3):
        inputs, wanted = stacked([examples.draw(k < ALIGNMENTS) for k in range(BATCH)])
        gain = predicted_nats(network(inputs), inputs, wanted, examples)
        (-gain).backward()
        figures.append((gain.item(),))
    return network


def train_contest(examples: Examples, network: ProfileNetwork, null: NullNetwork, count: int) -> ProfileNetwork:
    """The power to which the null's odds are raised is learned too, but a search sets its own for each query."""
    contest, power = Contest(examples, null), torch.tensor(0.5, requires_grad=True)
    for figures in steps([*network.parameters(), power], count, 6e-4):
        batch = [examples.draw(True) for _ in range(ALIGNMENTS)]
        while len(batch) < BATCH:
            batch += [example for example in [examples.draw(False)] if example.relatives]
        inputs, wanted = stacked(batch)
        logits = network(inputs)
        odds = searching_odds(logits[ALIGNMENTS:], inputs[ALIGNMENTS:])
        by_odds, by_power, found = contest.slopes(odds.detach().numpy(), batch[ALIGNMENTS:], power.item())
        gain = predicted_nats(logits, inputs, wanted, examples)
        loss = ((odds + 1e-9).log() * torch.from_numpy(by_odds)).sum() + by_power * power - PREDICTION_WEIGHT * gain
        loss.backward()
        figures.append((gain.item(), found, power.item()))
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("proteins", type=Path, help="FASTA; some tens of proteomes")
    parser.add_argument("out", type=Path, help="the weights, which hyblast reads from data/matrices/context.npz")
    parser.add_argument("--hold-out", type=Path, help="FASTA; no protein that these queries hit is learned from")
    parser.add_argument("--work", type=Path, default="build/training")
    parser.add_argument("--hubs", type=int, default=13_500, help="proteins whose relatives are sought")
    parser.add_argument("--steps", type=int, nargs=3, default=(1600, 7000, 1200), help="null, prediction, contest")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)  # which is nearly as fast for so small a network, and repeatable
    torch.set_flush_denormal(True)

    def stage(name: str, work: Callable[[], _Outcome]) -> _Outcome:
        path = args.work / f"{name}.pickle"
        if not path.exists():
            print(name, flush=True)
            torch.manual_seed(1)
            path.write_bytes(pickle.dumps(work()))
        return pickle.loads(path.read_bytes())

    corpus = stage("families", lambda: gather(args.proteins, args.hold_out, args.hubs))
    null = stage("null", lambda: train_null(Examples(corpus, 1), args.steps[0]))
    network = stage("prediction", lambda: train_prediction(Examples(corpus, 2), args.steps[1]))
    network = stage("contest", lambda: train_contest(Examples(corpus, 3), network, null, args.steps[2]))

    examples = Examples(corpus, 4)
    pieces = examples.any_crops(2 * MOSAIC_PIECES, MOSAIC_PIECE)[1]
    arrays = network.arrays() | null.arrays() | {"background": examples.background}
    arrays = {
        name: np.ascontiguousarray(a, np.float32 if a.dtype.kind == "f" else np.int32) for name, a in arrays.items()
    }
    with args.out.open("wb") as out:
        np.savez(out, **arrays, pieces=pieces[(pieces < ACIDS).all(1)][:MOSAIC_PIECES])


if __name__ == "__main__":
    main()
