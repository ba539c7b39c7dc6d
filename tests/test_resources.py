import os

import pytest

from hyblast import resources

V1 = "5:memory:/other\n4:cpu,cpuacct:/job\n"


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
def test_the_tightest_limit_wins(tmp_path, monkeypatch, membership, files, slurm, expected):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert resources.available_cpus() == expected
