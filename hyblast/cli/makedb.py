"""`hyblast makedb`."""

import sys

import click

from hyblast.cli.skipping import skip_bad_option, suggesting_skip_bad
from hyblast.database import Database, make_database


@click.command("makedb")
@click.argument("fasta", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
@click.option("-o", "--out", metavar="DB", required=True, help="The database's name; the file is DB.hydb.")
@click.option("--dna", is_flag=True, help="The sequences are DNA, for --translate-targets; the file is DB.dna.hydb.")
@click.option(
    "--taxon-map",
    metavar="FILE",
    multiple=True,
    help="Ids and their taxids, or NCBI's accession2taxid. May be repeated.",
)
@click.option("--taxdump", metavar="DIR", help="Store NCBI's tree and names of taxa, from this folder.")
@click.option(
    "-t", "--threads", metavar="N", type=click.IntRange(min=1), help="No effect: reading the input is all the work."
)
@skip_bad_option
def command(
    fasta: tuple[str, ...],
    out: str,
    dna: bool,
    taxon_map: tuple[str, ...],
    taxdump: str | None,
    threads: int | None,
    skip_bad: bool,
) -> None:
    """Make a database from FASTA files, or from other databases.

    Text may be compressed, or in GenBank, EMBL or UniProt format, and '-' reads standard input. BLAST's and DIAMOND's
    databases keep their titles and taxids; they can also be searched as they are.

    \b
    Examples:
      hyblast makedb swissprot.fa.gz -o swissprot
      hyblast makedb refseq.fa --taxon-map prot.accession2taxid.gz --taxdump taxdump -o refseq
      hyblast makedb genome.fna --dna -o genome
    """
    with suggesting_skip_bad():
        path = make_database(
            fasta, out, threads=threads, skip_bad=skip_bad, dna=dna, taxon_map=taxon_map, taxdump=taxdump
        )
    if sys.stderr and sys.stderr.isatty():
        with Database(path) as database:
            size = f"{database.residue_count:,} {'bases' if dna else 'residues'}"
            click.echo(f"{path}: {len(database):,} sequences, {size}", err=True)
