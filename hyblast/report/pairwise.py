"""Format 0: BLAST's pairwise text. Parsers depend on its words, its blank lines and its indentation."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TextIO

from hyblast.report.numbers import bits_text, evalue_text, one_line, percent, probability_text, raw_score
from hyblast.report.run import PROGRAM, RunInfo
from hyblast.search.hits import HSP, Hit, Result

_BLOCK = 60  # alignment columns on a line
_TITLE = 68  # characters of a title in the list of hits

# Each matches a line's worth of a title. Neither splits a word, so ids stay whole.
_QUERY_LINE = re.compile(r"(\S.{0,67}|\S+)(?: +|$)")
_TARGET_LINE = re.compile(r".{60}\S* *|.+")

_REFERENCE = """\
Reference: Yi-Kuo Yu, Ralf Bundschuh and Terence Hwa (2002), "Hybrid
alignment: high-performance with universal statistics",
Bioinformatics 18:864-872."""


@dataclass(frozen=True)
class Pairwise:
    """For each query, a list of its hits and then their alignments."""

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        database = one_line(run.database)
        out.write(
            f"{PROGRAM}\n\n\n{_REFERENCE}\n\n\n\nDatabase: {database}\n"
            f"           {run.sequences:,} sequences; {run.residues:,} total letters\n\n\n\n"
        )
        for result in results:
            out.write(_summary(result))
            for hit in result.hits:
                out.write(_alignments(hit, run.show_probabilities))
            out.write("\n")
        out.write(
            f"  Database: {database}\n  Number of letters in database: {run.residues:,}\n"
            f"  Number of sequences in database:  {run.sequences:,}\n\n\n\nMatrix: {one_line(run.matrix)}\n"
            f"Gap Penalties: Existence: {run.gap_open:g}, Extension: {run.gap_extend:g}\n"
        )


def _summary(result: Result) -> str:
    title = "\n".join(_QUERY_LINE.findall(one_line(result.query.title)))
    lines = [f"Query= {title}", "", f"Length={len(result.query.sequence)}"]
    if not result.hits:
        return "\n".join(lines) + "\n\n\n***** No hits found *****\n\n\n"
    lines += [f"{'':{_TITLE}}  Score     E", f"{'Sequences producing significant alignments:':{_TITLE}} (Bits)  Value"]
    lines.append("")
    for hit in result.hits:
        title = one_line(hit.target.title)
        if len(title) > _TITLE:
            title = title[: _TITLE - 3] + "..."
        lines.append(f"{title:{_TITLE}}  {bits_text(hit.bits):6}  {evalue_text(hit.evalue, '%.0e'):5}")
    return "\n".join(lines) + "\n\n\n"


def _alignments(hit: Hit, show_probabilities: bool) -> str:
    title = "\n".join(_TARGET_LINE.findall(one_line(hit.target.title)))
    lines = [f">{title}", f"Length={len(hit.target.sequence)}", ""]
    for hsp in hit.hsps:
        lines += [*_scores(hsp), "", *_blocks(hsp, show_probabilities), ""]
    return "\n".join(lines) + "\n"


def _scores(hsp: HSP) -> Iterator[str]:
    yield (
        f" Score = {bits_text(hsp.bits)} bits ({raw_score(hsp.nats)}),"
        f"  Expect = {evalue_text(hsp.evalue, '%.0e')}, Method: Hybrid alignment."
    )
    counts = {"Identities": hsp.identities, "Positives": hsp.positives, "Gaps": hsp.gaps}
    yield ",".join(f" {name} = {n}/{hsp.length} ({percent(n, hsp.length)}%)" for name, n in counts.items())


def _blocks(hsp: HSP, show_probabilities: bool) -> Iterator[str]:
    digits = len(str(max(hsp.query_end, hsp.target_end)))
    rows = [
        _numbered("Query", hsp.query_aligned, hsp.query_start, digits),
        _plain("", hsp.midline, digits),
        _numbered("Sbjct", hsp.target_aligned, hsp.target_start, digits),
    ]
    if show_probabilities:
        rows.append(_plain("Prob", probability_text(hsp), digits))
    for block in zip(*rows, strict=True):
        yield from block
        yield ""


def _plain(label: str, row: str, digits: int) -> Iterator[str]:
    for column in range(0, len(row), _BLOCK):
        yield f"{label:{digits + 9}}{row[column : column + _BLOCK]}"


def _numbered(label: str, row: str, start: int, digits: int) -> Iterator[str]:
    for column in range(0, len(row), _BLOCK):
        piece = row[column : column + _BLOCK]
        residues = len(piece) - piece.count("-")
        first, last = (start, start + residues - 1) if residues else ("", "")
        yield f"{label}  {first:<{digits}}  {piece}  {last}"
        start += residues
