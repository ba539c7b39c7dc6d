"""Position-specific scoring matrices in the text layout of `psiblast -out_ascii_pssm`."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TextIO

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, LETTERS, Floats
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import Text

PSSM_TITLE = "Last position-specific scoring matrix computed"
_LONG_TITLE = (
    f"{PSSM_TITLE}, weighted observed percentages rounded down, information per position, "
    "and relative weight of gapless real matches to pseudocounts"
)
_FOOTER_LABELS = ("Standard Ungapped", "Standard Gapped", "PSI Ungapped", "PSI Gapped")
_GREATEST_LAMBDA = 1000  # real ones are under 1
_FUSED = re.compile(r"(?<=\d)-")  # older versions leave no space in -10-11
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NOT_FINITE = re.compile(r"-?(nan|inf)")  # psiblast's last column, where it divides by no pseudocounts

_Lines = Iterator[tuple[str, list[str]]]  # the place and the words of each line that has any


@dataclass(frozen=True, eq=False)
class Pssm:
    """Scores for M positions. Columns are in the order of AMINO_ACIDS."""

    sequence: str
    scores: Floats  # M x 20
    frequencies: Floats | None = None  # M x 20: the file's percentages over 100; a row may be all zero
    information: Floats | None = None  # M, in bits
    weights: Floats | None = None  # M: of the observations, against the pseudocounts
    scale: float | None = None  # nats per unit of score
    footer: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # K and lambda by label, as "PSI Gapped"


def is_pssm_heading(words: list[str]) -> bool:
    """Say whether a line names the 20 amino acids, once for the scores and perhaps again for the percentages."""
    return sorted(words[:20]) == sorted(AMINO_ACIDS) and words[20:] in ([], words[:20])


def parse_pssm(text: Text) -> Pssm:
    """Read the one matrix of a file."""
    lines = (
        (f"{text.name}, line {number}", words)
        for number, line in enumerate(text.lines(), 1)
        if (words := _FUSED.sub(" -", line).split()) and not words[0].startswith("#")
    )
    place, heading = next(((place, words) for place, words in lines if is_pssm_heading(words)), ("", []))
    if not heading:
        raise HyblastError(f"{text.name}: not a PSSM: no line names the 20 columns (A R N D ...)")

    sequence, rows, footer = list[str](), list[list[float]](), None
    for place, words in lines:
        if words == ["K", "Lambda"]:
            footer = _footer(lines)
            break
        sequence.append(_residue(place, words, len(rows) + 1))
        # The first row shows whether there are percentages, and whether two more columns follow them.
        counts = [len(rows[0])] if rows else [20] if len(heading) == 20 else [20, 40, 42]
        rows.append(_numbers(place, words[2:], counts))
    if not rows:
        raise HyblastError(f"{place}: the PSSM has no positions; is the file cut short?")
    if footer is None:
        message = f"{place}: the PSSM ends at position {len(rows)} with no table of K and lambda; is it cut short?"
        warnings.warn(message, HyblastWarning, stacklevel=2)
        footer = {}

    table, order = np.array(rows), np.array([heading.index(acid) for acid in AMINO_ACIDS])
    frequencies = table.take(20 + order, axis=1) / 100 if table.shape[1] > 20 else None
    information, weights = table[:, 40:].T.copy() if table.shape[1] > 40 else (None, None)
    lambdas = [footer[label][1] for label in ("PSI Ungapped", "Standard Ungapped") if label in footer]
    scale = next((value for value in lambdas if value > 0), None)  # 0 and -1 stand for "not computed"
    return Pssm("".join(sequence), table.take(order, axis=1), frequencies, information, weights, scale, footer)


def _residue(place: str, words: list[str], position: int) -> str:
    _refuse_second(place, words)
    if words[0] != str(position):
        raise HyblastError(f"{place}: position {position} is expected, not {excerpt(' '.join(words))!r}")
    if len(words) < 2 or len(letter := words[1].upper()) != 1 or letter not in LETTERS:
        raise HyblastError(f"{place}: a one-letter residue should follow the position")
    return letter


def _refuse_second(place: str, words: list[str]) -> None:
    if PSSM_TITLE in " ".join(words) or is_pssm_heading(words):
        raise HyblastError(f"{place}: a second PSSM starts here; give each a file of its own")


def _numbers(place: str, words: list[str], counts: list[int]) -> list[float]:
    if len(words) not in counts:
        raise HyblastError(f"{place}: {len(words)} numbers where {counts[-1]} are expected")
    numbers = [
        0.0 if index >= 40 and _NOT_FINITE.fullmatch(word) else _number(place, word) for index, word in enumerate(words)
    ]
    if not all(0 <= percentage <= 100 for percentage in numbers[20:40]):
        raise HyblastError(f"{place}: a percentage is outside 0 to 100")
    return numbers


def _number(place: str, word: str) -> float:
    if not _NUMBER.fullmatch(word) or not math.isfinite(number := float(word)):
        raise HyblastError(f"{place}: {excerpt(word)!r} is not a finite number")
    return number


def _footer(lines: _Lines) -> dict[str, tuple[float, float]]:
    footer = {}
    for place, words in lines:
        _refuse_second(place, words)
        label = " ".join(words[:2])
        if label not in _FOOTER_LABELS or len(words) != 4:
            raise HyblastError(f"{place}: a label, K and lambda are expected, not {excerpt(' '.join(words))!r}")
        footer[label] = _number(place, words[2]), _number(place, words[3])
        if footer[label][1] > _GREATEST_LAMBDA:
            raise HyblastError(f"{place}: a lambda of {excerpt(words[3])} nats per unit of score is not credible")
    return footer


def write_pssm(pssm: Pssm, out: TextIO) -> None:
    """Write a matrix with its scores rounded to whole numbers. What is not known is written as zero."""
    scores = np.rint(pssm.scores).astype(int)
    width = len(str(np.abs(scores).max())) + 2
    heading = "".join(acid.rjust(width) for acid in AMINO_ACIDS)
    if pssm.frequencies is None:
        out.write(f"\n{PSSM_TITLE}\n{'':9}{heading}\n")
    else:
        out.write(f"\n{_LONG_TITLE}\n{'':9}{heading}{''.join(acid.rjust(4) for acid in AMINO_ACIDS)}\n")
    for index, (letter, row) in enumerate(zip(pssm.sequence, scores.tolist(), strict=True)):
        cells = "".join(f"{score:{width}}" for score in row)
        out.write(f"{index + 1:5} {letter}  {cells} {_observations(pssm, index)}\n")

    # Always four lines, because scripts that read these files count lines from the end.
    out.write(f"\n{'':22}K{'':9}Lambda\n")
    for label in _FOOTER_LABELS:
        k, lambda_ = pssm.footer.get(label, (0.0, 0.0))
        if pssm.scale and (label == "PSI Ungapped" or (label == "Standard Ungapped" and not lambda_)):
            lambda_ = pssm.scale
        out.write(f"{label:21}{k:.4f}     {lambda_:.4f}\n")


def _observations(pssm: Pssm, index: int) -> str:
    if pssm.frequencies is None:
        return ""
    percentages = "".join(f"{round(100 * frequency):4}" for frequency in pssm.frequencies[index].tolist())
    information, weight = (0.0 if column is None else column[index] for column in (pssm.information, pssm.weights))
    width = 4 if information or weight else 8  # psiblast indents the weight where nothing was aligned
    return f"{percentages}  {information:.2f} {weight:{width}.2f}"
