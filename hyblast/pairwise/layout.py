"""From a chain of residue pairs to the rows of an Alignment."""

from collections.abc import Sequence
from typing import Literal

from hyblast.alphabet import UNKNOWN
from hyblast.pairwise.results import Alignment
from hyblast.pairwise.segment import Segment
from hyblast.scoring.system import ScoringSystem

Chain = Sequence[tuple[int, int, float | None]]  # rising places in A and B, from 0, and the pair's probability


def lay_out(
    a: Segment, b: Segment, chain: Chain, system: ScoringSystem, style: Literal["local", "global", "probability"]
) -> Alignment:
    """A local alignment spans its pairs. The others span both sequences, and differ in how they show the rest."""
    first, last = (chain[0], chain[-1]) if style == "local" else ((0, 0), (len(a) - 1, len(b) - 1))
    a_row, b_row, midline, probabilities = list[str](), list[str](), list[str](), list[float | None]()
    a_next, b_next, identities = first[0], first[1], 0
    for i, j, probability in [*chain, (last[0] + 1, last[1] + 1, None)]:
        a_alone, b_alone = a.letters[a_next:i], b.letters[b_next:j]
        if style == "probability":
            width = max(len(a_alone), len(b_alone))
            a_row += a_alone.lower().ljust(width, ".")
            b_row += b_alone.lower().ljust(width, ".")
        else:
            width = len(a_alone) + len(b_alone)
            a_row += a_alone.ljust(width, "-")
            b_row += b_alone.rjust(width, "-")
        midline += " " * width
        probabilities += [None] * width
        if i <= last[0]:
            identical = bool(a.codes[i] == b.codes[j] < UNKNOWN)
            positive = not a.is_dna and system.positive[a.codes[i]] >> b.codes[j] & 1
            identities += identical
            a_row += a.letters[i]
            b_row += b.letters[j]
            midline += ("|" if a.is_dna else a.letters[i]) if identical else "+" if positive else " "
            probabilities.append(probability)
        a_next, b_next = i + 1, j + 1
    return Alignment(
        a.positions[first[0]], a.positions[last[0]], b.positions[first[1]], b.positions[last[1]], identities,
        "".join(a_row), "".join(midline), "".join(b_row),
        [(a.positions[i], b.positions[j]) for i, j, _ in chain], probabilities,
    )  # fmt: skip
