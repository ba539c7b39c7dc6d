"""`hyblast makedb`."""

import sys

import click

from hyblast.cli.skipping import skip_bad_option, suggesting_skip_bad
from hyblast.database import Database, make_database


@click.command("makedb")
@click.argument("fasta", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
@click.option("-o", "--out", metavar="DB", required=True, help="The database's name; the file is DB.hydb.")
@click.option(
    "-t", "--threads", metavar="N", type=click.IntRange(min=1), help="No effect: reading the input is all the work."
)
@skip_bad_option
def command(fasta: tuple[str, ...], out: str, threads: int | None, skip_bad: bool) -> None:
    """Make a database from protein FASTA files.

    The files may be compressed, and '-' reads standard input.

    \b
    Examples:
      hyblast makedb swissprot.fa.gz -o swissprot
      blastdbcmd -db nr -entry all | hyblast makedb - -o nr
    """
    with suggesting_skip_bad():
        path = make_database(fasta, out, threads=threads, skip_bad=skip_bad)
    if sys.stderr and sys.stderr.isatty():
        with Database(path) as database:
            click.echo(f"{path}: {len(database):,} sequences, {database.residue_count:,} residues", err=True)
