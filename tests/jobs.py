"""Running hyblast's commands: in this process, which is quick, or in one of their own."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from hyblast.cli.group import group

HYBLAST = [sys.executable, "-m", "hyblast"]


def call(line, status=0, **options):
    """Run a command that must end with this status, and return its standard error."""
    result = CliRunner().invoke(group, shlex.split(line), catch_exceptions=False, **options)
    assert result.exit_code == status, result.stderr
    assert status != 1 or result.stderr.count("\n") == 1
    return result.stderr


def output(line, out="out", **options):
    call(f"{line} -o {out}", **options)
    return Path(out).read_bytes()


def run(line, launcher=(), **options):
    return subprocess.run([*launcher, *HYBLAST, *shlex.split(line)], capture_output=True, timeout=300, **options)


def shards(line, rows, columns):
    """Make every part of a search, and return their names."""
    names = []
    for row in range(1, rows + 1):
        for column in range(1, columns + 1):
            names.append(f"{row}-{column}.part")
            call(f"{line} --shard {row}/{rows} --db-shard {column}/{columns} -o {names[-1]}")
    return names


def searched(stderr):
    """Return how many queries each process searched, from what -v prints."""
    return [int(count.replace(",", "")) for count in re.findall(r"([\d,]+) queries prepared", stderr)]
