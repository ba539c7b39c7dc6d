import os

import pytest

from hyblast.system import resources

V1 = "5:memory:/other\n4:cpu,cpuacct:/job\n"


@pytest.fixture
def pretend(tmp_path, monkeypatch):
    def cgroups(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "membership")
        monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)

    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    return cgroups


@pytest.mark.parametrize(
    ("membership", "files", "slurm", "expected"),
    [
        ("", {}, "", 16),
        ("", {}, "6", 6),
        ("", {}, "64", 16),
        ("", {}, "many", 16),
        ("0::/job/step", {"job/step/cpu.max": "max 100000"}, "0", 16),
        ("0::/job/step", {"job/step/cpu.max": "800000 100000", "job/cpu.max": "250000 100000"}, "6", 3),
        ("0::/hidden", {"cpu.max": "50000 100000"}, "", 1),
        (V1, {"cpu/job/cpu.cfs_quota_us": "400000\n", "cpu/job/cpu.cfs_period_us": "100000\n"}, "", 4),
        (V1, {"cpu/job/cpu.cfs_quota_us": "-1\n", "cpu/job/cpu.cfs_period_us": "100000\n"}, "", 16),
    ],
)
def test_the_tightest_limit_wins(pretend, monkeypatch, membership, files, slurm, expected):
    pretend(membership, files)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert resources.available_cpus() == expected


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": "300000000"}),
        ("0::/job", {"job/memory.max": "400000000", "job/memory.high": "300000000"}),
        (V1, {"memory/other/memory.limit_in_bytes": "300000000", "memory/memory.limit_in_bytes": str(2**63)}),
    ],
)
def test_the_tightest_memory_limit_wins(pretend, membership, files):
    pretend(membership, files)
    assert resources.available_memory() == 300_000_000


def test_ranks_divide_what_they_share(pretend):
    pretend("0::/", {"cpu.max": "3200000 100000", "memory.max": "400000000"})
    assert resources.available_cpus(resources.Sharing(limits=4, cpus=1)) == 8
    assert resources.available_cpus(resources.Sharing(limits=4, cpus=4)) == 4
    assert resources.available_cpus(resources.Sharing(limits=40, cpus=40)) == 1
    assert resources.available_memory(resources.Sharing(limits=4, cpus=1)) == 100_000_000


@pytest.mark.parametrize(
    ("variables", "ranks", "megabytes"),
    [
        ("MEM_PER_NODE=300", 1, 300),
        ("MEM_PER_NODE=300", 3, 100),
        ("MEM_PER_NODE=300M NTASKS=4", 1, 300),
        ("MEM_PER_NODE=300 STEP_NUM_TASKS=17 STEP_TASKS_PER_NODE=2(x8),1", 1, 150),
        ("MEM_PER_NODE=300 STEP_NUM_TASKS=2 STEP_TASKS_PER_NODE=2", 2, 150),
        ("MEM_PER_NODE=1G", 1, 800),
        ("MEM_PER_NODE=0", 1, 800),
        ("MEM_PER_NODE=lots", 1, 800),
        ("MEM_PER_CPU=100", 1, 100),
        ("MEM_PER_CPU=100 CPUS_PER_TASK=2", 2, 200),
        ("MEM_PER_CPU=100 CPUS_PER_TASK=2 CPUS_ON_NODE=6", 1, 600),
        ("MEM_PER_CPU=100 CPUS_PER_TASK=2 CPUS_ON_NODE=6", 3, 200),
    ],
)
def test_slurm_s_memory_is_kept_to(pretend, monkeypatch, variables, ranks, megabytes):
    pretend("0::/", {"memory.max": str(800 << 20)})
    for variable in variables.split():
        monkeypatch.setenv(*f"SLURM_{variable}".split("="))
    assert resources.available_memory(resources.Sharing(limits=ranks, cpus=1)) == megabytes << 20
