"""HMMER3's text files of profile HMMs, one model at a time. The format is that of the HMMER User's Guide."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, Floats
from hyblast.errors import HyblastError
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import Text

# HMMER's null model (p7_AminoFrequencies: the composition of Swiss-Prot 50.8), in the order of AMINO_ACIDS.
# fmt: off
HMMER_BACKGROUND: Floats = np.array([
    0.0787945, 0.0540978, 0.0414386, 0.0535222, 0.0151600, 0.0395639, 0.0668298, 0.0695071, 0.0229198, 0.0590092,
    0.0963728, 0.0594422, 0.0237718, 0.0397062, 0.0482904, 0.0683364, 0.0540687, 0.0114135, 0.0304133, 0.0673417,
])
# fmt: on

_FILE_ORDER = sorted(AMINO_ACIDS)
_TO_OUR_ORDER = [_FILE_ORDER.index(acid) for acid in AMINO_ACIDS]
_TRANSITIONS = ["m->m", "m->i", "m->d", "i->m", "i->i", "d->m", "d->d"]
_STATES = {"match": slice(0, 3), "insert": slice(3, 5), "delete": slice(5, 7)}
# How many words follow a node's emissions, by version. From 3/e on, the second is the consensus residue.
_ANNOTATIONS = {"a": 3, "b": 3, "c": 3, "d": 3, "e": 4, "f": 5}
_TOLERANCE = 0.01  # on a sum of probabilities; HMMER's five decimals leave about 1e-5
_LONGEST_MODEL = 100_000  # HMMER's own limit

_Line = tuple[int, str]


@dataclass(frozen=True, eq=False)
class Hmm:
    """A model of M nodes. `accession` and `description` are empty where the file has none."""

    name: str
    accession: str
    description: str
    consensus: str  # in upper case
    emissions: Floats  # M x 20 probabilities, in the order of AMINO_ACIDS
    transitions: Floats  # (M + 1) x 7 probabilities out of nodes 0 to M: MM MI MD IM II DM DD


def parse_hmms(text: Text) -> Iterator[Hmm]:
    """Yield each model as its '//' is reached."""
    stripped = enumerate(map(str.strip, text.lines()), 1)
    lines = ((number, line) for number, line in stripped if line and line[0] != "#")
    found = False
    for first in lines:
        yield _ModelReader(text.name, first, lines).read()
        found = True
    if not found:
        raise HyblastError(f"{text.name}: no models, where a HMMER3 file is expected")


class _ModelReader:
    """Reads one model, keeping what its errors have to name."""

    def __init__(self, file: str, first: _Line, lines: Iterator[_Line]) -> None:
        self._file, self._first, self._lines = file, first, lines
        self._number = first[0]
        self._name = ""

    def read(self) -> Hmm:
        annotations = _ANNOTATIONS[self._version()]
        tags = self._header()
        body = self._body(self._length(tags))
        emission_lines, marks = self._nodes(body[2::3], annotations)
        emissions = self._normalised(self._probabilities(emission_lines, 20), emission_lines, "emissions")
        emissions = np.ascontiguousarray(emissions[:, _TO_OUR_ORDER])
        transitions = self._probabilities(body[1::3], 7)
        for state, columns in _STATES.items():
            what = f"transitions out of the {state} state"
            transitions[:, columns] = self._normalised(transitions[:, columns], body[1::3], what)
        consensus = "".join(
            mark.upper() if len(mark) == 1 and mark.isascii() and mark.isalpha() else AMINO_ACIDS[likeliest]
            for mark, likeliest in zip(marks, emissions.argmax(axis=1).tolist(), strict=True)
        )
        accession, description = (tags.get(tag, (0, ""))[1] for tag in ("ACC", "DESC"))
        return Hmm(self._name, accession, description, consensus, emissions, transitions)

    def _error(self, number: int, cause: str) -> HyblastError:
        model = f", model {excerpt(self._name)}" if self._name else ""
        return HyblastError(f"{self._file}, line {number}{model}: {cause}")

    def _next(self) -> str:
        try:
            self._number, line = next(self._lines)
        except StopIteration:
            raise self._error(self._number, "the file ends inside the model; is it cut short?") from None
        return line

    def _version(self) -> str:
        number, line = self._first
        if found := re.match(r"HMMER3/([a-f])\b", line):
            return found[1]
        if line.startswith("HMMER2"):
            raise self._error(number, "this is a HMMER2 model; convert it with HMMER3's hmmconvert")
        if line.startswith("HHsearch"):
            raise self._error(number, "this is an HH-suite model, not HMMER3; search with its A3M alignment instead")
        if line.startswith("HMMER"):
            raise self._error(number, f"{excerpt(line.split()[0])} is not a known format; HMMER3/a to /f are read")
        raise self._error(number, f"a model should start with 'HMMER3/', not {excerpt(line)!r}")

    def _header(self) -> dict[str, _Line]:
        """Read up to the column headings, and return each tag's line number and value."""
        tags: dict[str, _Line] = {}
        while True:
            tag, *words = self._next().split()
            if tag == "HMM":
                break
            if tag == "//" or tag.startswith("HMMER"):
                raise self._error(self._number, "the model ends before its 'HMM' line")
            tags[tag] = self._number, " ".join(words)
            if tag == "NAME":
                self._name = "_".join(words)
        for tag in ("NAME", "LENG", "ALPH"):
            if tag not in tags or not tags[tag][1]:
                raise self._error(self._first[0], f"the model has no {tag}")
        number, alphabet = tags["ALPH"]
        if alphabet.lower() != "amino":
            raise self._error(number, f"the alphabet is {excerpt(alphabet)}, and hyblast searches proteins")
        if words != _FILE_ORDER:
            raise self._error(self._number, f"the columns should be {' '.join(_FILE_ORDER)}")
        if self._next().split() != _TRANSITIONS:
            raise self._error(self._number, f"the transitions should be {' '.join(_TRANSITIONS)}")
        return tags

    def _length(self, tags: dict[str, _Line]) -> int:
        number, length = tags["LENG"]
        if not re.fullmatch(r"\d{1,9}", length) or not 1 <= int(length) <= _LONGEST_MODEL:
            raise self._error(number, f"LENG should be from 1 to {_LONGEST_MODEL:,}, not {excerpt(length)!r}")
        return int(length)

    def _body(self, length: int) -> list[_Line]:
        """Return node 0's insert emissions and transitions, then the three lines of each other node."""
        line = self._next()
        body = [] if line.startswith("COMPO") else [(self._number, line)]
        body += islice(self._lines, 3 * length + 3 - len(body))
        self._number = body[-1][0] if body else self._number
        if len(body) == 3 * length + 3 and body[-1][1] == "//":
            return body[:-1]
        # Name the first line that is out of step.
        for index, (number, line) in enumerate(body):
            node, kind = divmod(index + 1, 3)
            if line == "//" or line.startswith("HMMER"):
                raise self._error(number, f"the model ends after {max(node - 1, 0)} nodes, but LENG is {length}")
            if node > length:
                raise self._error(number, f"'//' is expected after node {length}, not {excerpt(line)!r}")
            if kind == 0 and number != self._number:
                self._require_node(node, number, line.split()[0])
        raise self._error(self._number, "the file ends inside the model; is it cut short?")

    def _require_node(self, node: int, number: int, word: str) -> None:
        if word != str(node):
            raise self._error(number, f"node {node} is expected, not {excerpt(word)!r}; is a line missing or repeated?")

    def _nodes(self, lines: list[_Line], annotations: int) -> tuple[list[_Line], list[str]]:
        """Cut each node's first line down to its emissions; return those and the consensus marks."""
        emissions, marks = [], []
        for node, (number, line) in enumerate(lines, 1):
            label, *rest = line.split(None, 1)
            self._require_node(node, number, label)
            words = "".join(rest).rsplit(None, annotations)
            if len(words) <= annotations:
                raise self._error(number, f"node {node} should have 20 emissions and {annotations} annotations")
            emissions.append((number, words[0]))
            marks.append(words[2] if annotations > 3 else "-")
        return emissions, marks

    def _probabilities(self, lines: list[_Line], count: int) -> Floats:
        """Read lines of negative logarithms, where '*' stands for a probability of zero."""
        try:
            costs = np.loadtxt([line.replace("*", "inf") for _, line in lines], ndmin=2, comments=None)
            if costs.shape[1] != count or not (costs >= -_TOLERANCE).all():
                raise ValueError
        except ValueError:
            # numpy does not say where the fault is in a form that can be relied on.
            costs = np.array([self._costs(number, line.split(), count) for number, line in lines])
        return np.exp(-costs)

    def _costs(self, number: int, words: list[str], count: int) -> list[float]:
        if len(words) != count:
            raise self._error(number, f"{len(words)} numbers where {count} are expected")
        costs = []
        for word in words:
            try:
                costs.append(math.inf if word == "*" else float(word))
            except ValueError:
                costs.append(math.nan)
            if not costs[-1] >= -_TOLERANCE:
                raise self._error(number, f"{excerpt(word)!r} is not the negative logarithm of a probability")
        return costs

    def _normalised(self, probabilities: Floats, lines: list[_Line], what: str) -> Floats:
        sums = probabilities.sum(axis=1)
        if len(wrong := np.flatnonzero(np.abs(sums - 1) > _TOLERANCE)):
            raise self._error(lines[wrong[0]][0], f"the {what} sum to {sums[wrong[0]]:.3f}, not 1")
        normalised: Floats = probabilities / sums[:, None]
        return normalised
