"""`hyblast fetch`."""

import click

from hyblast.database import Database
from hyblast.database.naming import files_of
from hyblast.formats.ids.id_list import read_ids
from hyblast.job.mistakes import refuse_overwriting
from hyblast.system.output import open_text_output

_LINE_WIDTH = 60


@click.command("fetch")
@click.argument("db", type=click.Path(readable=False, allow_dash=True))
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@click.option("-o", "--out", metavar="FILE", default="-", help="Write here instead of to standard output.")
@click.option("--dna", is_flag=True, help="DB is FASTA of DNA, or a name that has a database of each kind.")
def command(db: str, ids: tuple[str, ...], out: str, dna: bool) -> None:
    """Print sequences of a database as FASTA.

    An ID is one that a search prints: the first word of a title. Where a sequence has several titles, as in nr, any of
    them will do. '-' reads ids from standard input, one on each line.

    \b
    Examples:
      hyblast fetch swissprot 'sp|P69905|HBA_HUMAN'
      cut -f 2 hits.tsv | sort -u | hyblast fetch swissprot -
    """
    if db == "-" and "-" in ids:
        raise click.UsageError("standard input cannot hold both the database and the ids")
    refuse_overwriting(out, files_of(db))
    with Database(db, dna=dna) as database:
        records = database.fetch(name for given in ids for name in (read_ids(given) if given == "-" else [given]))
    with open_text_output(out) as file:
        for record in records:
            starts = range(0, len(record.sequence), _LINE_WIDTH)
            file.write(f">{record.title}\n")
            file.writelines(record.sequence[i : i + _LINE_WIDTH] + "\n" for i in starts)
