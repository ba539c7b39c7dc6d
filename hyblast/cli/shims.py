"""`hyblast shims`."""

import os
import shlex
import sys
from pathlib import Path

import click

from hyblast.errors import HyblastError
from hyblast.system.output import open_output

_PROGRAMS = ("blastp", "psiblast", "blastx", "tblastn", "makeblastdb", "diamond")
_HEAD = b"#!/bin/sh\n# Written by `hyblast shims`.\n"


@click.command("shims")
@click.argument("folder", metavar="DIR")
def command(folder: str) -> None:
    """Write programs with BLAST+'s and DIAMOND's names that run hyblast.

    They are blastp, psiblast, blastx, tblastn, makeblastdb and diamond. With DIR first on PATH, a pipeline uses them
    unchanged, on the databases that it has.

    \b
    Example:
      hyblast shims ~/shims
      PATH=~/shims:$PATH proteinortho -p=blastp+ *.faa
    """
    paths = [os.path.join(folder, program) for program in _PROGRAMS]
    for path in filter(os.path.lexists, paths):
        with open(path, "rb") as file:
            if file.read(len(_HEAD)) != _HEAD:
                raise HyblastError(f"{path} is another program, which is not replaced; give a folder of its own")
    os.makedirs(folder, exist_ok=True)
    # Not `python -m`, which would import whatever the pipeline's working folder holds under a module's name.
    home = str(Path(__file__).absolute().parents[2])
    code = f"import sys; sys.path = [*filter(None, sys.path), {home!a}]; from hyblast.cli import main; main()"
    for program, path in zip(_PROGRAMS, paths, strict=True):
        with open_output(path) as shim:
            shim.write(_HEAD + os.fsencode(f'exec {shlex.join([sys.executable, "-c", code, program])} "$@"\n'))
        mode = os.stat(path).st_mode
        os.chmod(path, mode | (mode & 0o444) >> 2)  # whoever may read it may run it
