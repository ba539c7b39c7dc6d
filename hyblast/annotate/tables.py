"""The table of domains, and the two tables of hmmscan."""

from collections.abc import Iterable, Iterator
from itertools import chain

from hyblast.annotate.results import Annotation, Family, Match, Score, along_protein
from hyblast.report import RunInfo
from hyblast.report.numbers import one_line
from hyblast.version import __version__

_COLUMNS = (
    "protein protein_length model accession start end envelope_start envelope_end model_start model_end model_length "
    "bits evalue protein_bits protein_evalue cutoff clan description"
)

# hmmscan's three lines of headings, from where the columns of names end.
_PROTEIN_HEADINGS = (
    "--- full sequence ---- --- best 1 domain ---- --- domain number estimation ----",
    "  E-value  score  bias   E-value  score  bias   exp reg clu  ov env dom rep inc description of target",
    "--------- ------ ----- --------- ------ -----   --- --- --- --- --- --- --- --- ---------------------",
)
_DOMAIN_HEADINGS = (
    " --- full sequence --- -------------- this domain -------------   hmm coord   ali coord   env coord",
    "  E-value  score  bias   #  of  c-Evalue  i-Evalue  score  bias  from    to  from    to  from    to  acc "
    "description of target",
    "--------- ------ ----- --- --- --------- --------- ------ ----- ----- ----- ----- ----- ----- ----- ---- "
    "---------------------",
)
_NAME, _ACCESSION = 20, 10  # the least widths of hmmscan's columns


def domain_table(annotations: Iterable[Annotation], _run: RunInfo) -> Iterator[str]:
    yield _COLUMNS.replace(" ", "\t") + "\n"
    for annotation in annotations:
        for (family, whole, *_), own in along_protein(annotation):
            cells = (
                annotation.protein.id, len(annotation.protein.sequence), _shown(family.name), _shown(family.accession),
                own.start, own.end, own.envelope_start, own.envelope_end, own.model_start, own.model_end, family.length,
                f"{own.bits:.1f}", f"{own.evalue:.2g}", f"{whole.bits:.1f}", f"{whole.evalue:.2g}",
                family.cutoff, _shown(family.clan), _shown(family.description),
            )  # fmt: skip
            yield "\t".join(map(str, cells)) + "\n"


def tblout(annotations: Iterable[Annotation], _run: RunInfo) -> Iterator[str]:
    return _as_hmmscan(annotations, False, 0)


def domtblout(annotations: Iterable[Annotation], run: RunInfo) -> Iterator[str]:
    return _as_hmmscan(annotations, True, run.sequences)


def _as_hmmscan(annotations: Iterable[Annotation], by_domain: bool, models: int) -> Iterator[str]:
    """As in hmmscan, each protein's rows are padded to suit its own names, and the headings to suit the first's."""
    is_first = True
    for annotation in annotations:
        names = _Names(annotation, by_domain)
        if is_first:
            yield names.headings(_DOMAIN_HEADINGS if by_domain else _PROTEIN_HEADINGS)
            is_first = False
        for match in annotation._matches:
            rows = _domain_rows(match, annotation._passed / models) if by_domain else [_protein_row(match)]
            yield from (f"{names.of(match.family)} {row} {_shown(match.family.description)}\n" for row in rows)
    yield f"#\n# Program:         hyblast annotate\n# Version:         {__version__}\n# [ok]\n"


class _Names:
    """The columns that name a model and one protein, and in the table of domains give their lengths."""

    def __init__(self, annotation: Annotation, has_lengths: bool) -> None:
        self._protein, self._has_lengths = annotation.protein, has_lengths
        families = [match.family for match in annotation._matches]
        self._name = max(chain([_NAME], (len(each.name) for each in families)))
        self._accession = max(chain([_ACCESSION], (len(each.accession) for each in families)))
        self._id = max(_NAME, len(self._protein.id))

    def of(self, family: Family) -> str:
        protein = self._protein.id, "-", len(self._protein.sequence)
        return self._cells("<", _shown(family.name), _shown(family.accession), family.length, *protein)

    def headings(self, others: tuple[str, str, str]) -> str:
        words = self._cells("<", "# target name", "accession", "tlen", "query name", "accession", "qlen")
        rules = self._cells(">", *("-" * width for width in (_NAME - 1, _ACCESSION, 5, _NAME, _ACCESSION, 5)))
        lefts = "#".ljust(len(words)), words, "#" + rules[1:]
        return "".join(f"{left} {right}\n" for left, right in zip(lefts, others, strict=True))

    def _cells(self, side: str, *cells: object) -> str:
        name, accession, model_length, protein, other_accession, length = cells
        model = f"{name:{side}{self._name}} {accession:{side}{self._accession}}"
        query = f"{protein:{side}{self._id}} {other_accession:{side}{_ACCESSION}}"
        return f"{model} {model_length:>5} {query} {length:>5}" if self._has_lengths else f"{model} {query}"


def _protein_row(match: Match) -> str:
    expected, *counts = match.counts
    numbers = " ".join(f"{count:>3}" for count in (*counts, len(match.envelopes), len(match.envelopes)))
    return f"{_score(match.whole)} {_score(match.best)} {expected:>5} {numbers}"


def _domain_rows(match: Match, share_passed: float) -> Iterator[str]:
    """The conditional E-value counts only the models that the protein passed, which are this share of all."""
    for number, own in enumerate(match.envelopes, 1):
        places = own.model_start, own.model_end, own.start, own.end, own.envelope_start, own.envelope_end
        yield (
            f"{_score(match.whole)} {number:3} {len(match.envelopes):3} {own.evalue * share_passed:9.2g} "
            f"{_score(Score(own.evalue, own.bits, own.bias))} {' '.join(f'{each:5}' for each in places)} "
            f"{own.accuracy:4.2f}"
        )


def _score(score: Score) -> str:
    return f"{score.evalue:9.2g} {score.bits:6.1f} {score.bias:5.1f}"


def _shown(text: str) -> str:
    return one_line(text) or "-"
