"""Exact pieces of proteins, planted at random in random DNA, are found by every path and mode."""

from dataclasses import replace

import numpy as np
import pytest
from Bio.Seq import reverse_complement
from proteins import coding, dna, mutated, protein, write_fasta

from hyblast import Database, Record, Searcher, SearchOptions, make_database
from hyblast.search import aligning, limits, scanning
from hyblast.search.dna import pieces, targets
from hyblast.search.tuning import MODES

PROTEINS = [protein(np.random.default_rng(number), 150 + 20 * number) for number in range(12)]
SIDES = ["translate", "translate_targets"]


def hsps(folder, bases, side, proteins=PROTEINS, **options):
    """Return, for each DNA and protein, its HSPs as (first base, last base, first residue, last residue, HSP)."""
    queries, others = (bases, proteins) if side == "translate" else (proteins, bases)
    make_database([write_fasta(folder / "t.fa", others)], folder / side, dna=side != "translate")
    found = {}
    with Database(folder / side) as database:
        searcher = Searcher(database, SearchOptions(**{side: True, "evalue": 1e-3, "threads": 1} | options))
        for number, result in enumerate(searcher.search(Record("q", each) for each in queries)):
            for hit, hsp in ((each, hsp) for each in result.hits for hsp in each.hsps):
                own, other = (hsp.query_start, hsp.query_end), (hsp.target_start, hsp.target_end)
                if side == "translate":
                    found.setdefault((number, hit.target_index), []).append((*own, *other, hsp))
                else:
                    found.setdefault((hit.target_index, number), []).append((*other, *own, hsp))
    return found


def planted(rng, fewest, longest_flank):
    """Return DNA, the number of the protein that it has a piece of, and the first and last base of that."""
    number, length = rng.integers(len(PROTEINS)), rng.integers(fewest, 2 * fewest)
    start = rng.choice([0, rng.integers(len(PROTEINS[number]) - length), len(PROTEINS[number]) - length])
    before, after = (dna(rng, rng.integers(longest_flank)) for _ in range(2))
    stops = rng.choice(["", "TAA"], 2)
    bases = before + stops[0] + coding(rng, PROTEINS[number][start : start + length]) + stops[1] + after
    first, last = len(before + stops[0]) + 1, len(before + stops[0]) + 3 * length
    if rng.random() < 0.5:
        return bases, number, first, last
    return reverse_complement(bases), number, len(bases) + 1 - first, len(bases) + 1 - last


@pytest.mark.parametrize("frameshifts", [False, True])
@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("mode", MODES)
def test_an_exact_piece_is_found_wherever_it_lies(tmp_path, mode, side, frameshifts):
    rng = np.random.default_rng([list(MODES).index(mode), SIDES.index(side), frameshifts])
    in_reads = 20 if side == "translate" else 28  # a DNA target has the matrix for remote relatives, however short
    cases = [planted(rng, *sizes) for sizes in [(in_reads, 50)] * 40 + [(28, 400)] * 15 + [(28, 4000)] * 5]
    found = hsps(tmp_path, [bases for bases, *_ in cases], side, mode=mode, frameshifts=frameshifts)
    for place, (_, number, first, last) in enumerate(cases):
        start, end, _, _, hsp = found[place, number][0]
        way = np.sign(last - first)
        assert way * start <= way * first and way * last <= way * end
        assert hsp.identities >= (abs(last - first) + 1) // 3


@pytest.mark.parametrize("side", SIDES)
def test_an_exon_seldom_runs_on_into_its_introns(tmp_path, side):
    rng = np.random.default_rng(3)
    cases = [planted(rng, 35, 500) for _ in range(100)]
    found = hsps(tmp_path, [bases for bases, *_ in cases], side)
    best = [found[place, number][0][-1] for place, (_, number, *_) in enumerate(cases)]
    assert sum(hsp.identities < 0.9 * hsp.length for hsp in best) <= 8  # blastx has about a fifth


