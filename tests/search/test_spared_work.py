"""Work that a search spares must not change its report: identical queries, and alignments that no column shows."""

from pathlib import Path

import numpy as np
import pytest
from jobs import call, output
from proteins import coding, mutated, protein, write_fasta

from hyblast.search import aligning

RNG = np.random.default_rng(26)
GENES = [protein(RNG, length) for length in (200, 120, 90)]
READS = [coding(RNG, gene[20:70]) for gene in GENES]
KINDS = {"q.fa": [*GENES, protein(RNG, 80)], "q.fa --translate": [*READS, coding(RNG, protein(RNG, 50))]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(aligning, "_SHORTEST_TASK", 1e-5)  # so that a copy and its original are in different tasks
    rng = np.random.default_rng(0)
    relatives = [mutated(rng, gene, share, 0.02) for gene in GENES for share in (0.1, 0.3, 0.5)]
    write_fasta(Path("t.fa"), [*GENES, *relatives, GENES[1] + protein(rng, 40) + GENES[1]], "q")


def aligned(line):
    (count,) = (each.split()[0] for each in call(f"{line} -v -o out").splitlines() if "targets aligned" in each)
    return int(count)


@pytest.mark.parametrize("flags", ["-t 1", "-t 3 -k 2", "--no-self-hits"])
@pytest.mark.parametrize("query", KINDS)
def test_each_copy_gets_the_rows_that_it_would_get_alone(query, flags):
    line, order, alone = f"search {query} t.fa -e 1e-3 {flags} -f '6 std btop pp'", [0, 3, 1, 0, 0, 2, 3, 1], b""
    for place, number in enumerate(order):
        Path("q.fa").write_text(f">q{place}\n{KINDS[query][number]}\n")
        alone += output(line)
    write_fasta(Path("q.fa"), [KINDS[query][number] for number in order], "q")
    assert output(line) == alone and alone.count(b"\n") >= 12


@pytest.mark.parametrize("query", KINDS)
def test_copies_are_not_aligned_again(query):
    write_fasta(Path("q.fa"), KINDS[query])
    once = aligned(f"search {query} t.fa -e 1e-3")
    write_fasta(Path("q.fa"), KINDS[query] * 3)
    assert aligned(f"search {query} t.fa -e 1e-3") == once > 0


@pytest.mark.parametrize("flags", ["", "--max-hsps 1", "--max-hsps 1 -k 2", "--max-hsps 1 --min-identity 80"])
@pytest.mark.parametrize("query", KINDS)
def test_the_choice_of_columns_changes_no_row(query, flags):
    write_fasta(Path("q.fa"), KINDS[query])
    line = f"search {query} t.fa -e 1e-3 {flags} -f '6 qseqid sseqid slen evalue nats"
    whole = [row.rpartition(b"\t")[0] for row in output(f"{line} length'").splitlines()]
    assert output(f"{line}'").splitlines() == whole and len(whole) >= 6
