"""The columns of the tabular formats, under BLAST's names."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from hyblast.formats.record import Record
from hyblast.kernels.io.tabular import bits_text, evalue_text
from hyblast.report.cell import Column
from hyblast.report.naming import PLAIN, Naming
from hyblast.report.numbers import one_line, percent, probability_text, query_coverage, raw_score
from hyblast.report.run import Format, RunInfo, TaxonomyUse
from hyblast.report.taxa import NAME_COLUMNS, TAXID_COLUMNS, TREE_COLUMNS, taxonomy_use
from hyblast.search.hits import HSP, Hit, Result, column_runs, target_span


def _query_id(result: Result, hit: Hit, hsp: HSP) -> str:
    return one_line(result.query.id)


def _target_column(label: str, text: Callable[[Record], str]) -> Column:
    return Column(label, lambda result, hit, hsp: one_line(text(hit.target)), is_text=True)


@cache
def _target_columns(naming: Naming) -> dict[str, Column]:
    return {
        "sseqid": _target_column("subject id", naming.seqid),
        "sallseqid": _target_column("subject ids", naming.all_seqids),
        "sacc": _target_column("subject acc.", naming.accession),
        "saccver": _target_column("subject acc.ver", naming.versioned),
        "sallacc": _target_column("subject accs.", naming.all_accessions),
        "sgi": _target_column("subject gi", naming.gi),
        "sallgi": _target_column("subject gis", naming.all_gis),
        "stitle": _target_column("subject title", naming.title),
        "salltitles": _target_column("subject titles", naming.all_titles),
    }


def _frames(hsp: HSP) -> tuple[int, int]:
    """The query's and the target's. A protein has frame 1 in blastp's tables, and 0 opposite DNA."""
    return (hsp.query_frame, hsp.target_frame) if hsp.query_frame or hsp.target_frame else (1, 1)


def _btop(hsp: HSP) -> str:
    """BLAST's trace-back operations: the length of each run of identities, and both letters of any other column."""
    runs = groupby(zip(hsp.query_aligned, hsp.target_aligned, strict=True), key=lambda pair: pair[0] == pair[1])
    return "".join(str(len(list(pairs))) if same else "".join(a + b for a, b in pairs) for same, pairs in runs)


def _cigar(hsp: HSP) -> str:
    return "".join(f"{length}{letter}" for letter, length in column_runs(hsp, b"MID\\/"))


def _target_coverage(result: Result, hit: Hit, hsp: HSP) -> int:
    low, high = target_span(hsp)
    return percent(high - low + 1, hit.target_length)


def _mean_probability(hsp: HSP) -> str:
    paired = [p for p in hsp.probabilities if p is not None]
    return f"{sum(paired) / len(paired):.3f}"


COLUMNS = {
    "qseqid": Column("query id", _query_id, is_text=True),
    "qacc": Column("query acc.", _query_id, is_text=True),
    "qaccver": Column("query acc.ver", _query_id, is_text=True),
    "qtitle": Column("query title", lambda result, hit, hsp: one_line(result.query.title), is_text=True),
    "qlen": Column("query length", lambda result, hit, hsp: len(result.query.sequence)),
    **_target_columns(PLAIN),
    "slen": Column("subject length", lambda result, hit, hsp: hit.target_length),
    "qstart": Column("q. start", lambda result, hit, hsp: hsp.query_start),
    "qend": Column("q. end", lambda result, hit, hsp: hsp.query_end),
    "sstart": Column("s. start", lambda result, hit, hsp: hsp.target_start),
    "send": Column("s. end", lambda result, hit, hsp: hsp.target_end),
    "qseq": Column("query seq", lambda result, hit, hsp: hsp.query_aligned),
    "sseq": Column("subject seq", lambda result, hit, hsp: hsp.target_aligned),
    "full_sseq": Column("full subject seq", lambda result, hit, hsp: hit.target.sequence),
    "cigar": Column("CIGAR", lambda result, hit, hsp: _cigar(hsp)),
    "btop": Column("BTOP", lambda result, hit, hsp: _btop(hsp)),
    "evalue": Column("evalue", lambda result, hit, hsp: evalue_text(hsp.evalue)),
    "bitscore": Column("bit score", lambda result, hit, hsp: bits_text(hsp.bits)),
    "score": Column("score", lambda result, hit, hsp: raw_score(hsp.nats)),
    "length": Column("alignment length", lambda result, hit, hsp: hsp.length),
    "pident": Column("% identity", lambda result, hit, hsp: f"{100 * hsp.identities / hsp.length:.3f}"),
    "nident": Column("identical", lambda result, hit, hsp: hsp.identities),
    "mismatch": Column("mismatches", lambda result, hit, hsp: hsp.mismatches),
    "positive": Column("positives", lambda result, hit, hsp: hsp.positives),
    "ppos": Column("% positives", lambda result, hit, hsp: f"{100 * hsp.positives / hsp.length:.2f}"),
    "gapopen": Column("gap opens", lambda result, hit, hsp: hsp.gap_opens),
    "gaps": Column("gaps", lambda result, hit, hsp: hsp.gaps),
    # BLAST's earlier labels for these two: Bio.SearchIO raises on the present ones.
    "qcovs": Column("% subject coverage", lambda result, hit, hsp: query_coverage(result.query, hit.hsps)),
    "qcovhsp": Column("% hsp coverage", lambda result, hit, hsp: query_coverage(result.query, [hsp])),
    "scovhsp": Column("% subject coverage per hsp", _target_coverage),
    "frameshifts": Column("frameshifts", lambda result, hit, hsp: hsp.frameshifts),
    "stops": Column("stop codons", lambda result, hit, hsp: hsp.stops),
    **TAXID_COLUMNS,
    **NAME_COLUMNS,
    **TREE_COLUMNS,
    "frames": Column("query/sbjct frames", lambda result, hit, hsp: "{}/{}".format(*_frames(hsp))),
    "qframe": Column("query frame", lambda result, hit, hsp: _frames(hsp)[0]),
    "sframe": Column("sbjct frame", lambda result, hit, hsp: _frames(hsp)[1]),
    # What BLAST prints for proteins in a database made from plain FASTA.
    "sstrand": Column("subject strand", lambda result, hit, hsp: "N/A"),
    "qgi": Column("query gi", lambda result, hit, hsp: 0),
    "qcovus": Column("% query coverage per uniq subject", lambda result, hit, hsp: "N/A"),
    "nats": Column("nats", lambda result, hit, hsp: f"{hsp.nats:.4f}"),
    "pp": Column("column probabilities", lambda result, hit, hsp: probability_text(hsp)),
    "meanpp": Column("mean probability", lambda result, hit, hsp: _mean_probability(hsp)),
}

STANDARD = (
    *("qaccver", "saccver", "pident", "length", "mismatch", "gapopen"),
    *("qstart", "qend", "sstart", "send", "evalue", "bitscore"),
)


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
