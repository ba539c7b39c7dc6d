"""`hyblast merge`."""

from dataclasses import replace

import click

from hyblast.annotate.formats import FORMATS
from hyblast.cli.options import parsed_by
from hyblast.cluster.header import ANNOTATION
from hyblast.cluster.parts import merged, open_parts
from hyblast.database.hydb.layout import SUFFIX
from hyblast.errors import HyblastError
from hyblast.job.annotating import merge_annotations
from hyblast.job.mistakes import refuse_overwriting, warn_of_idle_flags
from hyblast.report import format_spec, parse_format
from hyblast.system.output import open_text_output


def _known_format(spec: str) -> str:
    """Return the specification, or raise ValueError if neither kind of part has such a format."""
    return spec.lower() if spec.lower() in FORMATS else format_spec(parse_format(spec))


@click.command("merge")
@click.argument("names", metavar="PART...", nargs=-1, required=True)
@click.option("-o", "--out", metavar="FILE", default="-", help="Where to write; a name ending in .gz is compressed.")
@click.option(
    "-f",
    "--outfmt",
    "spec",
    metavar="FORMAT",
    callback=parsed_by(_known_format),
    help="The report's format, as in `hyblast search` or `annotate`.  [default: the one that the shards were given]",
)
@click.option("--header", is_flag=True, help="Start a table with the columns' names; on anyway if the shards had it.")
@click.option(
    "--show-probabilities",
    is_flag=True,
    help="In format 0, show how sure each aligned pair is; on anyway if the shards had it.",
)
def command(names: tuple[str, ...], out: str, spec: str | None, header: bool, show_probabilities: bool) -> None:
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
        if parts[0].header.outfmt.startswith(ANNOTATION):
            merge_annotations(parts, spec, out)
            return
        try:
            outfmt = parse_format(spec or parts[0].header.outfmt)
        except ValueError as error:
            if spec:
                raise click.UsageError(f"these parts are from `hyblast search`: {error}") from None
            raise HyblastError(f"{parts[0].name}: its format needs a newer hyblast, or -f: {error}") from None
        warn_of_idle_flags(format_spec(outfmt), header, show_probabilities)
        run = parts[0].header.info
        run = replace(run, header=run.header or header, show_probabilities=run.show_probabilities or show_probabilities)
        with open_text_output(out) as stream:
            outfmt.write(merged(parts, outfmt.usual_top), stream, run)
