"""`hyblast info`."""

import click

from hyblast.database import Database
from hyblast.database.database import fingerprint_of
from hyblast.output import open_text_output


@click.command("info")
@click.argument("db", type=click.Path(readable=False, allow_dash=True))
@click.option("--verify", is_flag=True, help="Read the whole file and check it for damage.")
def command(db: str, verify: bool) -> None:
    """Describe a database, or check it.

    \b
    Example:
      hyblast info swissprot --verify
    """
    with Database(db) as database:
        facts = {
            "database": database.name,
            "sequences": len(database),
            "residues": database.residue_count,
            "fingerprint": fingerprint_of(database),
        }
        if verify:
            database.verify()
            facts["verified"] = "ok"
    with open_text_output("-") as out:
        out.writelines(f"{name}\t{value}\n" for name, value in facts.items())
