"""Format 0: BLAST's pairwise text. Parsers depend on its words, its blank lines and its indentation."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from hyblast.kernels.io.tabular import bits_text, evalue_text
from hyblast.report.blocks import block_lines, counts_text
from hyblast.report.naming import PLAIN, Naming
from hyblast.report.numbers import one_line, raw_score
from hyblast.report.run import REFERENCE, RunInfo
from hyblast.report.scoring import OneScoringFormat
from hyblast.search.hits import HSP, Hit, Result

_TITLE = 68  # characters of a title in the list of hits
_TITLE_LINE = 60  # over an alignment, a title is broken at the first space after each this many characters
_QUERY_LINE = re.compile(r"(\S.{0,67}|\S+)(?: +|$)")  # a line's worth of a title. No word is split, so ids stay whole


@dataclass(frozen=True)
class Pairwise(OneScoringFormat):
    """For each query, a list of its hits and then their alignments."""

    most_listed: int | None = None
    most_aligned: int | None = None
    naming: Naming = PLAIN

    def head(self, run: RunInfo) -> str:
        return (
            f"{run.banner}\n\n\nReference: {REFERENCE}\n\n\n\nDatabase: {one_line(run.database)}\n"
            f"           {run.sequences:,} sequences; {run.residues:,} total letters\n\n\n\n"
        )

    def entry(self, result: Result, number: int, run: RunInfo, note: str = "") -> str:
        alignments = (_alignments(hit, self.naming, run.show_probabilities) for hit in result.hits[: self.most_aligned])
        return _summary(result, self.naming, self.most_listed, note) + "".join(alignments) + "\n"

    def tail(self, count: int, run: RunInfo) -> str:
        return (
            f"  Database: {one_line(run.database)}\n  Number of letters in database: {run.residues:,}\n"
            f"  Number of sequences in database:  {run.sequences:,}\n\n\n\nMatrix: {one_line(run.matrix)}\n"
            f"Gap Penalties: Existence: {run.gap_open:g}, Extension: {run.gap_extend:g}\n"
        )


def _summary(result: Result, naming: Naming, most_listed: int | None, note: str) -> str:
    title = "\n".join(_QUERY_LINE.findall(one_line(result.query.title)))
    lines = [f"Query= {title}", "", f"Length={len(result.query.sequence)}"]
    if note:
        lines.append(note)
    if not result.hits:
        return "\n".join(lines) + "\n\n\n***** No hits found *****\n\n\n"
    if most_listed == 0:
        return "\n".join(lines) + "\n\n\n"
    lines += [f"{'':{_TITLE}}  Score     E", f"{'Sequences producing significant alignments:':{_TITLE}} (Bits)  Value"]
    lines.append("")
    for hit in result.hits[:most_listed]:
        title = one_line(naming.listed(hit.target))
        if len(title) > _TITLE:
            title = title[: _TITLE - 3] + "..."
        lines.append(f"{title:{_TITLE}}  {bits_text(hit.bits):6}  {evalue_text(hit.evalue, 0):5}")
    return "\n".join(lines) + "\n\n\n"


def _wrapped(title: str) -> str:
    lines, start = [], 0
    while 0 <= (space := title.find(" ", max(-(-start // _TITLE_LINE), 1) * _TITLE_LINE)) < len(title) - 1:
        lines.append(title[start : space + 1])
        start = space + 1
    return "\n".join([*lines, title[start:]])


def _alignments(hit: Hit, naming: Naming, show_probabilities: bool) -> str:
    lines = [one_line(start) + _wrapped(one_line(title)) for start, title in naming.headings(hit.target)]
    lines += [f"Length={hit.target_length}", ""]
    for hsp in hit.hsps:
        lines += [*_scores(hsp), "", *block_lines(hsp, show_probabilities), ""]
    return "\n".join(lines) + "\n"


def _scores(hsp: HSP) -> Iterator[str]:
    yield (
        f" Score = {bits_text(hsp.bits)} bits ({raw_score(hsp.nats)}),"
        f"  Expect = {evalue_text(hsp.evalue, 0)}, Method: Hybrid alignment."
    )
    yield f" {counts_text(hsp)}"
    if frame := hsp.query_frame or hsp.target_frame:
        yield f" Frame = {frame:+}"
