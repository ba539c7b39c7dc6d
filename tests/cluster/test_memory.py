import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from jobs import HYBLAST, call
from proteins import protein, write_fasta

from hyblast import SearchOptions
from hyblast.cli.options import parse_size
from hyblast.search import engine
from hyblast.search.limits import fitted


def peak_bytes(line):
    peak = 0
    with subprocess.Popen([*HYBLAST, *line.split()]) as process:
        while process.poll() is None:
            if found := re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
                peak = max(peak, 1024 * int(found[1]))
            time.sleep(0.005)
    assert process.returncode == 0
    return peak


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs /proc")
def test_memory_is_bounded_and_changes_nothing(folder):
    letters = protein(np.random.default_rng(0), 800_000)
    write_fasta(folder / "large.fa", [letters[start : start + 400] for start in range(0, len(letters), 400)])
    Path("large.fa").write_text(Path("large.fa").read_text() + Path("few.fa").read_text())
    search = "search large.fa db -t 4 -e 1e-5 --mode fast"
    assert peak_bytes(f"{search} --memory 80M -o small") < 80 << 20 < peak_bytes(f"{search} --memory 4G -o large")
    assert Path("small").read_bytes() == Path("large").read_bytes() != b""


def test_the_default_is_the_job_s_limit(monkeypatch):
    def limits(flags=""):
        return call(f"search few.fa db -t 16 -v -o out {flags}").splitlines()[1]

    given = limits("--memory 200M")
    monkeypatch.setattr(engine, "available_memory", lambda: 200 << 20)
    assert limits() == given != limits("--memory 8G")


def test_giant_pairs_are_aligned_on_fewer_threads():
    limits = fitted(SearchOptions(), 8, 1 << 30)
    assert limits.aligning_threads(1000, 35_000) == 8
    assert 1 < limits.aligning_threads(35_000, 35_000) < 5


@pytest.mark.parametrize("text", ["1.5G", "1536m", "1.5 GiB", "1536MB", "1610612736"])
def test_sizes(text):
    assert parse_size(text) == 3 << 29


def test_a_query_too_long_for_the_cap_is_refused_at_once(folder):
    write_fasta(folder / "long.fa", [protein(np.random.default_rng(0), 100_000)])
    assert "t0 has 100,000 residues, and a memory limit of 128 MB allows 40,000" in call(
        "search long.fa db --memory 128M", 1
    )
