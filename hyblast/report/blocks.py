"""An alignment cut into numbered lines, for the formats that people read."""

from collections.abc import Callable, Iterator

from hyblast.report.numbers import percent, probability_text
from hyblast.search.hits import HSP, query_step

_BLOCK = 60  # alignment columns on a line

# Marks up a line's letters, given the same columns of probability_text.
Painter = Callable[[str, str], str]


def counts_text(hsp: HSP) -> str:
    """Return BLAST's line of identities, positives and gaps."""
    counts = {"Identities": hsp.identities, "Positives": hsp.positives, "Gaps": hsp.gaps}
    return ", ".join(f"{name} = {n}/{hsp.length} ({percent(n, hsp.length)}%)" for name, n in counts.items())


def block_lines(hsp: HSP, show_probabilities: bool = False, paint: Painter | None = None) -> Iterator[str]:
    """Yield the query's line, the middle line, the target's line and a blank one, for each block of columns."""
    digits = len(str(max(hsp.query_start, hsp.query_end, hsp.target_end)))
    probabilities = _cut(probability_text(hsp)) if show_probabilities or paint else []

    def numbered(label: str, row: str, start: int, step: int) -> Iterator[str]:
        for block, piece in enumerate(_cut(row)):
            after = start + step * (len(piece) - piece.count("-"))
            first, last = (start, after - (1 if step > 0 else -1)) if after != start else ("", "")
            yield f"{label}  {first:<{digits}}  {paint(piece, probabilities[block]) if paint else piece}  {last}"
            start = after

    rows = [
        numbered("Query", hsp.query_aligned, hsp.query_start, query_step(hsp)),
        (f"{'':{digits + 9}}{piece}" for piece in _cut(hsp.midline)),
        numbered("Sbjct", hsp.target_aligned, hsp.target_start, 1),
    ]
    if show_probabilities:
        rows.append(f"{'Prob':{digits + 9}}{piece}" for piece in probabilities)
    for lines in zip(*rows, strict=True):
        yield from lines
        yield ""


def _cut(row: str) -> list[str]:
    return [row[column : column + _BLOCK] for column in range(0, len(row), _BLOCK)]
