"""The columns of the tabular formats, under BLAST's names."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from operator import attrgetter

import numpy as np

from hyblast.database.volume import Indices
from hyblast.formats.record import Record
from hyblast.report.cell import Cells, Column, constant, of_hsps, of_queries, of_rows, of_targets, target_ids
from hyblast.report.naming import PLAIN, Naming
from hyblast.report.numbers import BITS, EVALUE, TEXT, percents, probability_text, query_coverage
from hyblast.report.run import Format, RunInfo, TaxonomyUse
from hyblast.report.taxa import NAME_COLUMNS, TAXID_COLUMNS, TREE_COLUMNS, taxonomy_use
from hyblast.search.block import Block
from hyblast.search.hits import HSP, column_runs
from hyblast.search.table import Rows


def _target_column(label: str, text: Callable[[Record], str]) -> Column:
    return of_targets(label, lambda target, taxa: text(target))


@cache
def _target_columns(naming: Naming) -> dict[str, Column]:
    def id_column(label: str, text: Callable[[Record], str]) -> Column:
        return _target_column(label, text) if naming.parses_ids else target_ids(label)

    return {
        "sseqid": id_column("subject id", naming.seqid),
        "sallseqid": _target_column("subject ids", naming.all_seqids),
        "sacc": id_column("subject acc.", naming.accession),
        "saccver": id_column("subject acc.ver", naming.versioned),
        "sallacc": _target_column("subject accs.", naming.all_accessions),
        "sgi": _target_column("subject gi", naming.gi),
        "sallgi": _target_column("subject gis", naming.all_gis),
        "stitle": _target_column("subject title", naming.title),
        "salltitles": _target_column("subject titles", naming.all_titles),
    }


def lengths(rows: Rows) -> Indices:
    """The HSPs' numbers of columns, gaps included."""
    return (rows["columns"] - rows["frameshifts"]).astype(np.int64)  # type: ignore[no-any-return]


def spans(rows: Rows, side: str) -> Indices:
    """The residues or bases of the "query" or the "target" that the HSPs span."""
    return np.abs(rows[f"{side}_end"] - rows[f"{side}_start"]).astype(np.int64) + 1  # type: ignore[no-any-return]


def _coverages(rows: Rows, side: str) -> Indices:
    return percents(spans(rows, side), rows[f"{side}_length"])


def _frames(rows: Rows, side: str) -> Indices:
    """A protein has frame 1 in blastp's tables, and 0 opposite DNA."""
    return np.where((rows["query_frame"] | rows["target_frame"]) != 0, rows[f"{side}_frame"], 1)


def _both_frames(block: Block) -> Cells:
    rows, frames = block.table.rows, range(-3, 4)
    places = len(frames) * (_frames(rows, "query") + 3) + _frames(rows, "target") + 3
    return Cells(TEXT, places, [f"{query}/{target}" for query in frames for target in frames])


def _btop(hsp: HSP) -> str:
    """BLAST's trace-back operations: the length of each run of identities, and both letters of any other column."""
    runs = groupby(zip(hsp.query_aligned, hsp.target_aligned, strict=True), key=lambda pair: pair[0] == pair[1])
    return "".join(str(len(list(pairs))) if same else "".join(a + b for a, b in pairs) for same, pairs in runs)


def _cigar(hsp: HSP) -> str:
    return "".join(f"{length}{letter}" for letter, length in column_runs(hsp, b"MID\\/"))


def _mean_probability(hsp: HSP) -> str:
    paired = [p for p in hsp.probabilities if p is not None]
    return f"{sum(paired) / len(paired):.3f}"


