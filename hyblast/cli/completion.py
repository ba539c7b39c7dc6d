"""What the Tab key offers for the values of arguments and options. click completes only names and choices."""

import re
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_PATHS = re.compile(r"\b(FILE|FASTA|DB|DIR|MATRIX)\b")


class _Name(click.types.StringParamType):
    """Text like any other, for which the shell offers files."""

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list["CompletionItem"]:
        from click.shell_completion import CompletionItem

        return [CompletionItem(incomplete, type="dir" if param.metavar == "DIR" else "file")]


def complete_file_names(command: click.Command) -> None:
    """Every argument is a file, and so is the value of an option that the help calls one."""
    for each in command.params:
        if each.type is click.STRING and (isinstance(each, click.Argument) or _PATHS.search(each.metavar or "")):
            each.type = _Name()
