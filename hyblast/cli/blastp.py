"""`hyblast blastp`."""

from typing import Any

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import REFUSED, Flags, search_flags
from hyblast.cli.blast.job import search_job
from hyblast.job.run import run


@click.command("blastp", cls=BlastCommand, refused=REFUSED)
@search_flags
@click.option(
    "-task",
    type=click.Choice(["blastp", "blastp-fast", "blastp-short"]),
    default="blastp",
    help="The fast mode, or PAM30 for peptides.",
)
def command(task: str, **given: Any) -> None:
    """Search with BLAST+'s flags for blastp.

    \b
    Example:
      hyblast blastp -query queries.fa -db swissprot -evalue 1e-5 -outfmt 6
    """
    if task == "blastp-short":
        given["matrix"] = given["matrix"] or "PAM30"
    run(search_job(Flags(**given), mode="fast" if task == "blastp-fast" else "default"))
