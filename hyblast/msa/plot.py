"""The picture of an alignment's coverage."""

import numpy as np

from hyblast.formats.msa.writing import QueryAlignment
from hyblast.formats.residues import excerpt
from hyblast.kernels.profiles.multiple import RowComparer
from hyblast.studies.plots import Plot

_MOST_ROWS, _MOST_COLUMNS = 600, 1200  # that are drawn, evenly spread; the picture has no more pixels


class CoveragePlot(Plot):
    def draw(self, alignment: QueryAlignment) -> None:
        """Draw each row where it has residues, the most like the query on top, and the number of rows at each place."""
        count, length = len(alignment.names), alignment.length
        identities = RowComparer(*alignment.rows).identities_to_first()
        shown = np.argsort(identities, kind="stable")[_spread(count, _MOST_ROWS)]
        heights = {row: height for height, row in enumerate(shown.tolist())}
        columns = _spread(length, _MOST_COLUMNS)
        image, depth = np.empty((len(shown), len(columns))), np.zeros(length, np.int64)
        for number, row in enumerate(alignment.a3m_rows()):
            letters = np.frombuffer(row.encode(), np.uint8)
            is_residue = letters[letters < ord("a")] != ord("-")
            depth += is_residue
            if number in heights:
                image[heights[number]] = np.where(is_residue[columns], 100 * identities[number], np.nan)

        axes = self._figure.subplots()
        picture = axes.imshow(
            image, cmap="rainbow_r", vmin=0, vmax=100, aspect="auto", interpolation="nearest", origin="lower",
            extent=(0.5, length + 0.5, 0, count),
        )  # fmt: skip
        axes.plot(np.arange(1, length + 1), depth, color="black", linewidth=1)
        axes.set(xlabel="Position in the query", ylabel="Sequences")
        axes.locator_params(integer=True)
        axes.set_title(ascii(excerpt(alignment.names[0]))[1:-1], parse_math=False)  # the font lacks most scripts
        self._figure.colorbar(picture, label="Identity to the query (%)")
        self._save()


def _spread(count: int, most: int) -> list[int]:
    return [round(place) for place in np.linspace(0, count - 1, min(count, most))]
