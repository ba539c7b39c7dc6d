"""The `hyblast` command group, and how it reports errors and warnings."""

import importlib
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn

import click

from hyblast.cli.completion import complete_file_names
from hyblast.errors import HyblastError, HyblastWarning, UsageError
from hyblast.version import __version__

# Each is a module of this package with a `command`, imported only to be run or listed.
_SECTIONS = {
    "Searching": ("search", "msa", "annotate", "makedb", "info", "fetch", "merge"),
    "Pairs and scoring": ("align", "calibrate", "matrix", "power", "evaluate"),
    "In place of BLAST+ and DIAMOND": ("blastp", "psiblast", "blastx", "tblastn", "makeblastdb", "diamond", "shims"),
}
_COMMANDS = [name for names in _SECTIONS.values() for name in names]


@cache
def _command(name: str) -> click.Command:
    command: click.Command = importlib.import_module(f"hyblast.cli.{name}").command
    for each in [command, *getattr(command, "commands", {}).values()]:
        complete_file_names(each)
        if each.callback:
            each.callback = _with_usage(each.callback)
    return command


def _with_usage(callback: Callable[..., Any]) -> Callable[..., Any]:
    """The layers below know nothing of click, whose own error prints the command's usage."""

    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return callback(*args, **kwargs)
        except UsageError as error:
            raise click.UsageError(str(error)) from None

    return call


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in _COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, names in _SECTIONS.items():
            with formatter.section(heading):
                formatter.write_dl([(name, _command(name).get_short_help_str(limit=100)) for name in names])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and not ctx.resilient_parsing:
            from difflib import get_close_matches

            if close := get_close_matches(args[0], _COMMANDS, n=1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {close[0]!r}?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        warnings.simplefilter("always", HyblastWarning)
        try:
            return super().invoke(ctx)
        except HyblastError as error:
            message = str(error)
        except BrokenPipeError:
            raise
        except OSError as error:
            message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
        except MemoryError:
            message = "out of memory"
        fail(message)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="hyblast %(version)s")
def group() -> None:
    """Find the relatives of proteins, in databases of proteins or in DNA.

    \b
    Example:
      hyblast makedb proteins.fa -o proteins
      hyblast search queries.fa proteins
    """


def fail(message: str, status: int = 1) -> NoReturn:
    _say("error", message)
    raise click.exceptions.Exit(status)


def show_warning(message: Warning | str, *_where: object, **_how: object) -> None:
    """Stand in for warnings.showwarning: users have no use for the line of our source."""
    _say("warning", str(message))


def _say(kind: str, message: str) -> None:
    """Print one line, even if a file name or a title in it holds line breaks or terminal escapes."""
    line = "".join(character if character.isprintable() else ascii(character)[1:-1] for character in message)
    click.echo(f"hyblast: {kind}: {line}", err=True)