@pytest.mark.parametrize("frameshifts", [False, True])
@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("inserted", [45, 90])
def test_an_insertion_is_crossed_unless_it_holds_a_stop(tmp_path, side, frameshifts, inserted):
    rng = np.random.default_rng(inserted)
    start, end = coding(rng, PROTEINS[8][:150]), coding(rng, PROTEINS[8][150:])
    genes = [start + coding(rng, protein(rng, inserted)) + end, start + "TAAC" * (3 * inserted // 4 // 3 * 3) + end]
    found = hsps(tmp_path, genes, side, frameshifts=frameshifts)
    assert [(*each[2:4], each[4].gaps) for each in found[0, 8]] == [(1, 310, inserted)]
    assert len(found[1, 8]) == 2


@pytest.mark.parametrize("mode", MODES)
def test_the_shortest_exact_reads_are_found(tmp_path, mode):
    rng = np.random.default_rng(8)
    reads = [dna(rng, k % 3) + coding(rng, PROTEINS[k % 12][k : k + 9 + k % 4]) for k in range(60)]
    found = hsps(tmp_path, reads, "translate", mode=mode, evalue=1)
    assert all((k, k % 12) in found for k in range(60))


@pytest.mark.parametrize("side", SIDES)
def test_tandem_genes_are_not_joined_across_the_stops_between_them(tmp_path, side):
    rng = np.random.default_rng(9)
    unit = protein(rng, 76)
    bases = "".join(coding(rng, unit) + "TAA" + dna(rng, 20) for _ in range(8))
    found = hsps(tmp_path, [bases], side, [unit * 5], matrix="PFASUM43", evalue=1e-10)[0, 0]
    assert len(found) == 8 * 5 and all(each[-1].identities > 0.9 * each[-1].length for each in found)


@pytest.fixture(scope="module")
def genomes():
    """Each has several relatives of each protein, on both strands, and one has a frameshift."""
    rng = np.random.default_rng(4)

    def gene(each):
        bases = dna(rng, rng.integers(300)) + coding(rng, mutated(rng, each, rng.uniform(0.1, 0.6), 0.02))
        bases = bases[:400] + bases[401:] if rng.random() < 0.2 else bases
        return reverse_complement(bases) if rng.random() < 0.5 else bases

    return ["".join(gene(PROTEINS[k]) for k in rng.integers(6, size=8)) for _ in range(6)]


@pytest.mark.parametrize("frameshifts", [False, True])
def test_a_pair_has_the_same_hsps_whichever_is_the_query(tmp_path, genomes, frameshifts):
    def strong(side):
        found = hsps(tmp_path, genomes, side, matrix="PFASUM43", frameshifts=frameshifts)
        return {(pair, *each[:4], round(each[4].bits)) for pair in found for each in found[pair] if each[4].bits > 60}

    assert strong("translate") == strong("translate_targets") and len(strong("translate")) > 40


@pytest.mark.parametrize(
    "limit", [{"max_targets": 2}, {"max_targets": 2, "max_hsps": 1}, {"top": 20, "max_targets": 0}]
)
@pytest.mark.parametrize("frameshifts", [False, True])
@pytest.mark.parametrize("side", SIDES)
def test_results_do_not_depend_on_how_the_work_is_cut(tmp_path, monkeypatch, genomes, side, frameshifts, limit):
    monkeypatch.setattr(pieces, "BLOCK_BASES", 1500)
    everything = hsps(tmp_path, genomes, side, frameshifts=frameshifts, max_targets=0)
    plain = hsps(tmp_path, genomes, side, frameshifts=frameshifts, **limit)
    assert 6 <= len(plain) < len(everything)
    assert all(own == everything[pair][: limit.get("max_hsps")] for pair, own in plain.items())
    monkeypatch.setattr(targets, "_MOST_BLOCKS", 3)
    monkeypatch.setattr(scanning, "_MOST_CHUNKS", 1)
    monkeypatch.setattr(limits, "_MOST_CANDIDATES", 3)
    monkeypatch.setattr(aligning, "_SHORTEST_TASK", 1e-5)
    assert hsps(tmp_path, genomes, side, frameshifts=frameshifts, threads=3, **limit) == plain
    monkeypatch.setitem(MODES, "default", replace(MODES["default"], batch_residues=3000))
    assert hsps(tmp_path, genomes, side, frameshifts=frameshifts, threads=2, **limit) == plain
