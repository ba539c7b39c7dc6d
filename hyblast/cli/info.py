"""`hyblast info`."""

import click

from hyblast.database import Database
from hyblast.database.database import fingerprint_of, stores_of
from hyblast.system.output import open_text_output


@click.command("info")
@click.argument("db", type=click.Path(readable=False, allow_dash=True))
@click.option("--verify", is_flag=True, help="Read all of it and check it for damage.")
@click.option("--dna", is_flag=True, help="DB is FASTA of DNA, or a name that has a database of each kind.")
def command(db: str, verify: bool, dna: bool) -> None:
    """Describe a database, or check it.

    \b
    Example:
      hyblast info swissprot --verify
    """
    with Database(db, dna=dna) as database:
        facts = {
            "database": database.name,
            "sequences": len(database),
            "residues": database.residue_count,
            "fingerprint": fingerprint_of(database),
        }
        stores = stores_of(database)
        if database.is_dna:
            facts["molecule"] = "dna"
        if len(stores) > 1:
            facts["volumes"] = len(stores)
        if taxonomy := stores[0].taxonomy():
            facts["taxa"] = len(taxonomy.parents.taxids)
        if verify:
            database.verify()
            facts["verified"] = "ok"
    with open_text_output("-") as out:
        out.writelines(f"{name}\t{value}\n" for name, value in facts.items())
