"""Commands that read their flags and exit as DIAMOND's do."""

import re
from collections import deque
from collections.abc import Callable
from typing import Any

import click

from hyblast.cli.foreign import Refusals, usage_as_error
from hyblast.cli.rewording import reworded
from hyblast.cli.sections import SectionedCommand
from hyblast.errors import HyblastError

DIAMOND_VERSION = "2.1.3"  # whose interface this is

_LISTS = ("--outfmt", "--iterate", "--header", "--shape-mask")  # these take any number of words
_REFUSALS = Refusals({
    "--daa -a --forwardonly": "hyblast writes no DAA archive",
    "--unfmt=fasta --alfmt=fasta": "hyblast does not keep the qualities of reads",
    "--approx-id=0": "use --id",
    "--taxon-k=0": "hits are not counted by species",
    "--range-cover=50 --culling-overlap=50": "an alignment is culled when half of it is outdone",
    "--stop-match-score": "stop codons have a fixed score",
    "--linsearch --lin-stage1 --member-cover --cluster-steps --centroid-out --clusters --edges --edge-format": (
        "hyblast does not cluster"
    ),
    "--multiprocessing --mp-init --mp-recover --mp-query-chunk --parallel-tmpdir": (
        "`hyblast search` has --shard, --mpi and --resume"
    ),
    "--in": "only makedb takes it, as in DIAMOND 2.1",
    "--seq": "use `hyblast fetch`",
})  # fmt: skip


class DiamondGroup(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.commands and not ctx.resilient_parsing:
            raise HyblastError(f"diamond {args[0]} is not supported; hyblast has {', '.join(self.commands)}")
        return super().resolve_command(ctx, args)


class DiamondCommand(SectionedCommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with usage_as_error():
            return super().parse_args(ctx, args if ctx.resilient_parsing else self._supported(ctx, args))

    def invoke(self, ctx: click.Context) -> object:
        with reworded("diamond"):
            return super().invoke(ctx)

    def _supported(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Return the arguments for click, with the words of each list as one value."""
        known = {name: each for each in self.get_params(ctx) if isinstance(each, click.Option) for name in each.opts}
        words, kept = deque(args), []
        while words:
            word = words.popleft()
            joined = re.fullmatch(r"(--[^=]+)=(.*)|(-[^-])(.+)", word, re.DOTALL)
            flag, *values = filter(lambda part: part is not None, joined.groups()) if joined else [word]
            option = known.get(flag)
            if option and option.opts[-1] in _LISTS:
                while words and not words[0].startswith("-"):
                    values.append(words.popleft())
                kept += [flag, " ".join(values)]
                continue
            if words and not values and not (option and option.is_flag):
                values.append(words.popleft())
            if option:
                kept += [flag, *values]
            else:
                _REFUSALS.check(flag, iter(values), known)
        return kept


def without_effect(switches: str, settings: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Accept flags that only steer DIAMOND's own work. Each is a word, such as -t/--tmpdir; `settings` take a value."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        kinds: list[tuple[str, dict[str, Any]]] = [(switches, {"is_flag": True}), (settings, {})]
        for flags, kind in kinds:
            for flag in flags.split():
                function = click.option(*flag.split("/"), expose_value=False, hidden=True, **kind)(function)
        return function

    return decorate
