"""A Comparison as text to read."""

from collections.abc import Iterator

from hyblast.pairwise.results import Alignment, Comparison
from hyblast.report.numbers import one_line

_BLOCK = 60


def comparison_lines(result: Comparison) -> Iterator[str]:
    for name, value in _facts(result):
        yield f"{name:9}{one_line(value)}"
    shown = [(f"Alignment {number}", alignment) for number, alignment in enumerate(result.alignments, 1)]
    if result.probability_alignment:
        shown = [
            ("Maximum-similarity alignment", result.alignments[0]),
            ("Probability alignment", result.probability_alignment),
        ]
    for heading, alignment in shown:
        yield ""
        yield f"{heading}: {len(alignment.pairs)} pairs, {alignment.identities} identical"
        yield from _blocks(alignment)
    if not shown:
        yield "\nNo pair of residues scores above zero."


def _facts(result: Comparison) -> Iterator[tuple[str, str]]:
    yield "A", f"{result.a_id} {result.a_range[0]}-{result.a_range[1]}"
    minus = ", minus strand" if result.b_range[0] > result.b_range[1] else ""
    yield "B", f"{result.b_id} {result.b_range[0]}-{result.b_range[1]}{minus}"
    scoring = f"{result.method}, {result.molecule}, {result.matrix}, gaps {result.gap_open:g}/{result.gap_extend:g}"
    if result.gap_cap is not None:
        scoring += f" up to {result.gap_cap:g}"
    if result.end_gaps is not None:
        scoring += f", end gaps x {result.end_gaps:g}, 1/T = {result.inverse_temperature:.3g}"
    yield "method", scoring
    score = f"{result.score:.4f} nats" if result.method in ("hybrid", "sum") else f"{result.score:.8g}"
    if result.bits is not None:
        score += f", {result.bits:.1f} bits"
    yield "score", score + _z_text(result.z_score, result.shuffles)
    if result.t_log_z is not None:
        yield "T log Z", f"{result.t_log_z:.2f}" + _z_text(result.t_log_z_z_score, result.shuffles)
    if result.evalue is not None:
        yield "E-value", f"{result.evalue:.2g} in {result.database_size:,} sequences"
        yield "P", f"{result.P:.3g}"
        yield "C", f"{result.C:.3g}"


def _z_text(z_score: float | None, shuffles: int) -> str:
    return "" if z_score is None else f", z = {z_score:.1f} by {shuffles:,} shuffles"


def _blocks(alignment: Alignment) -> Iterator[str]:
    digits = len(str(max(alignment.a_end, alignment.b_start, alignment.b_end)))
    marks = "".join("." if p is None else "*" if p >= 0.95 else str(int(10 * p)) for p in alignment.probabilities)
    a_rows = _numbered("A", alignment.a_aligned, alignment.a_start, alignment.a_end, digits)
    b_rows = _numbered("B", alignment.b_aligned, alignment.b_start, alignment.b_end, digits)
    for column, a_row, b_row in zip(range(0, len(marks), _BLOCK), a_rows, b_rows, strict=True):
        yield from ("", a_row, f"{'':{digits + 5}}{alignment.midline[column : column + _BLOCK]}".rstrip(), b_row)
        if marks.strip("."):
            yield f"{'p':{digits + 5}}{marks[column : column + _BLOCK]}"


def _numbered(label: str, row: str, start: int, end: int, digits: int) -> Iterator[str]:
    positions = iter(range(start, end + 1) if start <= end else range(start, end - 1, -1))
    for column in range(0, len(row), _BLOCK):
        piece = row[column : column + _BLOCK]
        here = [str(next(positions)) for letter in piece if letter not in "-."] or [""]
        yield f"{label}  {here[0]:>{digits}}  {piece}  {here[-1]}".rstrip()
