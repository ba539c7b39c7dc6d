"""Slurm is stood in for by its variables and a mock sbatch."""

import os
import subprocess
from pathlib import Path

import pytest
from jobs import output, path_with_mock_slurm, run

TEMPLATE = Path(__file__).parents[2] / "scripts" / "templates" / "slurm_array.sh"


@pytest.mark.parametrize(
    ("variables", "warns"),
    [
        ({"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "0"}, True),
        ({"PMI_SIZE": "4"}, True),
        ({"SLURM_NTASKS": "4", "SLURM_PROCID": "0"}, False),  # in a batch script
        ({"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "1", "SLURM_STEP_ID": "3"}, False),  # srun -n 1
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "4294967290"}, False),  # salloc's shell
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
