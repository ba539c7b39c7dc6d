"""Observed against predicted tails of the scores of random pairs."""

from collections.abc import Sequence

import numpy as np

from hyblast.stats.tails import Tail, predicted_chances
from hyblast.studies.plots import Plot


class TailPlot(Plot):
    def tails(self, title: str, tails: Sequence[Tail], expected_ratio: float = 1) -> None:
        self._figure.set_size_inches(6.4, 6)
        axes = self._figure.subplots()
        span = np.array([0.3 / max(tail.pairs for tail in tails), 0.1])
        axes.fill_between(span, span / 2, span * 2, color="0.92", label="within twofold")
        axes.plot(span, span, "k:", linewidth=1)
        if expected_ratio != 1:
            axes.plot(span, span * expected_ratio, "k--", linewidth=1, label=f"expected ratio, {expected_ratio:g}")
        for tail in tails:
            observed = np.arange(1, len(predicted_chances(tail)) + 1) / tail.pairs
            label = f"{tail.query_length} \N{MULTIPLICATION SIGN} {tail.target_length} ({tail.pairs:,} pairs)"
            axes.plot(predicted_chances(tail), observed, ".-", markersize=3, linewidth=1, label=label)
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span, aspect="equal")
        axes.set(xlabel="Predicted chance of a score", ylabel="Share of random pairs that reach it")
        axes.set_title(title, parse_math=False)
        axes.text(
            0.97, 0.03, "below the dotted line: E-values are safe", transform=axes.transAxes, ha="right", color="0.4"
        )
        axes.legend(loc="upper left", frameon=False)
        self._save()
