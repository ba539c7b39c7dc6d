"""`hyblast blastp`."""

from typing import Any

import click

from hyblast.cli.blast.command import BlastCommand
from hyblast.cli.blast.flags import REFUSED, Flags, search_flags
from hyblast.cli.blast.job import run_blast, search_job


@click.command("blastp", cls=BlastCommand, refused=REFUSED)
@search_flags
@click.option(
    "-task",
    type=click.Choice(["blastp", "blastp-fast", "blastp-short"]),
    default="blastp",
    help="blastp-fast is quicker, and finds fewer remote relatives; blastp-short scores peptides with PAM30.",
)
def command(task: str, **given: Any) -> None:
    """Search proteins with proteins, with BLAST+'s flags for blastp.

    \b
    Example:
      hyblast blastp -query queries.fa -db swissprot -evalue 1e-5 -outfmt 6
    """
    if task == "blastp-short":
        given["matrix"] = given["matrix"] or "PAM30"
    run_blast(search_job(Flags(**given), mode="fast" if task == "blastp-fast" else "default"))
