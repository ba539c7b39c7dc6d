"""`hyblast blastx`."""

from typing import Any

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import REFUSED, Flags, search_flags
from hyblast.cli.blast.job import search_job
from hyblast.job.run import run
from hyblast.scoring.codons import GENETIC_CODES


@click.command("blastx", cls=BlastCommand, refused=REFUSED)
@search_flags
@click.option("-task", type=click.Choice(["blastx", "blastx-fast"]), default="blastx", help="The default or fast mode.")
@click.option("-query_gencode", metavar="N", type=click.Choice(GENETIC_CODES), default=1, help="NCBI's genetic code.")
@click.option("-strand", type=click.Choice(["both", "plus", "minus"]), default="both", help="The strands to search.")
def command(task: str, query_gencode: int, strand: str, **given: Any) -> None:
    """Search with BLAST+'s flags for blastx.

    \b
    Example:
      hyblast blastx -query contigs.fna -db swissprot -query_gencode 11 -outfmt 6
    """
    mode = "fast" if task == "blastx-fast" else "default"
    run(search_job(Flags(**given), translate=True, genetic_code=query_gencode, strand=strand, mode=mode))
