"""The flags that blastp, psiblast, blastx and tblastn share."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

NO_MASKS = "hyblast discounts repeats instead of masking them"
OWN_SEEDS = "hyblast has its own seeds"
REFUSED = {
    "-ungapped": "hybrid alignment always allows gaps",
    "-sum_stats=false -max_intron_length=0": "each HSP has its own E-value",
    "-best_hit_overhang -best_hit_score_edge": "-culling_limit drops hits that better ones overlap",
    "-db_soft_mask -db_hard_mask": "a database's masks are not read; -lcase_masking works with -subject",
    "-gilist -negative_gilist -negative_seqidlist -ipglist -negative_ipglist": "list the ids to keep in -seqidlist",
    "-subject_loc": "targets are searched whole",
    "-parse_deflines": "ids are taken apart only in a database made with -parse_seqids",
    "-line_length=60 -sorthits=0 -sorthsps=0": "reports have one layout and one order",
    "-html": "use -outfmt html",
    "-remote -entrez_query": "hyblast searches local databases only",
    "-import_search_strategy -export_search_strategy": "give the flags themselves",
}
_FORMATS = (
    "0 (alignments), 5 (XML), 6 (table), 7 (commented table), 10 (CSV), json, html, gff or lca; "
    'columns as in "6 qseqid sseqid evalue".'
)


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Their values, under BLAST's names. None stands for a flag that was not given."""

    query: str | None
    query_loc: str | None
    lcase_masking: bool
    soft_masking: bool
    db: str | None
    subject: str | None
    out: str
    outfmt: str
    evalue: float
    max_target_seqs: int | None
    num_descriptions: int | None
    num_alignments: int | None
    max_hsps: int | None
    qcov_hsp_perc: float
    culling_limit: int
    subject_besthit: bool
    show_gis: bool
    seqidlist: str | None
    taxids: str | None
    taxidlist: str | None
    negative_taxids: str | None
    negative_taxidlist: str | None
    no_taxid_expansion: bool
    matrix: str | None
    gapopen: float | None
    gapextend: float | None
    comp_based_stats: str
    dbsize: int
    searchsp: int
    num_threads: int


def without_effect(flag: str, kind: Any, why: str, metavar: str | None = None) -> Callable[..., Callable[..., None]]:
    """Return an option whose value is checked, and then left unused."""
    return click.option(flag, type=kind, metavar=metavar, expose_value=False, help=f"No effect: {why}.")


