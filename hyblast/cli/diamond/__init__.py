"""`hyblast diamond`. docs/migration.md says how each flag is treated."""

import click

from hyblast.cli.diamond import dbinfo, makedb, search
from hyblast.cli.diamond.parsing import DIAMOND_VERSION, DiamondGroup
from hyblast.version import __version__

_VERSION = f"diamond version {DIAMOND_VERSION}"  # pipelines take all that follows these two words for the number


@click.group("diamond", cls=DiamondGroup, commands=[search.blastp, search.blastx, makedb.command, dbinfo.command])
@click.version_option(DIAMOND_VERSION, message=_VERSION, help="Print the version of DIAMOND whose flags these are.")
def command() -> None:
    """Search with DIAMOND's commands and flags.

    \b
    Example:
      hyblast diamond makedb --in swissprot.fa -d swissprot
      hyblast diamond blastp -q queries.fa -d swissprot --sensitive -o hits.tsv
    """


@command.command("version")
def _version() -> None:
    """Print the version of DIAMOND whose flags these are."""
    click.echo(_VERSION)


@command.command("help")
@click.pass_context
def _help(context: click.Context) -> None:
    """List the commands."""
    click.echo(f"diamond v{DIAMOND_VERSION} as taken by hyblast {__version__}\n")
    click.echo((context.parent or context).get_help())
