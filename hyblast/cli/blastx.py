"""`hyblast blastx`."""

from typing import Any

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import REFUSED, Flags, search_flags
from hyblast.cli.blast.job import run_blast, search_job
from hyblast.scoring.codons import GENETIC_CODES


@click.command("blastx", cls=BlastCommand, refused=REFUSED)
@search_flags
@click.option(
    "-task",
    type=click.Choice(["blastx", "blastx-fast"]),
    default="blastx",
    help="blastx-fast is quicker, and finds fewer remote relatives.",
)
@click.option(
    "-query_gencode",
    metavar="N",
    type=click.Choice(GENETIC_CODES),
    default=1,
    help="The queries' genetic code, by NCBI's number: 1 is the standard one, 11 that of bacteria.",
)
@click.option(
    "-strand",
    type=click.Choice(["both", "plus", "minus"]),
    default="both",
    help="Translate the DNA as given (plus), its reverse complement (minus), or both.",
)
def command(task: str, query_gencode: int, strand: str, **given: Any) -> None:
    """Search proteins with DNA, with BLAST+'s flags for blastx.

    \b
    Example:
      hyblast blastx -query contigs.fna -db swissprot -query_gencode 11 -outfmt 6
    """
    mode = "fast" if task == "blastx-fast" else "default"
    run_blast(search_job(Flags(**given), translate=True, genetic_code=query_gencode, strand=strand, mode=mode))
