"""Catching the flags that users bring from BLAST and HMMER, which click would misread or not explain."""

from collections.abc import Mapping
from itertools import takewhile
from typing import Any

import click

from hyblast.cli.sections import SectionedCommand


class AdvisingCommand(SectionedCommand):
    """`advice` maps a flag of another program to the rest of a sentence about it."""

    def __init__(self, *args: Any, advice: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._advice = advice

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Also catch a long flag with one dash, as BLAST's users will type it: click reads -out as -o ut."""
        options = [each for each in self.params if isinstance(each, click.Option)]
        takes_value = {flag: not option.is_flag for option in options for flag in option.opts}
        words = iter(args)
        for word in takewhile(lambda word: word != "--", words):
            if f"-{word}" in takes_value:
                ctx.fail(f"{word} needs two dashes: -{word}")
            if word in self._advice:
                ctx.fail(f"{word} {self._advice[word]}")
            if takes_value.get(word):
                next(words, None)
        return super().parse_args(ctx, args)
