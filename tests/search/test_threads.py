"""Every kind of search gives the same bytes when it is cut finely among threads. The sanitizers run these too."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from jobs import output
from proteins import coding, dna, mutated, protein, write_fasta

from hyblast.search import aligning, engine, limits, scanning, seeding
from hyblast.search.dna import queries
from hyblast.search.tuning import MODES

SEARCHES = [
    "search q.fa t.fa -k 3",
    "search q.fa t.fa --mode fast --top 20",
    "search q.fa t.fa --mode exhaustive -k 2",
    "search q.fa t.fa --iterations 2",
    "search reads.fna t.fa --translate --mode fastest -k 3",
    "search genome.fna t.fa --translate --frameshifts --range-culling -k 2",
    "search q.fa genome.fna --translate-targets",
]


@pytest.mark.parametrize("line", SEARCHES)
def test_threads_change_no_byte(tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    genes = [protein(rng, length) for length in (200, 120, 90, 150, 70, 110)]
    write_fasta(Path("q.fa"), genes, "q")
    write_fasta(Path("t.fa"), [mutated(rng, gene, share, 0.02) for share in np.arange(6) / 10 for gene in genes])
    write_fasta(Path("reads.fna"), [coding(rng, gene[start : start + 50]) for gene in genes for start in range(8)], "r")
    write_fasta(Path("genome.fna"), ["".join(dna(rng, 100) + coding(rng, gene) for gene in genes)], "g")
    line += " -e 1e-3 -f '6 std pp'"
    alone = output(f"{line} -t 1")
    for module, name, size in [
        (aligning, "_SHORTEST_TASK", 1e-5),
        (engine, "_PROFILE_TASK_RESIDUES", 100),
        (limits, "_SMALL_BATCH", 0),
        (scanning, "_SHARED_BATCH", 100),
        (seeding, "_TASK_RESIDUES", 100),
        (seeding, "_FEWEST_KEYS", 5),
        (queries, "_TASK_CODONS", 1000),
    ]:
        monkeypatch.setattr(module, name, size)
    for name, residues in ("default", 600), ("fast", 600), ("fastest", 6000):
        monkeypatch.setitem(MODES, name, replace(MODES[name], batch_residues=residues))
    assert output(f"{line} -t 4") == alone and alone.count(b"\n") >= 6
