"""What the commands with other programs' names share: their gap costs, and refusing flags by name."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import click

from hyblast.errors import HyblastError

GAP_COSTS = {  # BLAST's defaults for each matrix, and DIAMOND's
    "BLOSUM45": (14, 2), "BLOSUM50": (13, 2), "BLOSUM62": (11, 1), "BLOSUM80": (10, 1), "BLOSUM90": (10, 1),
    "PAM30": (9, 1), "PAM70": (10, 1), "PAM250": (14, 2),
}  # fmt: skip


class Refusals:
    """`reasons` maps the flags that hyblast lacks, several to a key, to the reason.

    One written as -flag=VALUE is accepted with that value, which asks for what hyblast does anyway.
    """

    def __init__(self, reasons: Mapping[str, str]) -> None:
        self._refused = {
            flag: (harmless, reason)
            for flags, reason in reasons.items()
            for flag, _, harmless in (each.partition("=") for each in flags.split())
        }

    def check(self, flag: str, values: Iterator[str], known: Iterable[str]) -> None:
        """Raise UsageError for a flag that the command does not know, unless the next of `values` is harmless."""
        if flag not in self._refused:
            from difflib import get_close_matches

            close = get_close_matches(flag, [*known, *self._refused], n=1)
            raise click.UsageError(f"unknown argument {flag!r}" + (f"; did you mean {close[0]}?" if close else ""))
        harmless, reason = self._refused[flag]
        spellings = ("false", "f", "no", "n", "0") if harmless == "false" else (harmless,)
        if not harmless or next(values, "").lower() not in spellings:
            raise click.UsageError(f"{flag} is not supported{harmless and f', except as {harmless}'}: {reason}")


@contextmanager
def usage_as_error() -> Iterator[None]:
    """These programs give bad usage one line and status 1."""
    try:
        yield
    except click.UsageError as error:
        raise HyblastError(" ".join(error.format_message().split())) from None
