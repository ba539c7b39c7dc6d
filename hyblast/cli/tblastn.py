"""`hyblast tblastn`."""

from typing import Any

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import REFUSED, Flags, search_flags
from hyblast.cli.blast.job import check_checkpoint, run_blast, search_job
from hyblast.scoring.codons import GENETIC_CODES


@click.command("tblastn", cls=BlastCommand, refused=REFUSED)
@search_flags
@click.option(
    "-task",
    type=click.Choice(["tblastn", "tblastn-fast"]),
    default="tblastn",
    help="tblastn-fast is quicker, and finds fewer remote relatives.",
)
@click.option(
    "-db_gencode",
    metavar="N",
    type=click.Choice(GENETIC_CODES),
    default=1,
    help="The database's genetic code, by NCBI's number: 1 is the standard one, 11 that of bacteria.",
)
@click.option("-in_pssm", metavar="FILE", help="A profile that psiblast saved, in place of -query.")
def command(task: str, db_gencode: int, in_pssm: str | None, **given: Any) -> None:
    """Search DNA with proteins, with BLAST+'s flags for tblastn.

    \b
    Example:
      hyblast tblastn -query proteins.fa -subject genome.fna -db_gencode 11 -outfmt 6
    """
    if in_pssm is not None:
        if given["query"] is not None:
            raise click.UsageError("give only one of -query and -in_pssm")
        check_checkpoint(in_pssm)
        given["query"] = in_pssm
    mode = "fast" if task == "tblastn-fast" else "default"
    run_blast(search_job(Flags(**given), translate_targets=True, genetic_code=db_gencode, mode=mode))
