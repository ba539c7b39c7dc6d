"""What the commands around the search share: their options, and how they print."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TextIO

import click

format_option = click.option(
    "-f",
    "--outfmt",
    type=click.Choice(["text", "json"]),
    default="text",
    show_default=True,
    help="Text for people, or JSON for programs.",
)
threads_option = click.option(
    "-t",
    "--threads",
    metavar="N",
    type=int,
    help="How many threads to work with.  [default: the CPUs this job may use]",
)


def numbers(_context: click.Context, _parameter: click.Parameter, text: str | None) -> tuple[float, ...]:
    """Read an option's list of numbers."""
    try:
        return tuple(dict.fromkeys(float(word) for word in text.split(","))) if text is not None else ()
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers between commas") from None


@contextmanager
def option_errors() -> Iterator[None]:
    """Report the API's 'some_setting must be ...' as bad usage of --some-setting."""
    try:
        yield
    except ValueError as error:
        if not (broken := re.match(r"(\w+) (must be .*)", str(error))):
            raise
        raise click.UsageError(f"--{broken[1].replace('_', '-')} {broken[2]}") from None


def write_table(rows: Sequence[Mapping[str, object]], out: TextIO) -> None:
    """Write rows between tabs, under their keys."""
    out.write("\t".join(rows[0]) + "\n")
    out.writelines("\t".join(map(str, row.values())) + "\n" for row in rows)


def write_json(value: object, out: TextIO) -> None:
    out.write(json.dumps(_plain(value), allow_nan=False) + "\n")


def _plain(value: object) -> object:
    """Leave out private fields, spell numeric keys shortly, and turn NaN, which JSON lacks, into null."""
    if isinstance(value, dict):
        keyed = {f"{key:g}" if isinstance(key, float) else key: each for key, each in value.items()}
        return {key: _plain(each) for key, each in keyed.items() if not key.startswith("_")}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
