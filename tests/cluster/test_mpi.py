import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from jobs import HYBLAST, ONE_NODE, call, output, run, searched

pytestmark = pytest.mark.skipif(
    not (shutil.which("mpiexec") and importlib.util.find_spec("mpi4py")), reason="needs mpiexec and mpi4py"
)

SEARCH = "search many.fa db -f 5 -k 3"


@pytest.fixture(autouse=True)
def one_node(monkeypatch):
    for name, value in ONE_NODE.items():
        monkeypatch.setenv(name, value)


def mpi(count, line, **options):
    return run(f"{line} --mpi", ["mpiexec", "-n", str(count)], **options)


def test_three_ranks_all_work_and_give_the_plain_bytes():
    result = mpi(3, f"{SEARCH} -t 2 -v --memory 200M")
    assert (result.returncode, result.stdout) == (0, output(SEARCH))
    assert sum(searched(result.stderr.decode())) == 200
    assert len(searched(result.stderr.decode())) > 1


def test_one_rank_is_enough_and_is_silent():
    result = mpi(1, SEARCH)
    assert (result.returncode, result.stdout, result.stderr) == (0, output(SEARCH), b"")


def test_ranks_make_a_shard_of_models_from_a_pipe():
    call("search few.fa db --save-profile profiles -o out")
    Path("ids").write_text("t0\nt1\nt130\n")
    flags = "db --target-ids ids --db-shard 2/2"
    assert mpi(2, f"search - {flags} -o part", input=Path("profiles").read_bytes()).returncode == 0
    assert Path("part").read_bytes() == output(f"search profiles {flags}")


def test_bad_input_ends_the_job_and_is_reported_once():
    result = mpi(3, "search few.fa absent -o hits")
    assert result.returncode == 1
    assert result.stderr.count(b"hyblast: error: absent: no such database") == 1


def test_a_rank_that_fails_ends_the_job():
    first = ["mpiexec", "-n", "1", *HYBLAST, *SEARCH.split(), "--mpi"]
    result = run("search many.fa more --mpi", [*first, ":", "-n", "1"])
    assert result.returncode == 1
    assert b"rank 1 differs from rank 0: it has another database (more, not db)" in result.stderr


@pytest.mark.parametrize("victim", [0, 2])
def test_a_rank_that_dies_ends_the_job_which_then_resumes(victim):
    os.mkfifo("pipe")
    text = Path("many.fa").read_text()  # long titles make it longer than what is read ahead
    Path("all.fa").write_text("".join(text.replace(">", f">{'_' * 8000}{copy}") for copy in range(3)))
    search = "db -k 1 --matrix PFASUM43 --memory 64M"
    noting = ["sh", "-c", 'echo $$ > "pid.${OMPI_COMM_WORLD_RANK:-$PMI_RANK}"; exec "$@"', "sh"]
    command = ["mpiexec", "-n", "3", *noting, *HYBLAST, *f"search pipe {search} --mpi --resume -o hits".split()]
    # With its input held open, the job cannot finish before the blow.
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as job, open("pipe", "wb", buffering=0) as pipe:
        pipe.write(Path("all.fa").read_bytes())
        deadline = time.monotonic() + 120
        while Path("hits.resume").stat().st_size < 3000 and job.poll() is None:
            assert time.monotonic() < deadline, "no batch was saved"
            time.sleep(0.01)
        os.kill(int(Path(f"pid.{victim}").read_text()), signal.SIGKILL)
        assert job.wait(120) != 0
    assert not Path("hits").exists()
    result = mpi(2, f"search all.fa {search} --resume -v -o hits")
    assert 0 < sum(searched(result.stderr.decode())) < 600
    assert Path("hits").read_bytes() == output(f"search all.fa {search}")


@pytest.mark.parametrize("older", [0, 1])
def test_ranks_must_score_alike(older):
    code = "from hyblast import version, cli; version.SCORING_REVISION = 1; cli.main()"
    programs = [[sys.executable, "-c", code] if rank == older else HYBLAST for rank in range(2)]
    first, second = (["-n", "1", *program, *SEARCH.split(), "--mpi", "-o", "hits"] for program in programs)
    result = subprocess.run(["mpiexec", *first, ":", *second], capture_output=True, timeout=300)
    assert result.returncode == 1
    assert b"rank 1 differs from rank 0: it has another scoring" in result.stderr
    assert not Path("hits").exists()


@pytest.mark.parametrize(("variable", "status"), [("SLURM_STEP_NUM_TASKS", 1), ("SLURM_NTASKS", 0)])
def test_unconnected_tasks_of_srun_are_refused_but_one_process_in_a_large_allocation_is_not(variable, status):
    result = run("search few.fa db --mpi", env=os.environ | {variable: "4"})
    assert (result.returncode, result.stdout) == (status, b"" if status else output("search few.fa db"))
    assert (b"srun --mpi=list" in result.stderr) == bool(status)


def test_ranks_make_the_same_alignments():
    assert mpi(2, "msa few.fa db -f sto -o shared").returncode == 0
    call("msa few.fa db -f sto -o alone")
    shared, alone = ({path.name: path.read_bytes() for path in Path(name).iterdir()} for name in ("shared", "alone"))
    assert shared == alone and len(alone) == 15