def search_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that fill a Flags, and those that are accepted without effect."""
    count, natural, above_zero = click.IntRange(min=1), click.IntRange(min=0), click.FloatRange(min=0, min_open=True)

    options = [
        click.option("-query", metavar="FILE", help="The sequences to search with.  [default: standard input]"),
        click.option("-query_loc", metavar="START-END", help="Search with only these positions of each query."),
        click.option(
            "-lcase_masking", is_flag=True,
            help="Read lower case in the queries as X, and start no hit in the lower case of -subject.",
        ),
        click.option(
            "-soft_masking", type=click.BOOL, default=False,
            help="With -lcase_masking, align lower case in the queries too, but start no hit there.",
        ),
        click.option("-db", metavar="DB", help="Databases, here or in $BLASTDB, or in .ncbirc's BLASTDB."),
        click.option("-subject", metavar="FILE", help="FASTA to search, in place of -db."),
        click.option("-outfmt", metavar="FORMAT", default="0", help=_FORMATS),
        click.option("-out", metavar="FILE", default="-", help="Where to write the report."),
        click.option("-evalue", metavar="E", type=above_zero, default=10.0, help="The highest E-value to report."),
        click.option("-max_target_seqs", metavar="N", type=count, help="Targets per query.  [default: 500]"),
        click.option("-num_descriptions", metavar="N", type=natural, help="Hits listed in format 0.  [default: 500]"),
        click.option("-num_alignments", metavar="N", type=natural, help="Hits aligned in format 0.  [default: 250]"),
        click.option("-max_hsps", metavar="N", type=count, help="Alignments per target."),
        click.option(
            "-qcov_hsp_perc", metavar="PERCENT", type=click.FloatRange(0, 100), default=0.0,
            help="Keep only alignments that span at least this much of the query.",
        ),
        click.option(
            "-culling_limit", metavar="N", type=natural, default=0,
            help="Drop an alignment if N better ones each cover half of its span in the query; 0 drops none.",
        ),
        click.option(
            "-subject_besthit", is_flag=True,
            help="Drop an alignment that lies, in the query, within a better one with the same target.",
        ),
        click.option("-show_gis", is_flag=True, help="In format 0, show the targets' gi numbers."),
        click.option("-seqidlist", metavar="FILE", help="Report only the targets listed, one id a line."),
        click.option("-taxids", metavar="LIST", help="Search only these taxa, as in 9606,10090."),
        click.option("-taxidlist", metavar="FILE", help="Search only the taxa listed, one taxid a line."),
        click.option("-negative_taxids", metavar="LIST", help="Search all but these taxa."),
        click.option("-negative_taxidlist", metavar="FILE", help="Search all but the taxa listed."),
        click.option("-no_taxid_expansion", is_flag=True, help="A taxid stands for itself, without its descendants."),
        click.option("-matrix", metavar="NAME|FILE", help="Scores for pairs of amino acids.  [default: BLOSUM62]"),
        click.option("-gapopen", metavar="D", type=click.FloatRange(min=0), help="A gap of length k costs D + E*k."),
        click.option("-gapextend", metavar="E", type=above_zero, help="Both default to BLAST's costs for the matrix."),
        click.option(
            "-comp_based_stats", metavar="0|1|2|3|D|F|T", type=_composition_mode, default="2",
            help="0 or F lets a pair score for its amino-acid composition alone.",
        ),
        click.option("-dbsize", metavar="N", type=natural, default=0, help="Residues to count in E-values; 0 for all."),
        click.option(
            "-searchsp", metavar="N", type=click.IntRange(0, 2**63 - 1), default=0,
            help="Make every E-value N / 2^bits, whatever the sizes of the query and the database; 0 goes by those.",
        ),
        click.option("-num_threads", metavar="N", type=count, default=1, help="How many threads to search with."),
        without_effect("-seg", _seg_setting, NO_MASKS, metavar="yes|no|'W LOW HIGH'"),
        without_effect("-word_size", click.IntRange(min=2), OWN_SEEDS, metavar="N"),
        without_effect("-threshold", click.FloatRange(min=0), OWN_SEEDS, metavar="SCORE"),
        without_effect("-window_size", natural, OWN_SEEDS, metavar="N"),
        *(
            without_effect(flag, float, "hyblast decides by itself how far to extend a seed", metavar="BITS")
            for flag in ("-xdrop_ungap", "-xdrop_gap", "-xdrop_gap_final")
        ),
        without_effect("-mt_mode", click.IntRange(0, 2), "threads share the work by themselves"),
        click.option("-use_sw_tback", is_flag=True, expose_value=False, help="No effect: there is one way to align."),
    ]  # fmt: skip
    for option in reversed(options):
        function = option(function)
    return function


def _composition_mode(text: str) -> str:
    """BLAST goes by the first character, so '2u' is 2 and 'false' is F. It takes any other for 0, without a word."""
    if not re.match("[0123DFT]", text, re.IGNORECASE):
        raise ValueError(f"{text!r} does not start with 0, 1, 2, 3, D, F or T")
    return text[0].upper()


def _seg_setting(text: str) -> str:
    number = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
    if not re.fullmatch(rf"yes|no|[+-]?\d+ {number} {number}", text):
        raise ValueError(f"{text!r} is not yes, no, or a window and two cutoffs such as '12 2.2 2.5'")
    return text
