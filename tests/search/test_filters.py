import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from jobs import call
from proteins import mutated, protein, search, write_fasta

from hyblast.cli.group import group

RNG = np.random.default_rng(2)
QUERY = protein(RNG, 200)
TARGETS = [
    QUERY,
    mutated(RNG, QUERY, 0.2) + protein(RNG, 600),  # a quarter of it matches
    QUERY[:120],
    mutated(RNG, QUERY, 0.55),
    QUERY[150:],
]


def found(folder, targets=TARGETS, **options):
    return search(folder, [QUERY], targets, evalue=1e-6, **options)[0]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({}, [0, 1, 2, 3, 4]),
        ({"min_identity": 70}, [0, 1, 2, 4]),
        ({"min_identity": 100}, [0, 2, 4]),
        ({"min_query_coverage": 60}, [0, 1, 2, 3]),
        ({"min_query_coverage": 60.1}, [0, 1, 3]),
        ({"min_target_coverage": 30}, [0, 2, 3, 4]),
        ({"target_ids": frozenset({"t3", "t4", "absent"})}, [3, 4]),
        ({"target_ids": frozenset()}, []),
        ({"min_identity": 70, "min_query_coverage": 90}, [0, 1]),
    ],
)
def test_filters_drop_hits_and_change_nothing_else(tmp_path, options, kept):
    hits = found(tmp_path, **options)
    assert sorted(hit.target_index for hit in hits) == kept
    assert hits == [hit for hit in found(tmp_path) if hit.target_index in kept]


def test_the_limit_applies_to_what_the_filters_leave(tmp_path):
    assert [hit.target.id for hit in found(tmp_path, min_identity=100, max_targets=2)] == ["t0", "t2"]


def test_a_weaker_hsp_can_pass_where_the_best_fails(tmp_path):
    target = mutated(RNG, QUERY, 0.2) + protein(RNG, 100) + QUERY[:50]
    (hit,) = found(tmp_path, [target], min_identity=95, max_hsps=1)
    assert [hsp.target_end for hsp in hit.hsps] == [350]


def test_a_self_hit_has_both_the_id_and_the_sequence(tmp_path):
    (tmp_path / "t.fa").write_text(f">q0\n{QUERY}\n>twin\n{QUERY}\n>q1\n{QUERY[:120]}\n>other\n{QUERY}\n")
    (tmp_path / "ids").write_text(">q0 first\ntwin\n\nq1\n")
    files = [str(write_fasta(tmp_path / "q.fa", [QUERY, QUERY], "q")), str(tmp_path / "t.fa")]
    flags = ["--no-self-hits", "--target-ids", tmp_path / "ids", "-f", "10 qseqid sseqid", "-o", tmp_path / "out"]
    CliRunner().invoke(group, ["search", *files, *flags])
    assert (tmp_path / "out").read_text().split() == ["q0,twin", "q0,q1", "q1,q0", "q1,twin", "q1,q1"]


@pytest.fixture
def family_files(tmp_path, monkeypatch):
    rng = np.random.default_rng(9)
    query = protein(rng, 100)
    monkeypatch.chdir(tmp_path)
    write_fasta(tmp_path / "q.fa", [query])
    write_fasta(tmp_path / "db.fa", [query, *(mutated(rng, query, 0.1 + k / 500) for k in range(200))])
    (tmp_path / "ids").write_text("t7\n")


@pytest.mark.parametrize("mode", ["default", "exhaustive"])
@pytest.mark.parametrize(
    ("flags", "most"), [("--target-ids ids", 1), ("-k 1 --no-self-hits", 1), ("-k 2 --min-identity 50", 8)]
)
def test_filters_spare_the_alignment_of_other_targets(family_files, mode, flags, most):
    said = call(f"search q.fa db.fa --mode {mode} {flags} -v -o out")
    assert 1 <= int(re.search(r"(\d+) targets aligned", said)[1]) <= most
    assert all(line.split()[1] != "t0" for line in Path("out").read_text().splitlines()) == ("identity" not in flags)


@pytest.mark.parametrize("most", [1, 3, 40])
def test_aligning_in_turns_gives_the_head_of_the_filtered_list(tmp_path, most):
    rng = np.random.default_rng(10)
    query = protein(rng, 300)
    targets = [mutated(rng, query, 0.4) for _ in range(50)] + [query[k : k + 40 + k] for k in range(30)]
    everything, head = (search(tmp_path, [query], targets, min_identity=90, max_targets=k)[0] for k in (0, most))
    assert len(everything) == 30
    assert head == everything[:most]


def test_max_hsps_keeps_the_best_whichever_is_found_first(tmp_path):
    rng = np.random.default_rng(0)
    query = protein(rng, 150)
    targets = [protein(rng, 300).join(mutated(rng, query, 0.66, 0.04) for _ in range(5)) for _ in range(30)]
    (every,), (some,) = (search(tmp_path, [query], targets, matrix="BLOSUM62", max_hsps=most) for most in (0, 2))
    assert sum(len(hit.hsps) > 2 for hit in every) > 20
    assert [hit.hsps for hit in some] == [hit.hsps[:2] for hit in every]
