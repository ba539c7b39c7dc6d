"""`hyblast annotate`."""

from typing import Any

import click

from hyblast.annotate.formats import FORMATS
from hyblast.annotate.options import AnnotateOptions
from hyblast.cli.mistyped import AdvisingCommand
from hyblast.cli.options import parse_shard, parse_size, parsed_by
from hyblast.cli.skipping import skip_bad_option, suggesting_skip_bad
from hyblast.job.annotating import run_annotation
from hyblast.job.spec import AnnotateJob

_SECTIONS = {"--out": "Report", "--cutoffs": "Domains to keep", "--threads": "Resources", "--skip-bad": "Other"}
_IN_PLACE_OF_HMMER = {
    "--cut_ga": "--cutoffs ga",
    "--cut_tc": "--cutoffs tc",
    "--cut_nc": "--cutoffs nc",
    "-E": "-e",
    "--domE": "-e",
    "--cpu": "-t",
    "--tblout": "-f tblout -o FILE",
    "--domtblout": "-f domtblout -o FILE",
}
_ADVICE = {theirs: f"is HMMER's flag; here it is {ours}" for theirs, ours in _IN_PLACE_OF_HMMER.items()}


@click.command(
    "annotate", cls=AdvisingCommand, sections=_SECTIONS, advice=_ADVICE, context_settings={"show_default": True}
)
@click.argument("proteins")
@click.argument("libraries", metavar="LIBRARY...", nargs=-1, required=True)
@click.option("-o", "--out", metavar="FILE", default="-", help="Where to write; a name ending in .gz is compressed.")
@click.option(
    "-f",
    "--outfmt",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    default="table",
    help="A table of domains, either of hmmscan's tables, GFF3, or a web page that draws the domains.",
)
@click.option(
    "--cutoffs",
    metavar="ga|tc|nc|FILE",
    help="Judge by each model's gathering, trusted or noise cutoff (for Pfam, ga), or by a file of thresholds such as "
    "KOfam's ko_list.",
)
@click.option(
    "-e",
    "--evalue",
    metavar="E",
    default=AnnotateOptions.evalue,
    help="The highest E-value to report, for models without a cutoff. It counts the models, as hmmscan's does.",
)
@click.option("--clans", metavar="FILE", help="Pfam-A.hmm.dat: of overlapping domains of one clan, keep the best.")
@click.option("--best", is_flag=True, help="Of any domains that overlap, keep the best.")
@click.option("-t", "--threads", metavar="N", type=int, help="How many to use.  [default: the CPUs this job may use]")
@click.option(
    "--memory",
    metavar="SIZE",
    callback=parsed_by(parse_size),
    help="The most to use, such as 4G.  [default: the job's]",
)
@click.option(
    "--shard",
    metavar="I/N",
    callback=parsed_by(parse_shard),
    help="For job arrays: annotate the Ith of N shares of the proteins, and write a part for `hyblast merge`.",
)
@click.option(
    "--resume", is_flag=True, help="Save progress beside -o FILE, so that the command can go on after a stop."
)
@click.option("--mpi", is_flag=True, help="Share the proteins among the processes that mpiexec starts.")
@skip_bad_option
@click.option("-v", "--verbose", is_flag=True, help="Print what passed each stage, and the time that it took.")
def command(cutoffs: str | None, evalue: float, clans: str | None, best: bool, threads: int | None, **job: Any) -> None:
    """Find the domains of proteins, from Pfam or other HMMER3 models.

    PROTEINS is a file of sequences (FASTA, GenBank, EMBL or UniProt text) or a database. '-' reads standard input.

    LIBRARY is a file of HMMER3 models as text, which may be compressed, a folder of such files, or the .h3m file that
    hmmpress makes, which is the quickest to read.

    hyblast picks the pairs of a protein and a model that are worth scoring. The scores and domains are HMMER's, through
    pyhmmer, which must be installed.

    \b
    Examples:
      hyblast annotate proteins.fa Pfam-A.hmm.h3m --cutoffs ga --clans Pfam-A.hmm.dat -o domains.tsv
      hyblast annotate proteins.fa profiles/ --cutoffs ko_list -f tblout
    """
    try:
        options = AnnotateOptions(cutoffs=cutoffs, evalue=evalue, clans=clans, best=best, threads=threads)
    except ValueError as error:
        raise click.UsageError(f"--{error}") from None
    with suggesting_skip_bad():
        run_annotation(AnnotateJob(options=options, **job))
