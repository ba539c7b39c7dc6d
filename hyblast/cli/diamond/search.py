"""`hyblast diamond blastp` and `blastx`."""

from collections.abc import Callable
from typing import Any

import click

from hyblast.cli.diamond.job import SENSITIVITIES, Flags, run_diamond
from hyblast.cli.diamond.parsing import DiamondCommand, without_effect
from hyblast.scoring.codons import GENETIC_CODES

_SECTIONS = {
    "--query": "Files",
    "--evalue": "Hits to keep",
    "--faster": "Sensitivity and scoring",
    "--query-gencode": "DNA queries (blastx)",
    "--threads": "Other",
}
_EPILOG = "Flags for DIAMOND's seeds, masking, memory, temporary files and messages are accepted without effect."
_SWITCHES = (
    "-v/--verbose --log --quiet --ignore-warnings --salltitles --sallseqid --skip-missing-seqids --freq-masking "
    "--no-ranking --no-unlink --target-indexed --no-auto-append"
)
_SETTINGS = (
    "-t/--tmpdir -b/--block-size -c/--index-chunks -M/--memory-limit -g/--global-ranking -x/--xdrop -s/--shapes "
    "--iterate --masking --soft-masking --motif-masking --tantan-minMaskProb --algo --bin --seed-cut --freq-sd --id2 "
    "--gapped-filter-evalue --band --shape-mask --ext-chunk-size --file-buffer-size --load-threads "
    "-l/--min-orf --ungapped-evalue --ungapped-evalue-short"
)


def _search_flags(function: Callable[..., None]) -> Callable[..., None]:
    natural, option = click.IntRange(min=0), click.option
    options = [
        option("-q", "--query", metavar="FILE", default="-", help="The sequences to search with."),
        option("-d", "--db", metavar="DB", required=True, help="The proteins to search: any database, or FASTA."),
        option("-o", "--out", metavar="FILE", default="-", help="Where to write the hits."),
        option(
            "-f", "--outfmt", metavar="N [COLUMN...]", default="6",
            help="6 (a table), 0 (alignments), 5 (XML) or 102 (a taxon per query).",
        ),
        option("--header", metavar="[simple|verbose]", default="0", help="Start the table with the columns' names."),
        option("--unal", type=click.IntRange(0, 1), default=0, help="1 gives a query without hits a row too."),
        option("--un", metavar="FILE", help="Write the queries without hits here, as FASTA."),
        option("--al", metavar="FILE", help="Write the queries with hits here, as FASTA."),
        option("--compress", type=click.Choice(["0", "1"]), default="0", help="1 writes gzip, to FILE.gz."),
        option("--xml-blord-format", is_flag=True, help="In XML, give targets numbers for ids, as BLAST does."),
        option("-e", "--evalue", metavar="E", default=0.001, help="The highest E-value to report."),
        option("--min-score", metavar="BITS", default=0.0, help="The least bit score, in place of --evalue."),
        option("-k", "--max-target-seqs", metavar="N", type=natural, default=25, help="Targets per query; 0 for all."),
        option("--top", metavar="PERCENT", type=float, help="In place of -k: keep scores this close to the best."),
        option("--max-hsps", metavar="N", type=natural, default=1, help="Alignments per target; 0 for all."),
        option("--id", metavar="PERCENT", default=0.0, help="The least identity of an alignment."),
        option("--query-cover", metavar="PERCENT", default=0.0, help="The least share of the query that it spans."),
        option("--subject-cover", metavar="PERCENT", default=0.0, help="The least share of the target that it spans."),
        option("--no-self-hits", is_flag=True, help="Drop a target with the query's id and sequence."),
        option("--taxonlist", metavar="TAXIDS", help="Search only these taxa and their descendants, as in 2,2157."),
        option("--taxon-exclude", metavar="TAXIDS", help="Search all but these taxa and their descendants."),
        option("--seqidlist", metavar="FILE", help="Report only the targets listed, one id a line."),
        *(
            option(f"--{name}", "sensitivity", flag_value=name, help=f"Search in hyblast's {mode} mode.")
            for name, mode in SENSITIVITIES.items()
        ),
        option("--matrix", metavar="NAME", default="BLOSUM62", help="The substitution matrix."),
        option("--custom-matrix", metavar="FILE", help="A matrix of your own, in place of --matrix."),
        option("--gapopen", metavar="D", type=float, help="A gap of k residues costs D + E*k."),
        option("--gapextend", metavar="E", type=float, help="Both default to the usual costs for the matrix."),
        option(
            "--comp-based-stats", type=click.IntRange(0, 4), default=1,
            help="0 lets a pair score for its amino-acid composition alone.",
        ),
        option("--dbsize", metavar="N", type=natural, default=0, help="Residues to count in E-values; 0 for all."),
        option(
            "--query-gencode", metavar="N", type=click.Choice(GENETIC_CODES), default=1,
            help="The genetic code, by NCBI's number: 1 is the standard one, 11 that of bacteria.",
        ),
        option(
            "--strand", type=click.Choice(["both", "plus", "minus"]), default="both",
            help="Translate the DNA as given (plus), its reverse complement (minus), or both.",
        ),
        option(
            "-F", "--frameshift", metavar="COST", type=natural, default=0,
            help="Align across frameshifts; 15 suits long reads, and more makes them rarer.",
        ),
        option("--range-culling", is_flag=True, help="Count -k and --top for each region of the query."),
        option("--long-reads", is_flag=True, help="Short for --range-culling --top 10 -F 15."),
        option("-p", "--threads", metavar="N", type=natural, default=0, help="Threads; 0 for all the job's CPUs."),
        option("--ext", type=click.Choice(["banded-fast", "banded-slow", "full"]), expose_value=False, hidden=True),
        without_effect(_SWITCHES, _SETTINGS),
    ]  # fmt: skip
    for each in reversed(options):
        function = each(function)
    return function


_command: dict[str, Any] = {
    "cls": DiamondCommand,
    "sections": _SECTIONS,
    "epilog": _EPILOG,
    "context_settings": {"show_default": True},
}


@click.command("blastp", **_command)
@_search_flags
def blastp(**given: Any) -> None:
    """Search proteins with proteins. With no flag for sensitivity, the mode is fastest."""
    run_diamond(Flags(**given), translate=False)


@click.command("blastx", **_command)
@_search_flags
def blastx(**given: Any) -> None:
    """Search proteins with DNA. With no flag for sensitivity, the mode is fastest."""
    run_diamond(Flags(**given), translate=True)
