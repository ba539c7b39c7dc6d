"""An alignment cut into numbered lines, for the formats that people read."""

from collections.abc import Callable, Iterator

from hyblast.report.numbers import percent, probability_text
from hyblast.search.hits import HSP

_BLOCK = 60  # alignment columns on a line

# Marks up a line's letters, given the same columns of probability_text.
Painter = Callable[[str, str], str]


def counts_text(hsp: HSP) -> str:
    """Return BLAST's line of identities, positives and gaps."""
    counts = {"Identities": hsp.identities, "Positives": hsp.positives, "Gaps": hsp.gaps}
    return ", ".join(f"{name} = {n}/{hsp.length} ({percent(n, hsp.length)}%)" for name, n in counts.items())


def block_lines(hsp: HSP, show_probabilities: bool = False, paint: Painter | None = None) -> Iterator[str]:
    """Yield the query's line, the middle line, the target's line and a blank one, for each block of columns."""
    digits = len(str(max(hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end)))
    probabilities = _cut(probability_text(hsp)) if show_probabilities or paint else []

    def numbered(label: str, row: str, start: int, frame: int) -> Iterator[str]:
        sign = -1 if frame < 0 else 1
        for block, piece in enumerate(_cut(row)):
            after = start + sign * _letters_read(piece, frame)
            first, last = (start, after - sign) if after != start else ("", "")
            yield f"{label}  {first:<{digits}}  {paint(piece, probabilities[block]) if paint else piece}  {last}"
            start = after

    rows = [
        numbered("Query", hsp.query_aligned, hsp.query_start, hsp.query_frame),
        (f"{'':{digits + 9}}{piece}" for piece in _cut(hsp.midline)),
        numbered("Sbjct", hsp.target_aligned, hsp.target_start, hsp.target_frame),
    ]
    if show_probabilities:
        rows.append(f"{'Prob':{digits + 9}}{piece}" for piece in probabilities)
    for lines in zip(*rows, strict=True):
        yield from lines
        yield ""


def _letters_read(piece: str, frame: int) -> int:
    """Return how many residues, or bases, a piece of a row moves on by."""
    skipped, repeated = piece.count("\\"), piece.count("/")
    residues = len(piece) - piece.count("-") - skipped - repeated
    return 3 * residues + skipped - repeated if frame else residues


def _cut(row: str) -> list[str]:
    return [row[column : column + _BLOCK] for column in range(0, len(row), _BLOCK)]
