"""`hyblast search`."""

from dataclasses import fields
from itertools import takewhile
from typing import Any

import click

from hyblast.cli.options import parse_shard, parse_size, parsed_by
from hyblast.cli.sections import SectionedCommand
from hyblast.cli.skipping import skip_bad_option, suggesting_skip_bad
from hyblast.job.run import run
from hyblast.job.spec import SearchJob
from hyblast.report import parse_format
from hyblast.search.modes import MODES
from hyblast.search.options import SearchOptions
from hyblast.search.query import DEFAULT_MATRIX
from hyblast.search.short import PEPTIDE_LENGTH, PEPTIDE_MATRIX

_DEFAULTS = SearchOptions()
_MATRIX_DEFAULT = (
    f"context; {DEFAULT_MATRIX} in fast modes, for DNA and with gap costs given; "
    f"{PEPTIDE_MATRIX} under {PEPTIDE_LENGTH} residues"
)
_BLAST_FLAGS = (
    "-query",
    "-db",
    "-subject",
    "-num_threads",
    "-max_target_seqs",
    "-max_hsps",
    "-num_iterations",
    "-task",
)
_SECTIONS = {
    "--out": "Report",
    "--evalue": "Hits to keep",
    "--ids": "Queries",
    "--mode": "Sensitivity and scoring",
    "--iterations": "Iterated search",
    "--threads": "Resources and clusters",
    "--verbose": "Other",
}


