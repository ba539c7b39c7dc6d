"""Running hyblast's commands: in this process, which is quick, or in one of their own."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from hyblast.cli.group import group

HYBLAST = [sys.executable, "-m", "hyblast"]
# Lets Open MPI run as root and with more ranks than cores, on loopback. Other MPIs ignore these.
ONE_NODE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,tcp",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
SBATCH = """\
import os, subprocess, sys
arguments, tasks = sys.argv[1:], [{}]
while arguments[0].startswith("--"):
    flag, _, value = arguments.pop(0).partition("=")
    if flag == "--array":
        tasks = [{"SLURM_ARRAY_TASK_ID": str(number)} for number in range(int(value.partition("-")[2]) + 1)]
inherited = {"PATH": os.defpath} if os.environ["SBATCH_EXPORT"] == "NONE" else dict(os.environ)
for task in tasks:
    subprocess.run(["bash", *arguments], env=inherited | task, stdout=sys.stderr, check=True)
print("77;cluster" if "--parsable" in sys.argv else "Submitted batch job 78")
"""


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


def path_with_mock_slurm(programs):
    """Return a PATH with this hyblast and an sbatch that runs its jobs at once, both written to a new folder."""
    programs.mkdir()
    (programs / "mock.py").write_text(SBATCH)
    for name, command in {"sbatch": [sys.executable, str(programs / "mock.py")], "hyblast": HYBLAST}.items():
        (programs / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (programs / name).chmod(0o755)
    return f"{programs}{os.pathsep}{os.environ['PATH']}"