COLUMNS = {
    "qseqid": of_queries("query id", attrgetter("id")),
    "qacc": of_queries("query acc.", attrgetter("id")),
    "qaccver": of_queries("query acc.ver", attrgetter("id")),
    "qtitle": of_queries("query title", attrgetter("title")),
    "qlen": of_rows("query length", "query_length"),
    **_target_columns(PLAIN),
    "slen": of_rows("subject length", "target_length"),
    "qstart": of_rows("q. start", "query_start"),
    "qend": of_rows("q. end", "query_end"),
    "sstart": of_rows("s. start", "target_start"),
    "send": of_rows("s. end", "target_end"),
    "qseq": of_hsps("query seq", lambda result, hit, hsp: hsp.query_aligned),
    "sseq": of_hsps("subject seq", lambda result, hit, hsp: hsp.target_aligned),
    "full_sseq": replace(_target_column("full subject seq", attrgetter("sequence")), is_text=False),
    "cigar": of_hsps("CIGAR", lambda result, hit, hsp: _cigar(hsp)),
    "btop": of_hsps("BTOP", lambda result, hit, hsp: _btop(hsp)),
    "evalue": of_rows("evalue", "evalue", EVALUE),
    "bitscore": of_rows("bit score", "bits", BITS),
    "score": of_rows("score", lambda rows: np.rint(rows["nats"] * 2 / math.log(2)) + 0.0),  # as numbers.raw_score
    "length": of_rows("alignment length", lengths),
    "pident": of_rows("% identity", lambda rows: 100.0 * rows["identities"] / lengths(rows), 3),
    "nident": of_rows("identical", "identities"),
    "mismatch": of_rows("mismatches", lambda rows: lengths(rows) - rows["gaps"] - rows["identities"]),
    "positive": of_rows("positives", "positives"),
    "ppos": of_rows("% positives", lambda rows: 100.0 * rows["positives"] / lengths(rows), 2),
    "gapopen": of_rows("gap opens", "gap_opens"),
    "gaps": of_rows("gaps", "gaps"),
    # BLAST's earlier labels for these two: Bio.SearchIO raises on the present ones.
    "qcovs": of_hsps("% subject coverage", lambda result, hit, hsp: query_coverage(result.query, hit.hsps)),
    "qcovhsp": of_rows("% hsp coverage", lambda rows: _coverages(rows, "query")),
    "scovhsp": of_rows("% subject coverage per hsp", lambda rows: _coverages(rows, "target")),
    "frameshifts": of_rows("frameshifts", "frameshifts"),
    "stops": of_hsps("stop codons", lambda result, hit, hsp: hsp.stops),
    **TAXID_COLUMNS,
    **NAME_COLUMNS,
    **TREE_COLUMNS,
    "frames": Column("query/sbjct frames", _both_frames),
    "qframe": of_rows("query frame", lambda rows: _frames(rows, "query")),
    "sframe": of_rows("sbjct frame", lambda rows: _frames(rows, "target")),
    # What BLAST prints for proteins in a database made from plain FASTA.
    "sstrand": constant("subject strand", "N/A"),
    "qgi": constant("query gi", "0"),
    "qcovus": constant("% query coverage per uniq subject", "N/A"),
    "nats": of_rows("nats", "nats", 4),
    "pp": of_hsps("column probabilities", lambda result, hit, hsp: probability_text(hsp)),
    "meanpp": of_hsps("mean probability", lambda result, hit, hsp: _mean_probability(hsp)),
}

STANDARD = (
    *("qaccver", "saccver", "pident", "length", "mismatch", "gapopen"),
    *("qstart", "qend", "sstart", "send", "evalue", "bitscore"),
)
_WITHOUT_ALIGNMENT = {
    *("qseqid", "qacc", "qaccver", "qtitle", "qlen", "slen", "evalue", "bitscore", "score", "nats"),
    *_target_columns(PLAIN),
    *(TAXID_COLUMNS | NAME_COLUMNS | TREE_COLUMNS),
}


@dataclass(frozen=True)
class Tabular(Format):
    """A format with a row for each HSP."""

    columns: tuple[str, ...] = STANDARD
    delimiter: str = "\t"
    naming: Naming = PLAIN

    def chosen(self) -> list[Column]:
        """Return the columns, in order."""
        named = _target_columns(self.naming)
        return [named.get(name) or COLUMNS[name] for name in self.columns]

    @property
    def taxonomy_use(self) -> TaxonomyUse:
        return taxonomy_use(self.columns)

    @property
    def shows_alignments(self) -> bool:
        return not _WITHOUT_ALIGNMENT.issuperset(self.columns)

    def head(self, run: RunInfo) -> str:
        return self.delimiter.join(self.columns) + "\n" if run.header else ""


def parse_columns(words: list[str], as_blast: bool = False) -> tuple[str, ...]:
    """Return the column names that the words ask for; 'std', or no word, stands for the standard twelve.

    BLAST prints a repeated column once, and takes '-name' to drop one that came before.
    """
    names: list[str] = []
    for word in words or ["std"]:
        name = word.lower()
        if as_blast and name.startswith("-") and name[1:] in COLUMNS:
            names = [each for each in names if each != name[1:]]
        elif name == "std" or name in COLUMNS:
            names += STANDARD if name == "std" else [name]
        else:
            raise ValueError(f"unknown column {word!r}; {_advice(name)}")
    if not names:
        raise ValueError("no column is left")
    return tuple(dict.fromkeys(names) if as_blast else names)


def _advice(name: str) -> str:
    from difflib import get_close_matches

    if close := get_close_matches(name, [*COLUMNS, "std"], n=1):
        return f"did you mean {close[0]!r}?"
    return f"the columns are std, {', '.join(COLUMNS)}"