class _Command(SectionedCommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Catch a long flag with one dash, as BLAST's users will type it: click reads -out as -o ut."""
        options = [each for each in self.params if isinstance(each, click.Option)]
        takes_value = {flag: not option.is_flag for option in options for flag in option.opts}
        words = iter(args)
        for word in takewhile(lambda word: word != "--", words):
            if f"-{word}" in takes_value:
                ctx.fail(f"{word} needs two dashes: -{word}")
            if word in _BLAST_FLAGS:
                ctx.fail(f"{word} is BLAST's flag, which `hyblast blastp` takes")
            if takes_value.get(word):
                next(words, None)
        return super().parse_args(ctx, args)


@click.command("search", cls=_Command, sections=_SECTIONS, context_settings={"show_default": True})
@click.argument("query")
@click.argument("databases", metavar="DB...", nargs=-1, required=True)
@click.option("-o", "--out", metavar="FILE", default="-", help="Where to write; a name ending in .gz is compressed.")
@click.option(
    "-f",
    "--outfmt",
    metavar="FORMAT",
    default="6",
    callback=parsed_by(parse_format),
    help="6 (table), 7 (commented table), 10 (CSV), 0 (alignments), 5 (XML), json or html; "
    'columns as in "6 qseqid sseqid evalue".',
)
@click.option("--header", is_flag=True, help="In formats 6 and 10, name the columns in a first line.")
@click.option("--show-probabilities", is_flag=True, help="In format 0, add each column's probability.")
@click.option("-e", "--evalue", metavar="E", default=_DEFAULTS.evalue, help="The highest E-value to report.")
@click.option("-k", "--max-targets", metavar="N", default=_DEFAULTS.max_targets, help="Targets per query; 0 for all.")
@click.option("--max-hsps", metavar="N", default=_DEFAULTS.max_hsps, help="Alignments per target; 0 for all.")
@click.option("--min-identity", metavar="PERCENT", default=0.0, help="The least identity of an HSP.")
@click.option("--min-query-coverage", metavar="PERCENT", default=0.0, help="The least share of the query in an HSP.")
@click.option("--min-target-coverage", metavar="PERCENT", default=0.0, help="The same for the target.")
@click.option("--no-self-hits", is_flag=True, help="Drop a target with the query's id and sequence.")
@click.option("--target-ids", "target_list", metavar="FILE", help="Report only the targets listed, one id a line.")
@click.option("--ids", metavar="LIST", multiple=True, help="Only these queries: ID, ID:START-END, numbers N-M, @FILE.")
@click.option("--translate", is_flag=True, help="The queries are DNA, as FASTA or FASTQ: search their six frames.")
@click.option("--genetic-code", metavar="N", default=_DEFAULTS.genetic_code, help="NCBI's number of the code.")
@click.option("--strand", type=click.Choice(["both", "plus", "minus"]), default=_DEFAULTS.strand, help="Of the DNA.")
@click.option("--msa", is_flag=True, help="Read FASTA as one alignment, not as many queries.")
@skip_bad_option
@click.option("--mode", type=click.Choice(list(MODES)), default=_DEFAULTS.mode, help="Speed against sensitivity.")
@click.option(
    "--matrix",
    metavar="NAME|FILE",
    help=f"A substitution matrix, or 'context' for the learned profile.  [default: {_MATRIX_DEFAULT}]",
)
@click.option("--gap-open", metavar="D", type=float, help="A gap of length k costs D + E*k.  [default: by the matrix]")
@click.option("--gap-extend", metavar="E", type=float, help="See --gap-open.  [default: by the matrix]")
@click.option("--no-mask", is_flag=True, help="Let repeats score in full. E-values may then be far too small.")
@click.option(
    "--composition",
    type=click.Choice(["pair", "none"]),
    default=_DEFAULTS.composition,
    help="Keep a pair from scoring for its amino-acid composition alone.",
)
@click.option("--iterations", metavar="N", default=_DEFAULTS.iterations, help="Rounds of profile search, at most.")
@click.option("--inclusion", metavar="E", default=_DEFAULTS.inclusion, help="The E-value to enter the next profile.")
@click.option(
    "--gaps",
    type=click.Choice(["position", "uniform"]),
    default=_DEFAULTS.gaps,
    help="Whether a profile's gap costs vary along it.",
)
@click.option("--save-profile", metavar="FILE", help="Write the last round's profile, which can be a QUERY.")
@click.option("--save-pssm", metavar="FILE", help="Write it as PSI-BLAST's ASCII PSSM.")
@click.option("--save-msa", metavar="FILE", help="Write the included hits: .a3m, .fa or else Stockholm.")
@click.option("-t", "--threads", metavar="N", type=int, help="Threads.  [default: the CPUs this job may use]")
@click.option(
    "--memory", metavar="SIZE", callback=parsed_by(parse_size), help="A cap such as 4G.  [default: the job's]"
)
@click.option(
    "--shard",
    metavar="I/N",
    callback=parsed_by(parse_shard),
    help="Search shard I of N of the queries, into a part file for `hyblast merge`.",
)
@click.option("--db-shard", metavar="I/N", callback=parsed_by(parse_shard), help="The same for the database.")
@click.option("--resume", is_flag=True, help="Save progress beside -o FILE, and go on from what is saved.")
@click.option("--mpi", is_flag=True, help="Share the work among the ranks that mpiexec starts.")
@click.option("-v", "--verbose", is_flag=True, help="Print what passed each stage, and its time, to standard error.")
def command(no_mask: bool, no_self_hits: bool, **given: Any) -> None:
    """Search protein queries against one or more databases.

    QUERY is FASTA, an alignment, a HMMER3 file, a PSSM, a saved profile, or '-' for standard input.
    DB is a name given to makedb, or FASTA.

    \b
    Examples:
      hyblast search queries.fa swissprot -e 1e-5 -o hits.tsv
      hyblast search queries.fa targets.fa --mode sensitive -f 0 --show-probabilities
      hyblast search query.fa swissprot --iterations 3 --save-profile query.profile
      hyblast search reads.fastq.gz swissprot --translate --genetic-code 11
    """
    settings = {field.name: given.pop(field.name) for field in fields(SearchOptions) if field.name in given}
    try:
        options = SearchOptions(mask=not no_mask, self_hits=not no_self_hits, **settings)
    except ValueError as error:
        field, _, rule = str(error).partition(" ")
        raise click.UsageError(f"--{field.replace('_', '-')} {rule.replace('needs ', 'needs --')}") from None
    with suggesting_skip_bad():
        run(SearchJob(options=options, **given))
