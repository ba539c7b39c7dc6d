"""hyblast's own text format for profiles, which docs/formats.md describes. Numbers are written in full, so that a
profile that is read back scores exactly as it did."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMINO_ACIDS, LETTERS, Floats
from hyblast.errors import HyblastError
from hyblast.formats.record import Record
from hyblast.formats.residues import LONGEST_SEQUENCE, excerpt
from hyblast.formats.streams import Text

VERSION = 1
_MAGIC = "hyblast-profile"
_TRANSITIONS = "MM MI MD IM II DM DD DI"
_STATES = (slice(0, 3), slice(3, 5), slice(5, 8))
_GREATEST_ODDS = 1e6
_GREATEST_STATISTIC = 1e50  # their products must not overflow


@dataclass(frozen=True, eq=False)
class SavedProfile:
    record: Record
    masked: NDArray[np.bool_]
    odds: Floats  # M x 20
    positive: NDArray[np.uint32]  # bit b of row m: letter b counts as a positive there
    transitions: Floats  # (M + 1) x 8, or 1 x 8 for uniform gap costs
    statistics: tuple[float, float, float, float]  # K, H, beta and the coupling
    is_model: bool  # False for one sequence under a matrix


def write_saved_profile(profile: SavedProfile, out: TextIO) -> None:
    def numbers(values: Floats) -> str:
        return " ".join(map(repr, values.tolist()))

    lines = [
        f"{_MAGIC} {VERSION}",
        f"title {profile.record.title}",
        f"length {len(profile.odds)}",
        f"source {'model' if profile.is_model else 'sequence'}",
        f"gaps {'uniform' if len(profile.transitions) == 1 else 'position'}",
        f"statistics {numbers(np.array(profile.statistics))}",
        f"# position residue masked positives {' '.join(AMINO_ACIDS)}",
    ]
    for row, (residue, bits) in enumerate(zip(profile.record.sequence, profile.positive.tolist(), strict=True)):
        positives = "".join(letter for code, letter in enumerate(LETTERS) if bits >> code & 1) or "-"
        lines.append(f"odds {row + 1} {residue} {int(profile.masked[row])} {positives} {numbers(profile.odds[row])}")
    lines.append(f"# position {_TRANSITIONS}")
    lines += [f"transitions {row} {numbers(values)}" for row, values in enumerate(profile.transitions)]
    out.write("\n".join([*lines, "//\n"]))


def parse_saved_profiles(text: Text) -> Iterator[SavedProfile]:
    reader = _Reader(text)
    while reader.advance():
        yield reader.profile()


class _Reader:
    def __init__(self, text: Text) -> None:
        self._name, self._number, self._line = text.name, 0, ""
        stripped = enumerate(map(str.strip, text.lines()), 1)
        self._lines = ((number, line) for number, line in stripped if line and line[0] != "#")

    def advance(self) -> bool:
        self._number, self._line = next(self._lines, (self._number, ""))
        return bool(self._line)

    def profile(self) -> SavedProfile:
        (version,) = self._words(_MAGIC, 1)
        if version != str(VERSION):
            raise self._error(f"profile version {excerpt(version)} needs a newer hyblast; this one reads {VERSION}")
        self._next("title", None)
        title = self._line.removeprefix("title").strip()
        self._require(bool(title), "the title is empty")
        (length,) = self._next("length", 1)
        self._require(length.isdecimal() and len(length) < 10 and 0 < int(length) <= LONGEST_SEQUENCE, "not a length")
        (source,) = self._next("source", 1)
        self._require(source in ("sequence", "model"), "source must be 'sequence' or 'model'")
        (gaps,) = self._next("gaps", 1)
        self._require(gaps in ("uniform", "position"), "gaps must be 'uniform' or 'position'")
        k, h, beta, coupling = self._numbers(self._next("statistics", 4))
        self._require(k > 0 and h > 0 and beta <= 0 <= coupling, "K and H must be positive, and beta negative")
        is_computable = min(k, h) > 1 / _GREATEST_STATISTIC and max(k, h, -beta, coupling) < _GREATEST_STATISTIC
        self._require(is_computable, "a statistic is too large or too small to give E-values")
        residues, masked, positive, odds = zip(*map(self._odds, range(1, int(length) + 1)), strict=True)
        transitions = [self._transitions(row) for row in range(1 if gaps == "uniform" else int(length) + 1)]
        self._next("//", 0)
        return SavedProfile(
            Record(title, "".join(residues)), np.array(masked), np.array(odds), np.array(positive, dtype=np.uint32),
            np.array(transitions), (k, h, beta, coupling), source == "model",
        )  # fmt: skip

    def _odds(self, position: int) -> tuple[str, bool, int, list[float]]:
        residue, masked, positives, *words = self._row("odds", position, 3 + len(AMINO_ACIDS))
        self._require(len(residue) == 1 and residue in LETTERS, f"{excerpt(residue)!r} is not a residue")
        self._require(masked in ("0", "1"), "masked must be 0 or 1")
        self._require(positives == "-" or set(positives) <= set(LETTERS), "positives must be residues or '-'")
        odds = self._numbers(words)
        self._require(min(odds) >= 0 and 0 < max(odds) <= _GREATEST_ODDS, "odds must be from 0 to 1e6, and not all 0")
        return residue, masked == "1", sum(1 << LETTERS.index(letter) for letter in set(positives) - {"-"}), odds

    def _transitions(self, position: int) -> list[float]:
        values = self._numbers(self._row("transitions", position, 8))
        conserved = min(values) >= 0 and all(abs(sum(values[state]) - 1) < 1e-4 for state in _STATES)
        self._require(conserved, "the transitions out of each state must be probabilities that sum to 1")
        for state in _STATES:  # as a person would round them
            if abs((total := sum(values[state])) - 1) > 1e-9:
                values[state] = [value / total for value in values[state]]
        return values

    def _row(self, tag: str, position: int, count: int) -> list[str]:
        number, *words = self._next(tag, count + 1)
        self._require(number == str(position), f"position {position} is expected, not {excerpt(number)!r}")
        return words

    def _next(self, tag: str, count: int | None) -> list[str]:
        self._require(self.advance(), "the file ends inside a profile; is it cut short?")
        return self._words(tag, count)

    def _words(self, tag: str, count: int | None) -> list[str]:
        first, *words = self._line.split()
        self._require(first == tag, f"{tag!r} is expected, not {excerpt(first)!r}")
        self._require(count in (None, len(words)), f"{len(words)} values after {tag!r}, where {count} are expected")
        return words

    def _numbers(self, words: list[str]) -> list[float]:
        values = []
        for word in words:
            try:
                values.append(float(word))
            except ValueError:
                values.append(math.nan)
            if not math.isfinite(values[-1]):
                raise self._error(f"{excerpt(word)!r} is not a number")
        return values

    def _require(self, holds: bool, cause: str) -> None:
        if not holds:
            raise self._error(cause)

    def _error(self, cause: str) -> HyblastError:
        return HyblastError(f"{self._name}, line {self._number}: {cause}")
