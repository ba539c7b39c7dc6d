"""`hyblast search`."""

import re
from dataclasses import fields
from typing import Any

import click
from click.core import ParameterSource

from hyblast.cli.mistyped import AdvisingCommand
from hyblast.cli.options import parse_shard, parse_size, parse_taxa, parsed_by
from hyblast.cli.skipping import skip_bad_option, suggesting_skip_bad
from hyblast.job.mistakes import refuse_overwriting, require_one_stdin
from hyblast.job.run import run
from hyblast.job.spec import SearchJob
from hyblast.report import parse_format
from hyblast.search.options import SearchOptions
from hyblast.search.tuning import DEFAULT_MATRIX, MODES, PEPTIDE_LENGTH, PEPTIDE_MATRIX, READ_MATRIX

_DEFAULTS = SearchOptions()
_FIELD = re.compile(r"^\w+|(?<=needs )\w+|(?<=with )\w+|translate_targets")  # in the message of a bad option
_MATRIX_DEFAULT = (
    f"context; {DEFAULT_MATRIX} in fast modes, for DNA and with gap costs given; "
    f"{PEPTIDE_MATRIX} under {PEPTIDE_LENGTH} residues; {READ_MATRIX} for reads"
)
BLAST_ADVICE = dict.fromkeys(
    ("-query", "-db", "-subject", "-num_threads", "-max_target_seqs", "-max_hsps", "-num_iterations", "-task"),
    "is BLAST's flag, which `hyblast blastp` takes",
)
_SECTIONS = {
    "--out": "Report",
    "--evalue": "Hits to keep",
    "--taxa": "Taxonomy",
    "--ids": "Queries",
    "--translate": "DNA",
    "--mode": "Sensitivity and scoring",
    "--iterations": "Iterated search",
    "--threads": "Resources and clusters",
    "--verbose": "Other",
}


def _taxa(flag: str, lists: tuple[str, ...], given: dict[str, Any]) -> tuple[str, ...]:
    for name in (each[1:] for each in lists if each.startswith("@")):
        require_one_stdin(name, given["query"])
        refuse_overwriting(given["out"], [name])
    try:
        return tuple(taxon for each in lists for taxon in parse_taxa(each))
    except ValueError as error:
        raise click.UsageError(f"{flag}: {error}") from None


