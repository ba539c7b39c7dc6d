"""--skip-bad, for the commands that have it."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from hyblast.errors import HyblastError
from hyblast.formats.bad_records import BadRecordError

skip_bad_option = click.option(
    "--skip-bad", is_flag=True, help="Leave out records that cannot be read, with one warning."
)


@contextmanager
def suggesting_skip_bad() -> Iterator[None]:
    """Name the flag in the errors that it would avoid."""
    try:
        yield
    except BadRecordError as error:
        raise HyblastError(f"{error}; --skip-bad leaves such records out") from None
