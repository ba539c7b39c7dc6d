"""The web page's map of hits along a query, as SVG. Places are percentages, so it fits any window."""

from collections.abc import Iterator
from itertools import count

from hyblast.kernels.io.tabular import evalue_text
from hyblast.report.markup import escaped
from hyblast.search.hits import Hit, Result, query_span

_LANE = 9  # pixels
_CELLS = 500  # across the map: no bar is narrower than one, and neighbours in a lane are at least one apart
_MOST_TICKS = 8

# A class of the style sheet, its highest E-value, and its label.
_BANDS = (
    ("e0", 1e-50, "to 1e-50"),
    ("e1", 1e-10, "to 1e-10"),
    ("e2", 1e-3, "to 0.001"),
    ("e3", float("inf"), "over 0.001"),
)
MAP_KEY = " ".join(f'<span class="{name}">{label}</span>' for name, _, label in _BANDS)


def hit_map(result: Result, anchors: list[str]) -> str:
    """Return a ruler, and under it a bar for each HSP that links to its hit's anchor."""
    length = len(result.query.sequence)
    lanes = list(_lanes(result.hits, length))
    bars = "".join(_bars(*each, length) for each in zip(result.hits, anchors, lanes, strict=True))
    return (
        f'<div class="map">{_ruler(length)}\n'
        f'<svg height="{(max(lanes) + 1) * _LANE}" aria-label="Hits along the query">\n{bars}</svg></div>'
    )


def _extent(hit: Hit) -> tuple[int, int]:
    return min(query_span(hsp)[0] for hsp in hit.hsps), max(query_span(hsp)[1] for hsp in hit.hsps)


def _lanes(hits: list[Hit], length: int) -> Iterator[int]:
    """Give each hit, best first, the top lane with room for it: a genome's genes then lie side by side."""
    taken: dict[int, int] = {}  # a bit per cell
    for low, high in map(_extent, hits):
        cells = (4 << high * _CELLS // length) - (1 << (low - 1) * _CELLS // length)
        lane = next(lane for lane in count() if not taken.get(lane, 0) & cells)
        taken[lane] = taken.get(lane, 0) | cells
        yield lane


def _bars(hit: Hit, anchor: str, lane: int, length: int) -> str:
    def bar(low: int, high: int, style: str, top: int, height: int, tip: str) -> str:
        left, width = (low - 1) / length, max((high - low + 1) / length, 1 / _CELLS)
        place = f'x="{left:.2%}" y="{lane * _LANE + top}" width="{width:.2%}" height="{height}"'
        return f'<rect class="{style}" {place}><title>{escaped(hit.target.id)}{tip}</title></rect>'

    shapes = [bar(*_extent(hit), "link", 4, 1, "")] if len(hit.hsps) > 1 else []
    for hsp in reversed(hit.hsps):  # the best is drawn last, over any that it overlaps
        band = next(name for name, highest, _ in _BANDS if hsp.evalue <= highest)
        tip = f": {hsp.query_start} to {hsp.query_end}, E-value {evalue_text(hsp.evalue)}"
        shapes.append(bar(*query_span(hsp), band, 1, 7, tip))
    # The table has the same links, so the keyboard is spared these.
    return f'<a href="#{anchor}" tabindex="-1">{"".join(shapes)}</a>\n'


def _ruler(length: int) -> str:
    step = next(n * 10**power for power in count() for n in (1, 2, 5) if n * 10**power * _MOST_TICKS >= length)
    inner = [place for place in range(step, length, step) if 0.08 < place / length < 0.88]  # clear of the end labels
    marks = [(0.0, 1, "start"), *((place / length, place, "middle") for place in inner), (1.0, length, "end")]
    ticks = "".join(
        f'<text x="{x:.2%}" y="13" text-anchor="{side}">{place:,}</text>'
        f'<line x1="{x:.2%}" x2="{x:.2%}" y1="17" y2="24"/>'
        for x, place, side in marks
    )
    return f'<svg class="ruler" height="28">{ticks}<line x2="100%" y1="24" y2="24"/></svg>'
