"""However the job is cut up, the output is the same."""

import importlib.util
import shutil
from pathlib import Path

import pytest
from jobs import ONE_NODE, call, output, run

from hyblast.annotate import annotator, tuning
from hyblast.annotate.formats import FORMATS

JOB = "annotate proteins.fa lib.h3m --cutoffs ga --clans clans.dat"


def test_threads_batches_and_blocks_change_nothing(monkeypatch):
    expected = output(f"{JOB} -f domtblout -t 1")
    monkeypatch.setattr(tuning, "BATCH_RESIDUES", 9000)
    monkeypatch.setattr(tuning, "BLOCK_POSITIONS", 100)
    monkeypatch.setattr(annotator, "_SLICE_CELLS", 50_000)
    monkeypatch.setattr(annotator, "_TASK_CELLS", 20_000)
    assert output(f"{JOB} -f domtblout -t 4") == output(f"{JOB} -f domtblout --memory 64M") == expected


def test_shards_merge_into_any_format():
    for number in 1, 2, 3:
        call(f"{JOB} -f gff --shard {number}/3 -o {number}.part")
    assert output("merge 3.part 1.part 2.part") == output(f"{JOB} -f gff")
    for name in FORMATS:
        assert output(f"merge 3.part 1.part 2.part -f {name}") == output(f"{JOB} -f {name}")
    assert "whose formats are table" in call("merge 1.part 2.part 3.part -f 6", 2)
    assert "missing 1 of 3 parts" in call("merge 1.part 2.part", 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ga", "tc", "other options (cutoffs"),
        ("--clans clans.dat", "", "other options (clans"),
        ("clans.dat", "clans.dat --best", "other options (best"),
        ("lib.h3m", "other.hmm", "another database"),
        ("proteins.fa", "queries.fa", "other queries"),
    ],
)
def test_parts_of_other_jobs_do_not_merge(old, new, message):
    Path("other.hmm").write_text(Path("lib.hmm").read_text().replace("Homeodomain", "Changed"))
    call(f"{JOB} --shard 1/2 -o 1.part")
    call(f"{JOB.replace(old, new)} --shard 2/2 -o 2.part")
    assert message in call("merge 1.part 2.part", 1)


def test_a_stopped_job_goes_on_from_where_it_was(monkeypatch):
    expected, whole = output(JOB), Path("proteins.fa").read_text()
    monkeypatch.setattr(tuning, "BATCH_RESIDUES", 9000)
    Path("proteins.fa").write_text(whole + ">too_long\n" + "MKW" * 40_000)
    call(f"{JOB} --resume -o resumed", 1)
    assert "saved by a search with other options" in call(f"{JOB} --best --resume -o resumed", 1)
    Path("proteins.fa").write_text(whole)
    stages = call(f"{JOB} --resume -v -o resumed")
    assert 0 < int(stages.splitlines()[-1].split()[0]) < 60
    assert Path("resumed").read_bytes() == expected
    assert not Path("resumed.resume").exists()


@pytest.mark.skipif(not (shutil.which("mpiexec") and importlib.util.find_spec("mpi4py")), reason="needs MPI")
def test_mpi_ranks_share_the_proteins(monkeypatch):
    for name, value in ONE_NODE.items():
        monkeypatch.setenv(name, value)
    result = run(f"{JOB} --mpi -v -t 1", ["mpiexec", "-n", "2"])
    assert (result.returncode, result.stdout) == (0, output(JOB))
    assert sum(int(line.split()[0]) for line in result.stderr.splitlines() if b"proteins annotated" in line) == 177
