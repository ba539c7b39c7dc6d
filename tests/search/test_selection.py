"""--top, --min-bits and --range-culling."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from blocks import block_of
from jobs import call, output, shards
from proteins import coding, dna, mutated, protein, write_fasta

from hyblast import HSP, Hit, Record, Result, SearchOptions
from hyblast.kernels.selecting.selector import Cutoffs

RNG = np.random.default_rng(11)
GENES = [protein(RNG, length) for length in (300, 150, 80)]
TARGETS = [mutated(RNG, gene, share) for share in (0.3, 0, 0.05, 0.5) for gene in GENES]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("t.fa"), TARGETS)
    write_fasta(Path("q.fa"), ["".join(GENES)], "q")
    rng = np.random.default_rng(1)
    write_fasta(Path("q.fna"), ["".join(dna(rng, 100) + coding(rng, gene) for gene in GENES)], "q")


def targets(line):
    return output(f"search {line} -e 1e-5 --mode fast -f '6 sseqid'").decode().split()


def test_top_and_min_bits_cut_the_full_list():
    hits = json.loads(output("search q.fa t.fa -e 1e-5 --mode fast -f json"))["hits"]
    bits = {hit["target"]["id"]: hit["hsps"][0]["bits"] for hit in hits}
    for top, count in [(0, 1), (15, 2), (100, 12)]:
        expected = [name for name in bits if bits[name] >= max(bits.values()) * (1 - top / 100)]
        assert targets(f"q.fa t.fa --top {top}") == expected and len(expected) == count
    strong = [name for name in bits if bits[name] >= 200]
    assert targets("q.fa t.fa --min-bits 200") == strong and 3 < len(strong) < 12
    assert targets("q.fa t.fa --min-bits 200 -k 3") == targets("q.fa t.fa --top 100 -k 3") == strong[:3]


@pytest.mark.parametrize("query", ["q.fa", "q.fna --translate"])
def test_every_gene_keeps_its_best_hits(query):
    assert targets(f"{query} t.fa -k 1") == ["t3"]
    assert targets(f"{query} t.fa -k 1 --range-culling") == ["t3", "t4", "t5"]
    assert targets(f"{query} t.fa --top 15 --range-culling") == ["t3", "t6", "t4", "t7", "t5", "t8"]


@pytest.mark.parametrize("flags", ["--top 40", "--top 60 -k 3", "--range-culling -k 2", "--range-culling --top 15"])
def test_database_shards_rank_as_one_search(flags):
    line = f"search q.fa t.fa --mode fast {flags}"
    assert output("merge " + " ".join(shards(line, 1, 3))) == output(line) == output(f"{line} --resume")


def best_by_region(hits, most, top):
    block = block_of(Result(Record("q", "A" * 300), hits))
    cutoffs = Cutoffs(SearchOptions(max_targets=most, top=top, range_culling=True))
    return replace(block, table=block.table.selected(cutoffs)).results[0].hits


def hit_order(hit):
    return hit.evalue, hit.target_index


def plainly_culled(hits, most, top):
    """Look at every position of every HSP."""
    kept = []
    every = [(hit, hsp) for hit in hits for hsp in hit.hsps]
    for hit, hsp in sorted(every, key=lambda each: -each[1].bits):
        outdone = 0
        for place in range(hsp.query_start, hsp.query_end + 1):
            here = [(index, other) for index, other in kept if other.query_start <= place <= other.query_end]
            present = {index for index, _ in here}
            is_full = 0 < most <= len(present) and hit.target_index not in present
            outdone += is_full or (top is not None and any(hsp.bits < h.bits * (1 - top / 100) for _, h in here))
        if outdone < (hsp.query_end - hsp.query_start + 1) / 2:
            kept.append((hit.target_index, hsp))
    return {(index, hsp.bits) for index, hsp in kept}


@pytest.mark.parametrize(("most", "top"), [(1, None), (3, None), (0, 10), (2, 30), (0, None)])
def test_culling_agrees_with_a_plain_reference(most, top):
    rng = np.random.default_rng(most)

    def hsp(bits):
        start, end = sorted(rng.integers(1, 40, 2) + rng.integers(200))
        return HSP(bits, bits, math.exp(-bits), start, end, 1, 1, 0, 0, 0, b"", b"", "", "", _log_evalue=-bits)

    hits = [Hit(Record("t", ""), index, list(map(hsp, sorted(rng.uniform(20, 90, 4))[::-1]))) for index in range(40)]
    culled = best_by_region(hits, most, top)
    assert {(hit.target_index, hsp.bits) for hit in culled for hsp in hit.hsps} == plainly_culled(hits, most, top)
    assert culled == sorted(culled, key=hit_order) == best_by_region(culled, most, top)
    assert best_by_region([], most, top) == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--top 101", "--top must be from 0 to 100"),
        ("--min-bits nan", "--min-bits must be"),
        ("--frameshifts", "--frameshifts needs --translate or --translate-targets"),
        ("--translate --frameshift-rate 0.1", "--frameshift-rate needs --frameshifts"),
        ("--translate --frameshifts --frameshift-rate 0.4", "--frameshift-rate must be above 0 and at most 0.3"),
        ("--translate --translate-targets", "--translate cannot be combined with --translate-targets"),
        ("--translate-targets --iterations 2", "--translate-targets cannot be combined with --iterations"),
        ("--translate-targets --save-msa x.sto", "cannot be combined with --save-*"),
        ("--translate-targets -f '6 full_sseq'", "whole chromosome"),
    ],
)
def test_bad_options_are_named(flags, message):
    assert message in call(f"search q.fa t.fa {flags}", 2)
