"""Mistakes that several commands look for before they start."""

import os
import warnings
from collections.abc import Iterable

from hyblast.errors import HyblastWarning, UsageError


def refuse_overwriting(out: str, inputs: Iterable[str]) -> None:
    """The inputs, which may take time to list, are not asked for unless `out` exists."""
    for name in inputs if out != "-" and os.path.isfile(out) else ():
        if name != "-" and os.path.isfile(name) and os.path.samefile(out, name):
            raise UsageError(f"writing {out} would overwrite the input {name}")


def require_one_stdin(*inputs: str | None) -> None:
    if inputs.count("-") > 1:
        raise UsageError("only one input can be standard input")


def warn_of_idle_flags(outfmt: str, header: bool, show_probabilities: bool) -> None:
    """`outfmt` is a specification, such as "6 qseqid"."""
    name = outfmt.split()[0]
    if header and name not in ("6", "10", "lca"):
        message = f"--header has no effect on format {name}; it is for formats 6, 10 and lca"
        warnings.warn(message, HyblastWarning, stacklevel=2)
    if show_probabilities and name != "0":
        message = f"--show-probabilities has no effect on format {name}; use format 0, or the column pp"
        warnings.warn(message, HyblastWarning, stacklevel=2)
