"""`hyblast merge`."""

from dataclasses import replace

import click

from hyblast.cli.options import parsed_by
from hyblast.cluster.parts import merged, open_parts
from hyblast.database.hydb.layout import SUFFIX
from hyblast.errors import HyblastError
from hyblast.job.mistakes import refuse_overwriting, warn_of_idle_flags
from hyblast.report import Format, format_spec, parse_format
from hyblast.system.output import open_text_output


@click.command("merge")
@click.argument("names", metavar="PART...", nargs=-1, required=True)
@click.option("-o", "--out", metavar="FILE", default="-", help="Where to write; a name ending in .gz is compressed.")
@click.option(
    "-f",
    "--outfmt",
    metavar="FORMAT",
    callback=parsed_by(parse_format),
    help="The report's format, as in `hyblast search`.  [default: the one that the shards were given]",
)
@click.option("--header", is_flag=True, help="Start a table with the columns' names; on anyway if the shards had it.")
@click.option(
    "--show-probabilities",
    is_flag=True,
    help="In format 0, show how sure each aligned pair is; on anyway if the shards had it.",
)
def command(names: tuple[str, ...], out: str, outfmt: Format | None, header: bool, show_probabilities: bool) -> None:
    """Join the parts of a sharded search into one report.

    It is the report that a plain search would give. The parts may come in any order, and must all be there.

    \b
    Example:
      hyblast search queries.fa swissprot --shard 1/2 -o 1.part
      hyblast search queries.fa swissprot --shard 2/2 -o 2.part
      hyblast merge 1.part 2.part -o hits.tsv
    """
    refuse_overwriting(out, names)
    if out.endswith(SUFFIX):
        raise click.UsageError(f"{out} is a database's name; the output is a report")
    with open_parts(names) as parts:
        try:
            outfmt = outfmt or parse_format(parts[0].header.outfmt)
        except ValueError as error:
            raise HyblastError(f"{parts[0].name}: its format needs a newer hyblast, or -f: {error}") from None
        warn_of_idle_flags(format_spec(outfmt), header, show_probabilities)
        run = parts[0].header.info
        run = replace(run, header=run.header or header, show_probabilities=run.show_probabilities or show_probabilities)
        with open_text_output(out) as stream:
            outfmt.write(merged(parts, outfmt.usual_top), stream, run)
