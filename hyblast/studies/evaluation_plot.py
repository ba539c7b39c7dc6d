"""Plots of searches judged by SCOP labels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hyblast.studies.gap_scan import GapTrial
from hyblast.studies.plots import Plot
from hyblast.studies.scorecard import Scorecard

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class EvaluationPlot(Plot):
    def searches(self, cards: Sequence[Scorecard]) -> None:
        """Draw coverage against errors, the calibration of the E-values, the ROC curve and each query's AUC1."""
        self._figure.set_size_inches(10, 8)
        (coverage, calibration), (roc, per_query) = self._figure.subplots(2, 2)
        lines = []
        for card in cards:
            evaluation = card._evaluation
            evalues, found, errors = evaluation.curve
            true_share, rate = found / evaluation.true_pairs, np.where(errors > 0, errors / card.queries, np.nan)
            lines += coverage.step(rate, true_share, where="post")
            calibration.step(np.where(evalues > 0, evalues, np.nan), rate, where="post")
            roc.plot(errors / max(evaluation.false_pairs, 1), true_share)
            shares = np.sort(evaluation.auc1_shares())[::-1]
            per_query.step(np.linspace(0, 1, len(shares) + 1), np.r_[shares[0], shares])

        rarest = 1 / cards[0].queries
        highest = max(10 * rarest, *(float(card._evaluation.curve[0][-1]) for card in cards))
        calibration.plot([rarest / 10, highest], [rarest / 10, highest], "k:", linewidth=1)
        calibration.set(xscale="log", yscale="log", xlim=(rarest / 10, highest), ylim=(rarest / 2, None))
        coverage.set(xscale="log", xlim=(rarest, max(highest, 1)), ylim=(0, None))
        roc.set(xlim=(0, None), ylim=(0, None))
        roc.locator_params(axis="x", nbins=5)
        per_query.set(xlim=(0, 1), ylim=(0, 1.02))
        _label(coverage, "Coverage against errors", "Errors per query", "Share of true pairs found")
        _label(calibration, "Calibration (dotted: honest E-values)", "E-value", "Errors per query")
        _label(roc, "ROC, as far as the hits go", "Share of false pairs", "Share of true pairs")
        _label(per_query, "AUC1 is the area", "Share of queries, best first", "Relatives before the first false hit")
        names = [f"{card.name} (AUC1 {card.auc1:.3f})".replace("$", r"\$") for card in cards]
        self._figure.legend(lines, names, loc="outside lower center", ncols=min(len(cards), 3), frameon=False)
        self._save()

    def gap_scan(self, trials: Sequence[GapTrial]) -> None:
        """Draw AUC1 and Kann's C over the grid of costs."""
        opens, extends = sorted({each.gap_open for each in trials}), sorted({each.gap_extend for each in trials})
        self._figure.set_size_inches(max(9, 1.5 * len(opens) + 2), max(3.5, 0.5 * len(extends) + 1.5))
        cards = {(trial.gap_open, trial.gap_extend): trial.scorecard for trial in trials}
        titles = {"auc1": "AUC1", "confidence": "Mean confidence C"}
        for axes, (figure, title) in zip(self._figure.subplots(1, 2), titles.items(), strict=True):
            grid = np.array([[getattr(cards[d, e], figure) for d in opens] for e in extends])
            axes.imshow(grid, origin="lower", aspect="auto", cmap="Blues", vmax=grid.max() + np.ptp(grid) / 2)
            for (row, column), value in np.ndenumerate(grid):
                weight = "bold" if value == grid.max() else "normal"
                axes.text(column, row, f"{value:.4f}", ha="center", va="center", weight=weight)
            axes.set_xticks(range(len(opens)), [f"{cost:g}" for cost in opens])
            axes.set_yticks(range(len(extends)), [f"{cost:g}" for cost in extends])
            axes.set(title=title, xlabel="Cost to open a gap", ylabel="Cost per residue")
        self._save()


def _label(axes: "Axes", title: str, x: str, y: str) -> None:
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
