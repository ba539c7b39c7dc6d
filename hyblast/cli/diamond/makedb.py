"""`hyblast diamond makedb`."""

import click

from hyblast.cli.diamond.job import SUFFIX
from hyblast.cli.diamond.parsing import DiamondCommand, without_effect
from hyblast.database.build import Recipe, build_file
from hyblast.taxonomy.dump import read_dump_files


@click.command("makedb", cls=DiamondCommand)
@click.option("--in", "source", metavar="FILE", default="-", help="The proteins.  [default: standard input]")
@click.option("-d", "--db", metavar="DB", required=True, help="The database's name; the file is DB.dmnd.")
@click.option("--taxonmap", metavar="FILE", help="Each protein's taxid: NCBI's prot.accession2taxid.")
@click.option("--taxonnodes", metavar="FILE", help="The tree of taxa: NCBI's nodes.dmp.")
@click.option("--taxonnames", metavar="FILE", help="The names of taxa: NCBI's names.dmp.")
@click.option("--no-auto-append", is_flag=True, help="Do not add .dmnd to the name.")
@without_effect("-v/--verbose --log --quiet --ignore-warnings", "-p/--threads -t/--tmpdir --masking --file-buffer-size")
def command(
    source: str, db: str, taxonmap: str | None, taxonnodes: str | None, taxonnames: str | None, no_auto_append: bool
) -> None:
    """Make a database. It is in hyblast's format, which DIAMOND itself refuses."""
    if taxonnames is not None and taxonnodes is None:
        raise click.UsageError("--taxonnames needs --taxonnodes")
    if not db:
        raise click.UsageError("the database's name is empty; is a shell variable unset?")
    taxonomy = None if taxonnodes is None else read_dump_files(taxonnodes, taxonnames)
    recipe = Recipe(taxon_maps=() if taxonmap is None else (taxonmap,), taxonomy=taxonomy)
    build_file([source], db if no_auto_append else db.removesuffix(SUFFIX) + SUFFIX, recipe)
