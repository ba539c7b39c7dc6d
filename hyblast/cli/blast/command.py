"""A command that reads its flags, prints its help and exits as BLAST+'s programs do."""

from collections.abc import Mapping
from typing import Any, NoReturn

import click

from hyblast.cli.foreign import Refusals, usage_as_error
from hyblast.cli.group import fail
from hyblast.cli.rewording import in_words, reworded
from hyblast.cli.sections import SectionedCommand
from hyblast.errors import HyblastError
from hyblast.version import __version__

BLAST_VERSION = "2.12.0+"  # whose interface this is; pipelines compare it with the least that they need

_SECTIONS = {
    "-query": "Input",
    "-outfmt": "Report",
    "-taxids": "Taxonomy",
    "-matrix": "Scoring",
    "-num_threads": "Running",
    "-seg": "Accepted without effect",
    "-task": "This program's own",
    "-num_iterations": "This program's own",
    "-version": "Other",
}


def fail_on_database(error: HyblastError) -> NoReturn:
    fail(in_words(error, "blast"), status=2)  # BLAST's status


class BlastCommand(SectionedCommand):
    """Flags have one dash, and bad usage exits with status 1. `refused` gives the Refusals for BLAST's other flags."""

    def __init__(self, *args: Any, refused: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, sections=_SECTIONS, **kwargs)
        self.context_settings = {"help_option_names": ["-h", "-help", "--help"], "show_default": True}
        version = f"{self.name}: {BLAST_VERSION}\n Package: hyblast %(version)s"
        click.version_option(__version__, "-version", message=version, help="Print the version.")(self)
        self._refusals = Refusals(refused)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with usage_as_error():
            return super().parse_args(ctx, args if ctx.resilient_parsing else self._supported(ctx, args))

    def invoke(self, ctx: click.Context) -> object:
        with reworded("blast"):
            return super().invoke(ctx)

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        # Pipelines take the last word of the line after DESCRIPTION for the version.
        formatter.write(f"USAGE\n  {self.name} [-flag value]...\n\nDESCRIPTION\n")
        formatter.write(f"  hyblast {__version__}, with the flags of {self.name} {BLAST_VERSION}\n")
        self.format_help_text(ctx, formatter)
        self.format_options(ctx, formatter)

    def _supported(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Return the arguments for click, which would read an unknown -flag as -f -l -a -g."""
        known = {name: each for each in self.get_params(ctx) if isinstance(each, click.Option) for name in each.opts}
        words, kept, seen = iter(args), [], set()
        for word in words:
            flag, equals, value = word.partition("=")
            if flag in seen:
                raise click.UsageError(f"{flag} is given twice")
            seen.add(flag)
            if flag in known:
                kept.append(word)
                if not (equals or known[flag].is_flag) and (following := next(words, None)) is not None:
                    kept.append(following)
            else:
                self._refusals.check(flag, iter([value]) if equals else words, known)
        return kept
