"""Reading the values of options."""

import re
from collections.abc import Callable

import click

from hyblast.formats.streams import open_text
from hyblast.search.limits import LEAST_MEMORY


def parsed_by(parse: Callable[[str], object]) -> Callable[[click.Context, click.Parameter, str | None], object]:
    """Return an option's callback. Given as `type`, a parser loses its message in some versions of click."""

    def callback(_context: click.Context, _parameter: click.Parameter, text: str | None) -> object:
        try:
            return None if text is None else parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def parse_shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ValueError(f"{text!r} is not I/N with I from 1 to N, such as 3/16")
    return int(match[1]), int(match[2])


def parse_size(text: str) -> int:
    """Return bytes. The units are powers of 1,024, as Slurm's are."""
    match = re.fullmatch(r"(\d{1,18}\.?\d*|\.\d+) *(?:([KMGT])I?)?B?", text.strip().upper())
    if not match:
        raise ValueError(f"{text!r} is not a size, such as 500M or 4G")
    count = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))
    if count < LEAST_MEMORY:
        raise ValueError(
            f"{text if match[2] else f'{count:,} bytes'} is too little; the least is {LEAST_MEMORY >> 20}M"
        )
    return count


def parse_taxa(text: str) -> tuple[str, ...]:
    """Read taxids or names between commas, or those on the lines of @FILE."""
    if text.startswith("@"):
        with open_text(text[1:]) as file:
            items = [line.strip().strip('"') for line in file.lines() if not line.startswith("#")]
    else:
        items = text.split(",")
    if not (taxa := tuple(filter(None, map(str.strip, items)))):
        raise ValueError(f"{text[1:]} lists no taxa" if text.startswith("@") else "the list is empty")
    return taxa