@click.command(
    "search", cls=AdvisingCommand, sections=_SECTIONS, advice=BLAST_ADVICE, context_settings={"show_default": True}
)
@click.argument("query")
@click.argument("databases", metavar="DB...", nargs=-1, required=True)
@click.option(
    "-o",
    "--out",
    metavar="FILE",
    default="-",
    help="Where to write the report: '-' is the screen, and a name ending in .gz is compressed.",
)
@click.option(
    "-f",
    "--outfmt",
    metavar="FORMAT",
    default="6",
    callback=parsed_by(parse_format),
    help="6 (table), 7 (commented table), 10 (CSV), 0 (alignments), 5 (XML), json, html (web page), gff (for a "
    'genome browser) or lca (a taxon per query). Choose columns as in "6 qseqid sseqid evalue stitle".',
)
@click.option("--header", is_flag=True, help="Start a table with a line that names its columns.")
@click.option("--show-probabilities", is_flag=True, help="In format 0, show how sure each aligned pair of residues is.")
@click.option(
    "-e",
    "--evalue",
    metavar="E",
    default=_DEFAULTS.evalue,
    help="The highest E-value to report. An E-value is how many hits this good chance alone would give. "
    "A strict one saves time, but can lose a few hits in a thousand near it, and very rarely a stronger one.",
)
@click.option(
    "-k",
    "--max-targets",
    metavar="N",
    default=_DEFAULTS.max_targets,
    help="Report at most this many database sequences (targets) for each query; 0 for all. With --top or "
    "format lca there is no limit unless you give one.",
)
@click.option(
    "--top",
    metavar="PERCENT",
    type=float,
    help="Keep only targets whose bit score is within this percentage of the best.  [default: 10 in format lca]",
)
@click.option(
    "--range-culling",
    is_flag=True,
    help="Count -k and --top for each region of a long query, so that every gene of a contig keeps its best hits.",
)
@click.option(
    "--max-hsps",
    metavar="N",
    default=_DEFAULTS.max_hsps,
    help="Report at most this many alignments for each target; 0 for all.",
)
@click.option("--min-bits", metavar="BITS", default=0.0, help="Keep only alignments with at least this bit score.")
@click.option(
    "--min-identity", metavar="PERCENT", default=0.0, help="Keep only alignments that are at least this identical."
)
@click.option(
    "--min-query-coverage",
    metavar="PERCENT",
    default=0.0,
    help="Keep only alignments that span at least this much of the query.",
)
@click.option(
    "--min-target-coverage",
    metavar="PERCENT",
    default=0.0,
    help="Keep only alignments that span at least this much of the target.",
)
@click.option("--no-self-hits", is_flag=True, help="Drop a target with the query's id and sequence.")
@click.option("--target-ids", "target_list", metavar="FILE", help="Report only the targets listed, one id a line.")
@click.option(
    "--taxa",
    metavar="LIST",
    multiple=True,
    help='Search only these taxa and their descendants: taxids or scientific names, as in "Fungi,9606", or @FILE '
    "with one a line.",
)
@click.option(
    "--exclude-taxa", metavar="LIST", multiple=True, help="Leave these taxa and their descendants out of the search."
)
@click.option(
    "--taxdump",
    metavar="DIR",
    help="A folder with NCBI's tree and names of taxa (nodes.dmp, names.dmp), if the database has none.",
)
@click.option(
    "--ids",
    metavar="LIST",
    multiple=True,
    help="Search with only these queries: an ID, a part of one as ID:START-END, the N-Mth of the file, or @FILE "
    "with one id a line.",
)
@click.option("--msa", is_flag=True, help="Read a FASTA file as one multiple alignment, not as many queries.")
@skip_bad_option
@click.option("--translate", is_flag=True, help="The queries are DNA: search their six reading frames, as blastx does.")
@click.option(
    "--translate-targets",
    is_flag=True,
    help="The database is DNA, such as a genome: search its six reading frames, as tblastn does.",
)
@click.option(
    "--genetic-code",
    metavar="N",
    default=_DEFAULTS.genetic_code,
    help="The DNA's genetic code, by NCBI's number: 1 is the standard one, 11 that of bacteria.",
)
@click.option(
    "--strand",
    type=click.Choice(["both", "plus", "minus"]),
    default=_DEFAULTS.strand,
    help="Translate the DNA as given (plus), its reverse complement (minus), or both.",
)
@click.option(
    "--frameshifts",
    is_flag=True,
    help="Let an alignment change frame where a base is missing or extra, as in long reads and pseudogenes.",
)
@click.option(
    "--frameshift-rate",
    metavar="P",
    default=_DEFAULTS.frameshift_rate,
    help="The chance of a frameshift at each codon; the default suits long reads.",
)
@click.option(
    "--mode",
    type=click.Choice(list(MODES)),
    default=_DEFAULTS.mode,
    help="From left to right, each takes longer and finds more remote relatives.",
)
@click.option(
    "--matrix",
    metavar="NAME|FILE",
    help="Scores for pairs of amino acids: a matrix such as BLOSUM62, or 'context', which predicts each "
    f"position's scores from its neighbours.  [default: {_MATRIX_DEFAULT}]",
)
@click.option(
    "--gap-open",
    metavar="D",
    type=float,
    help="The cost of starting a gap; one of k residues costs D + E*k.  [default: suited to the matrix]",
)
@click.option(
    "--gap-extend", metavar="E", type=float, help="The cost of each residue in a gap.  [default: suited to the matrix]"
)
@click.option(
    "--no-mask",
    is_flag=True,
    help="Let repeats and low-complexity regions score in full. E-values may then be far too small.",
)
@click.option(
    "--composition",
    type=click.Choice(["pair", "none"]),
    default=_DEFAULTS.composition,
    help="'pair' keeps two proteins from scoring just for being rich in the same amino acids.",
)
@click.option(
    "--iterations",
    metavar="N",
    default=_DEFAULTS.iterations,
    help="Search up to this many times, each with a profile made from the last hits, as PSI-BLAST does.",
)
@click.option(
    "--inclusion",
    metavar="E",
    default=_DEFAULTS.inclusion,
    help="Hits with E-values up to this shape the next round's profile.",
)
@click.option(
    "--gaps",
    type=click.Choice(["position", "uniform"]),
    default=_DEFAULTS.gaps,
    help="'position' makes gaps cheaper where the profile's sequences have them; 'uniform' does not.",
)
@click.option(
    "--save-profile", metavar="FILE", help="Write the last round's profile, which can be the QUERY of another search."
)
@click.option("--save-pssm", metavar="FILE", help="Write that profile as PSI-BLAST's table of scores (an ASCII PSSM).")
@click.option(
    "--save-msa",
    metavar="FILE",
    help="Write the hits under --inclusion as a multiple alignment: .a3m, .fa, or else Stockholm.",
)
@click.option(
    "-t",
    "--threads",
    metavar="N",
    type=int,
    help="How many threads to search with.  [default: the CPUs this job may use]",
)
@click.option(
    "--memory",
    metavar="SIZE",
    callback=parsed_by(parse_size),
    help="The most memory to use, such as 4G.  [default: what this job may use]",
)
@click.option(
    "--shard",
    metavar="I/N",
    callback=parsed_by(parse_shard),
    help="For job arrays: search with the Ith of N shares of the queries, and write a part for `hyblast merge`.",
)
@click.option(
    "--db-shard",
    metavar="I/N",
    callback=parsed_by(parse_shard),
    help="Search the Ith of N shares of the database, and write a part for `hyblast merge`.",
)
@click.option(
    "--resume", is_flag=True, help="Save progress beside -o FILE, so that the same command goes on after a stop."
)
@click.option("--mpi", is_flag=True, help="Share the work among the processes that mpiexec starts.")
@click.option(
    "-v", "--verbose", is_flag=True, help="Print what passed each stage of the search, and the time that it took."
)
@click.pass_context
def command(context: click.Context, /, no_mask: bool, no_self_hits: bool, **given: Any) -> None:
    """Search one or more databases for the relatives of each query.

    QUERY is a file of sequences (FASTA, GenBank, EMBL or UniProt text; FASTQ for DNA), a multiple alignment, a HMMER3
    model, a PSSM or a saved profile. '-' reads standard input.

    DB is a database from makedb, BLAST+ or DIAMOND, or a file of sequences.

    \b
    Examples:
      hyblast search queries.fa swissprot -e 1e-5 -o hits.tsv
      hyblast search queries.fa nr --taxa Fungi -f "6 std sscinames"
      hyblast search query.fa swissprot --iterations 3 --save-profile query.profile
      hyblast search reads.fastq.gz swissprot --translate --genetic-code 11 -e 1e-5 -f lca
      hyblast search proteins.fa genome.fna --translate-targets --frameshifts -f gff
    """
    is_by_score = given["top"] is not None or given["outfmt"].usual_top is not None
    if is_by_score and context.get_parameter_source("max_targets") is ParameterSource.DEFAULT:
        given["max_targets"] = 0
    options = search_options(given, mask=not no_mask, self_hits=not no_self_hits)
    with suggesting_skip_bad():
        run(SearchJob(options=options, **given))


def search_options(given: dict[str, Any], **settings: Any) -> SearchOptions:
    """Return the options of a search, taking them out of what a command was given."""
    given["taxa"] = _taxa("--taxa", given["taxa"], given)
    given["exclude_taxa"] = _taxa("--exclude-taxa", given["exclude_taxa"], given)
    settings |= {field.name: given.pop(field.name) for field in fields(SearchOptions) if field.name in given}
    try:
        return SearchOptions(**settings)
    except ValueError as error:
        raise click.UsageError(_FIELD.sub(lambda name: "--" + name[0].replace("_", "-"), str(error))) from None
