"""The probability density map of a Comparison (Miyazawa 1995, figure 1B)."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Floats
from hyblast.pairwise.results import Comparison
from hyblast.report.numbers import one_line
from hyblast.studies.plots import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PIXELS = 400  # along a side; beyond that each shows the likeliest pair that it covers


class DensityPlot(Plot):
    def comparison(self, result: Comparison) -> None:
        _draw(self._figure, result)
        self._save()


def _draw(figure: "Figure", result: Comparison) -> None:
    """Global: every pair, with the deletions in the margins. Local: the aligned pairs."""
    (a_low, a_high), (b_low, b_high) = result.a_range, sorted(result.b_range)
    a_edges, b_edges = (a_low - 0.5, a_high + 0.5), (b_low - 0.5, b_high + 0.5)
    a_pixels, b_pixels = min(a_high - a_low + 1, _MOST_PIXELS), min(b_high - b_low + 1, _MOST_PIXELS)
    a, b, p = _points(result)
    image = np.zeros((b_pixels, a_pixels))
    np.maximum.at(image, (_pixels(b, b_edges, b_pixels), _pixels(a, a_edges, a_pixels)), p)

    figure.set_size_inches(7, 6.2)
    axes = figure.subplots()
    style = {"cmap": "Blues", "vmin": 0, "vmax": 1, "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    shown = axes.imshow(image, extent=(*a_edges, *b_edges), **style)  # type: ignore[arg-type]
    axes.set_xlabel(one_line(result.a_id), parse_math=False)
    axes.set_ylabel(one_line(result.b_id), parse_math=False)
    axes.locator_params(integer=True)
    axes.ticklabel_format(style="plain", useOffset=False)
    title = f"{result.method}, {result.matrix} {result.gap_open:g}/{result.gap_extend:g}: score {result.score:.5g}"
    if result.a_deletion_probabilities and result.b_deletion_probabilities:
        title += f", T log Z {result.t_log_z:.1f}"
        top, side = axes.inset_axes((0, 1.01, 1, 0.025)), axes.inset_axes((1.01, 0, 0.025, 1))
        b_deleted = result.b_deletion_probabilities[:: 1 if result.b_range[0] == b_low else -1]
        top.imshow([result.a_deletion_probabilities], **style)  # type: ignore[arg-type]
        side.imshow(np.array(b_deleted)[:, None], **style)  # type: ignore[arg-type]
        for margin in (top, side):
            margin.set(xticks=[], yticks=[])
        top.set_title("deleted", size=8, loc="left", pad=2)
        side.set_ylabel("deleted", size=8, loc="bottom")
        side.yaxis.set_label_position("right")
    if result.method != "smith-waterman":
        figure.colorbar(shown, ax=axes, label="probability", shrink=0.6)
    figure.suptitle(title, parse_math=False)


def _points(result: Comparison) -> Floats:
    """Three rows: positions in A, positions in B and probabilities."""
    points = list(result.pair_probabilities or [])
    if result.pair_probabilities is None:
        for alignment in result.alignments:
            shades = [p for p in alignment.probabilities if p is not None] or [1.0] * len(alignment.pairs)
            points += [(i, j, p) for (i, j), p in zip(alignment.pairs, shades, strict=True)]
    return np.array(points, dtype=float).reshape(-1, 3).T


def _pixels(positions: Floats, edges: tuple[float, float], count: int) -> NDArray[np.intp]:
    return ((positions - edges[0]) * count / (edges[1] - edges[0])).astype(np.intp)
