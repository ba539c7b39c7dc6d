"""`hyblast merge`."""

import os

import click

from hyblast.cluster.parts import merged, open_parts
from hyblast.database.layout import SUFFIX
from hyblast.errors import HyblastError
from hyblast.output import open_text_output
from hyblast.report import Format, parse_format


@click.command("merge")
@click.argument("names", metavar="PART...", nargs=-1, required=True)
@click.option("-o", "--out", metavar="FILE", default="-", help="Where to write; a name ending in .gz is compressed.")
@click.option("-f", "--outfmt", metavar="FORMAT", type=parse_format, help="As for search.  [default: the shards' own]")
def command(names: tuple[str, ...], out: str, outfmt: Format | None) -> None:
    """Join the parts of a sharded search into the report that one plain search would give.

    The parts may come in any order, and must all be there.

    \b
    Example:
      hyblast search queries.fa swissprot --shard 1/2 -o 1.part
      hyblast search queries.fa swissprot --shard 2/2 -o 2.part
      hyblast merge 1.part 2.part -o hits.tsv
    """
    with open_parts(names) as parts:
        for name in names:
            if out != "-" and os.path.isfile(out) and os.path.samefile(out, name):
                raise click.UsageError(f"writing {out} would overwrite the part {name}")
        if out.endswith(SUFFIX):
            raise click.UsageError(f"{out} is a database's name; the output is a report")
        header = parts[0].header
        try:
            outfmt = outfmt or parse_format(header.outfmt)
        except ValueError as error:
            raise HyblastError(f"{parts[0].name}: its format needs a newer hyblast, or -f: {error}") from None
        with open_text_output(out) as stream:
            outfmt.write(merged(parts), stream, header.info)
