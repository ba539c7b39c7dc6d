"""From DIAMOND's flags and defaults to a search."""

import math
import os
from dataclasses import dataclass, replace
from typing import Literal

import click

from hyblast.cli.foreign import GAP_COSTS
from hyblast.cli.options import parse_taxa
from hyblast.database.taxa import NoTargets, NoTargetsWithoutTree
from hyblast.job.run import run, write_no_hits
from hyblast.job.spec import SearchJob
from hyblast.report import Format, parse_format
from hyblast.report.diamond import COLUMN_NAMES, STANDARD, DiamondNaming, DiamondTable
from hyblast.report.naming import PLAIN
from hyblast.report.xml import Xml
from hyblast.search.options import SearchOptions

SUFFIX = ".dmnd"
SENSITIVITIES = {
    "faster": "fastest", "fast": "fastest", "mid-sensitive": "fast", "sensitive": "fast", "more-sensitive": "fast",
    "very-sensitive": "fast", "ultra-sensitive": "default", "swipe": "exhaustive",
}  # fmt: skip
_FORMAT_NAMES = {"tab": "6", "xml": "5"}
_USUAL_SHIFT = 15  # the cost that DIAMOND's manual gives for long reads
_NATS_PER_UNIT = 0.267  # of BLOSUM62 11/1, in which that cost is counted


@dataclass(frozen=True, kw_only=True)
class Flags:
    """Their values, under DIAMOND's names."""

    query: str
    db: str
    out: str
    outfmt: str
    header: str
    unal: int
    un: str | None
    al: str | None
    compress: str
    xml_blord_format: bool
    evalue: float
    min_score: float
    max_target_seqs: int
    top: float | None
    max_hsps: int
    id: float
    query_cover: float
    subject_cover: float
    no_self_hits: bool
    taxonlist: str | None
    taxon_exclude: str | None
    seqidlist: str | None
    sensitivity: str | None
    matrix: str
    custom_matrix: str | None
    gapopen: float | None
    gapextend: float | None
    comp_based_stats: int
    dbsize: int
    query_gencode: int
    strand: Literal["both", "plus", "minus"]
    frameshift: int
    range_culling: bool
    long_reads: bool
    threads: int


def run_diamond(flags: Flags, translate: bool) -> None:
    if flags.long_reads:
        top = 10 if flags.top is None else flags.top
        flags = replace(flags, range_culling=True, top=top, frameshift=flags.frameshift or _USUAL_SHIFT)
    if flags.frameshift and not translate:
        raise click.UsageError("-F and --long-reads are for blastx")
    if flags.compress == "1" and flags.out == "-":
        raise click.UsageError("--compress needs -o FILE")
    outfmt = _format(flags, translate)
    job = SearchJob(
        query=flags.query,
        databases=(database_name(flags.db),),
        fasta_last=True,
        strict_taxa=False,
        options=_options(flags, translate, outfmt),
        outfmt=outfmt,
        out=flags.out.removesuffix(".gz") + ".gz" if flags.compress == "1" else flags.out,
        header=flags.header == "simple",
        target_list=flags.seqidlist,
        save_aligned=flags.al,
        save_unaligned=flags.un,
    )
    try:
        run(job)
    except NoTargetsWithoutTree:  # an empty table would say that the clade has no hits
        raise
    except NoTargets:
        write_no_hits(job)


def database_name(name: str) -> str:
    """Return what --db stands for: NAME.dmnd if there is one."""
    return name + SUFFIX if os.path.isfile(name + SUFFIX) else name


def _options(flags: Flags, translate: bool, outfmt: Format) -> SearchOptions:
    gap_open, gap_extend = (None, None) if flags.custom_matrix else GAP_COSTS.get(flags.matrix.upper(), (None, None))
    # With --min-score, format 102 counts every hit that reaches it, and not only those near the best.
    top = 100 if flags.top is None and flags.min_score and outfmt.usual_top is not None else flags.top
    # A cost is minus the logarithm of a chance.
    rate = SearchOptions.frameshift_rate * math.exp(_NATS_PER_UNIT * (_USUAL_SHIFT - min(flags.frameshift, 100)))
    try:
        return SearchOptions(
            evalue=math.inf if flags.min_score else flags.evalue,
            min_bits=flags.min_score,
            max_targets=flags.max_target_seqs if flags.top is None and outfmt.usual_top is None else 0,
            top=top,
            range_culling=flags.range_culling,
            max_hsps=flags.max_hsps,
            min_identity=flags.id,
            min_query_coverage=flags.query_cover,
            min_target_coverage=flags.subject_cover,
            self_hits=not flags.no_self_hits,
            taxa=_taxids(flags.taxonlist, "--taxonlist"),
            exclude_taxa=_taxids(flags.taxon_exclude, "--taxon-exclude"),
            mode=SENSITIVITIES[flags.sensitivity or "fast"],
            matrix=flags.custom_matrix or flags.matrix,
            gap_open=gap_open if flags.gapopen is None else flags.gapopen,
            gap_extend=gap_extend if flags.gapextend is None else flags.gapextend,
            composition="pair" if flags.comp_based_stats else "none",
            database_residues=flags.dbsize or None,
            threads=flags.threads or None,
            translate=translate,
            genetic_code=flags.query_gencode if translate else 1,
            strand=flags.strand if translate else "both",
            frameshifts=flags.frameshift > 0,
            frameshift_rate=min(rate, 0.3) if flags.frameshift else SearchOptions.frameshift_rate,
        )
    except ValueError as error:
        raise click.UsageError(str(error)) from None


def _taxids(text: str | None, flag: str) -> tuple[str, ...]:
    try:
        return () if text is None else parse_taxa(text)
    except ValueError as error:
        raise click.UsageError(f"{flag}: {error}") from None


def _format(flags: Flags, translate: bool) -> Format:
    name, *columns = flags.outfmt.split() or [""]
    name = _FORMAT_NAMES.get(name, name)
    if name not in ("0", "5", "6", "102"):
        raise click.UsageError(f"--outfmt {name} is not supported: the formats are 0, 5, 6 and 102")
    if flags.header not in ("0", "simple", "verbose", "") or (flags.header != "0" and name != "6"):
        raise click.UsageError("--header takes 0, simple or verbose, and is for format 6")
    if name != "6":
        if columns:
            raise click.UsageError(f"--outfmt {name} has no columns to choose")
        return Xml(PLAIN if flags.xml_blord_format else DiamondNaming()) if name == "5" else parse_format(name)
    for column in columns:
        if column not in COLUMN_NAMES or (column == "qseq_translated" and not translate):
            raise click.UsageError(f"--outfmt: the column {column!r} is not supported here")
    return DiamondTable(
        tuple(columns) or STANDARD,
        unaligned=bool(flags.unal),
        commented=flags.header in ("verbose", ""),
        counted_residues=flags.dbsize,
    )
