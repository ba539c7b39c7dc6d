"""`hyblast diamond dbinfo`."""

import click

from hyblast.cli.diamond.job import database_name
from hyblast.cli.diamond.parsing import DiamondCommand, without_effect
from hyblast.database.database import open_database

_FORMAT_VERSION = 3  # the newest that DIAMOND 2.1.3 reads; pipelines compare it with the program's version


@click.command("dbinfo", cls=DiamondCommand)
@click.option("-d", "--db", metavar="DB", required=True, help="Any database of proteins.")
@without_effect("-v/--verbose --log --quiet", "-p/--threads")
def command(db: str) -> None:
    """Count a database's sequences and letters. Its format is given as DIAMOND's version 3, whatever it is."""
    with open_database(database_name(db), as_fasta=False, skip_bad=False, dna=False, fasta_last=True) as database:
        facts = {
            "Database format version": _FORMAT_VERSION,
            "Sequences": len(database),
            "Letters": database.residue_count,
        }
    for name, value in facts.items():
        click.echo(f"{name:>23}  {value}")
