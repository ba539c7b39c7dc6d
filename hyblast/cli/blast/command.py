"""A command that reads its flags, prints its help and exits as BLAST+'s programs do."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import click

from hyblast.cli.sections import SectionedCommand
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.version import __version__

BLAST_VERSION = "2.12.0+"  # whose interface this is; pipelines compare it with the least that they need

_SECTIONS = {
    "-query": "Input",
    "-outfmt": "Report",
    "-matrix": "Scoring",
    "-num_threads": "Running",
    "-seg": "Accepted without effect",
    "-task": "This program's own",
    "-num_iterations": "This program's own",
    "-version": "Other",
}
# What the messages of the code underneath say, and what a user of these commands needs to read.
_IN_BLASTS_WORDS = {
    "`hyblast search --translate` takes": "blastx takes",
    "queries need --translate": "queries need blastx",
    "--translate and blastx are": "blastx is",
    "; --no-mask searches": "; `hyblast search --no-mask` searches",
    "use --save-profile": "use -out_pssm",
    "^without --mpi, every": "only `hyblast search --mpi` shares the work; here every",
    "^evalue must": "-evalue must",
    "^gap_open must": "-gapopen must",
    "^gap_extend must": "-gapextend must",
    "^inclusion must": "-inclusion_ethresh must",
    "^min_query_coverage must": "-qcov_hsp_perc must",
}


class BlastCommand(SectionedCommand):
    """Flags have one dash, and bad usage exits with status 1.

    `refused` maps BLAST's other flags, several to a key, to the reason. One written as -flag=VALUE is accepted with
    that value, which asks for what hyblast does anyway.
    """

    def __init__(self, *args: Any, refused: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, sections=_SECTIONS, **kwargs)
        self.context_settings = {"help_option_names": ["-h", "-help", "--help"], "show_default": True}
        version = f"{self.name}: {BLAST_VERSION}\n Package: hyblast %(version)s"
        click.version_option(__version__, "-version", message=version, help="Print the version.")(self)
        self._refused = {
            flag: (harmless, reason)
            for flags, reason in refused.items()
            for flag, _, harmless in (each.partition("=") for each in flags.split())
        }

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, self._supported(ctx, args))
        except click.UsageError as error:
            raise HyblastError(" ".join(error.format_message().split())) from None

    def invoke(self, ctx: click.Context) -> object:
        show = warnings.showwarning

        def show_reworded(message: Warning | str, category: type[Warning], *where: Any, **how: Any) -> None:
            if category is HyblastWarning:
                message = HyblastWarning(_reworded(str(message)))
            show(message, category, *where, **how)

        with warnings.catch_warnings():
            warnings.showwarning = show_reworded
            try:
                return super().invoke(ctx)
            except (click.UsageError, HyblastError) as error:
                raise HyblastError(_reworded(str(error))) from None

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
            elif flag in self._refused:
                harmless, reason = self._refused[flag]
                if not harmless or not _means(value if equals else next(words, ""), harmless):
                    raise click.UsageError(f"{flag} is not supported{harmless and f', except as {harmless}'}: {reason}")
            else:
                from difflib import get_close_matches

                close = get_close_matches(flag, [*known, *self._refused], n=1)
                raise click.UsageError(f"unknown argument {word!r}" + (f"; did you mean {close[0]}?" if close else ""))
        return kept


def _means(given: str, value: str) -> bool:
    return given.lower() in (("false", "f", "no", "n", "0") if value == "false" else (value,))


def _reworded(message: str) -> str:
    for ours, blasts in _IN_BLASTS_WORDS.items():
        message = re.sub(ours, blasts, message)
    return message
