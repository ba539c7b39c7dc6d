"""Slurm is stood in for by its variables and a mock sbatch."""

import os
import subprocess
from pathlib import Path

import pytest
from jobs import output, path_with_mock_slurm, run
from peers import needs_blast, needs_diamond

TEMPLATE = Path(__file__).parents[2] / "scripts" / "templates" / "slurm_array.sh"


@pytest.mark.parametrize(
    ("variables", "warns"),
    [
        ({"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "0"}, True),
        ({"PMI_SIZE": "4"}, True),
        ({"SLURM_NTASKS": "4", "SLURM_PROCID": "0"}, False),  # in a batch script
        ({"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "1", "SLURM_STEP_ID": "3"}, False),  # srun -n 1
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "4294967290"}, False),  # salloc's shell
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "0", "SLURM_PTY_PORT": "4000"}, False),  # srun --pty bash
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2", "SLURM_PTY_PORT": "4000"}, True),  # srun in that shell
        ({"SLURM_STEP_NUM_TASKS": "4", "OMPI_COMM_WORLD_SIZE": "1"}, False),  # the step is mpiexec's helpers
    ],
)
def test_several_tasks_without_mpi_get_a_warning(variables, warns):
    result = run("search few.fa db --ids q0", env=os.environ | variables)
    assert result.returncode == 0
    assert (b"every rank runs the whole search" in result.stderr) == warns


def test_several_tasks_with_shards_get_none():
    result = run("search few.fa db --ids q0 --shard 1/4 -o part", env=os.environ | {"SLURM_STEP_NUM_TASKS": "4"})
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize("export", ["NONE", "ALL"])
def test_the_array_template_needs_no_exported_variables(folder, export):
    path = path_with_mock_slurm(folder / "my programs")
    variables = {"PATH": path, "SBATCH_EXPORT": export, "QUERY_SHARDS": "1", "DB_SHARDS": "2"}
    command = ["bash", TEMPLATE, "few.fa", "db", "my hits", "-f", "6 qseqid sseqid"]
    subprocess.run(command, env=os.environ | variables, check=True, timeout=300)
    assert Path("my hits").read_bytes() == output("search few.fa db -f '6 qseqid sseqid'")
    assert not Path("my hits.parts").exists()


def submit(folder, db):
    """Run the array template, in one shard."""
    variables = {"PATH": path_with_mock_slurm(folder / "programs"), "SBATCH_EXPORT": "ALL", "QUERY_SHARDS": "1"}
    command = ["bash", TEMPLATE, "few.fa", db, "hits"]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize(
    "maker",
    [
        pytest.param("makeblastdb -dbtype prot -in few.fa -out theirs", marks=needs_blast),
        pytest.param("diamond makedb --in few.fa -d theirs", marks=needs_diamond),
    ],
)
def test_the_array_template_takes_the_bare_name_of_a_peers_database(folder, maker):
    subprocess.run(maker.split(), check=True, capture_output=True)
    result = submit(folder, "theirs")
    assert result.returncode == 0, result.stderr
    assert Path("hits").read_bytes() == output("search few.fa few.fa") != b""


def test_the_array_template_submits_nothing_for_a_missing_database(folder):
    result = submit(folder, "absent")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.endswith("few.fa, absent\n")
    assert not Path("hits.parts").exists()
