import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from jobs import call, output
from proteins import mutated, protein

from hyblast.scoring import observations

RNG = np.random.default_rng(2)
QUERY = protein(RNG, 400)
ROWS = [mutated(RNG, QUERY, 0.4) for _ in range(50)]
ROWS = [row[: 5 * k] + "-" * (k % 4) + row[5 * k + k % 4 :] for k, row in enumerate(ROWS)]
FORMS = {
    "sto": ("# STOCKHOLM 1.0\n", "s{} {}\n", "//\n"),
    "aln": ("CLUSTAL W\n\n", "s{} {}\n", ""),
    "phy": ("{} 400\n", "s{} {}\n", ""),
    "afa": ("", ">s{}\n{}\n", ""),
    "a3m": ("", ">s{}\n{}\n", ""),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("db.fa").write_text(f">t\n{QUERY}\n")


def saved(suffix, count):
    head, row, end = FORMS[suffix]
    Path(f"q.{suffix}").write_text(
        head.format(count) + "".join(row.format(k, ROWS[k % 50]) for k in range(count)) + end
    )
    return f"search q.{suffix} db.fa --msa -t 1"


def test_a_cell_takes_a_few_bytes():
    line = saved("sto", 10_000)
    tracemalloc.start()
    try:
        assert output(f"{line} --memory 128M").startswith(b"s0\tt\t")
        assert tracemalloc.get_traced_memory()[1] < 26 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", FORMS)
def test_an_alignment_too_large_for_the_cap_is_refused(suffix):
    assert "21 MB that a memory limit of 64 MB leaves" in call(f"{saved(suffix, 30_000)} --memory 64M", 1)


def test_what_a3m_insertions_would_take_is_counted():
    rows = (f">s{k}\n{QUERY[: k % 400]}{'a' * 25}{QUERY[k % 400 :]}\n" for k in range(3000))
    Path("q.a3m").write_text("".join(rows))
    assert "memory limit of 64 MB" in call("search q.a3m db.fa --memory 64M", 1)


def test_the_size_of_a_batch_does_not_change_the_profile(monkeypatch):
    line, profiles = saved("sto", 50), []
    for cells in (1, 3000, 10**9):
        monkeypatch.setattr(observations, "_BATCH_CELLS", cells)
        output(f"{line} --save-profile saved")
        profiles.append(Path("saved").read_text())
    assert len(set(profiles)) == 1
