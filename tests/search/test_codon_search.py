import re
import shutil
import subprocess

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate
from proteins import coding, dna, mutated, protein, write_fasta

import hyblast

RNG = np.random.default_rng(17)
GLOBE, LONG, SHORT = protein(RNG, 140), protein(RNG, 1300), "M" + protein(RNG, 18)
BOTH_WAYS = pytest.mark.parametrize("way", ["translate", "translate_targets"])


def hsps(folder, bases, proteins, way, **options):
    """Return the HSPs of each protein, each with its DNA's start, end and row, whichever side that is."""
    settings = hyblast.SearchOptions(**{way: True, "evalue": 1e-4, "max_targets": 0} | options)
    on_query = way == "translate"
    targets = write_fasta(folder / "targets.fa", proteins if on_query else [bases])
    queries = [hyblast.Record("q", each) for each in ([bases] if on_query else proteins)]
    found = [[] for _ in proteins]
    with hyblast.Database(targets, dna=not on_query) as database:
        for number, result in enumerate(hyblast.Searcher(database, settings).search(queries)):
            for hit in result.hits:
                found[hit.target_index if on_query else number] += [
                    (hsp, hsp.query_start, hsp.query_end, hsp.query_aligned) if on_query
                    else (hsp, hsp.target_start, hsp.target_end, hsp.target_aligned)
                    for hsp in hit.hsps
                ]  # fmt: skip
    return found


def read_off(bases, start, end, row):
    """Translate the DNA as a row's marks say, so as to check the row and the coordinates together."""
    strand, place = (bases, start - 1) if start < end else (reverse_complement(bases), len(bases) - start)
    letters, first = "", place
    for letter in row:
        letters += translate(strand[place : place + 3]) if letter not in "-/\\" else letter
        place += {"-": 0, "/": -1, "\\": 1}.get(letter, 3)
    assert place - first == abs(end - start) + 1
    return letters


@BOTH_WAYS
@pytest.mark.parametrize("stops", [[11], [129], [20, 40, 60, 75, 90, 110, 125]])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_alignment_crosses_stops(tmp_path, way, stops, sign):
    gene = "".join("TAA" if k in stops else coding(RNG, letter) for k, letter in enumerate(GLOBE))
    bases = dna(RNG, 301) + (gene if sign > 0 else reverse_complement(gene)) + dna(RNG, 200)
    (((hsp, start, end, row),),) = hsps(tmp_path, bases, [GLOBE], way)
    assert (start, end)[::sign] == (302, 721)
    assert (hsp.identities, hsp.stops, hsp.length) == (140 - len(stops), len(stops), 140)
    assert row == read_off(bases, start, end, row)


@BOTH_WAYS
def test_an_intact_gene_ends_at_its_stop_though_its_relative_goes_on(tmp_path, way):
    rng = np.random.default_rng(3)
    genes = [protein(rng, 90) for _ in range(12)]
    bases = "".join(dna(rng, 124) + "TAA" + coding(rng, gene) + "TAA" for gene in genes) + dna(rng, 100)
    found = hsps(tmp_path, bases, [protein(rng, 25) + gene + protein(rng, 25) for gene in genes], way)
    assert sum(own[0][1:3] == (400 * k + 128, 400 * k + 397) for k, own in enumerate(found)) >= 11


@BOTH_WAYS
@pytest.mark.parametrize("mode", ["fast", "default", "sensitive", "exhaustive"])
def test_a_short_gene_is_found(tmp_path, way, mode):
    bases = dna(RNG, 312) + "TAA" + coding(RNG, SHORT) + "TAA" + dna(RNG, 300)
    (((hsp, start, end, _),),) = hsps(tmp_path, bases, [SHORT], way, mode=mode)
    assert (start, end, hsp.identities) == (316, 372, 19)


def test_a_hit_whose_weight_lies_beyond_its_anchor_is_found(tmp_path):
    query = "MAKQSMKAREVKRVALADKYFAKRAELKAIISDVNASDEDRWNAVLKLQTLPRDSSPSRQRNRCRQTGRPHGFLRKFGLSRIKVREAAMRGEIPGLKKASW"
    faint = "".join(letter if k % 4 == 0 else "A" for k, letter in enumerate(query[:40]))
    relative = faint + "MAKKSLKVKQAKHQKFNVRNYTRCNHCGRPHAVLKKFGICRLCFRKFAYEGQIPGIKKASW"  # ribosomal proteins S14
    (((hsp, *_),),) = hsps(tmp_path, coding(RNG, relative), [query], "translate_targets")
    assert hsp.query_end == len(query) and hsp.nats > 30


@BOTH_WAYS
@pytest.mark.parametrize("sign", [1, -1])
def test_frameshifts_are_crossed_and_marked(tmp_path, way, sign):
    gene = coding(RNG, LONG)
    gene = "".join(gene[k : k + 130 - k % 260 // 130] + "C" * (k % 260 == 0) for k in range(0, 3770, 130)) + gene[3770:]
    bases = dna(RNG, 1000) + (gene if sign > 0 else reverse_complement(gene)) + dna(RNG, 700)
    (((hsp, start, end, row),),) = hsps(tmp_path, bases, [LONG], way, frameshifts=True)
    assert (start, end)[::sign] == (1001, 1000 + len(gene))
    assert re.sub(r"[^/\\]", "", row) == "\\/" * 14 + "\\"
    assert row == read_off(bases, start, end, row)
    assert hsp.frameshifts == 29 and hsp.identities > 1260


@BOTH_WAYS
def test_two_copies_of_a_gene_are_two_hsps_across_windows(tmp_path, way):
    relative = mutated(RNG, LONG, 0.4, 0.02)
    bases = dna(RNG, 900) + coding(RNG, LONG) + "TAA" + dna(RNG, 32) + coding(RNG, relative) + dna(RNG, 90)
    for frameshifts in (False, True):
        ((first, second),) = hsps(tmp_path, bases, [LONG], way, frameshifts=frameshifts)
        assert (first[1:3], first[0].identities, first[0].frameshifts) == ((901, 4800), 1300, 0)
        assert second[1:3] == (4836, len(bases) - 90)


@BOTH_WAYS
@pytest.mark.parametrize("rate", [None, 0.002, 0.1])
def test_chance_hits_are_no_more_than_promised(tmp_path, way, rate):
    rng = np.random.default_rng(4)
    shifts = {"frameshifts": True, "frameshift_rate": rate} if rate else {}
    proteins, cutoff = [protein(rng, 200) for _ in range(20)], 40 if way == "translate" else 2
    found = hsps(tmp_path, dna(rng, 9000), proteins, way, mode="exhaustive", evalue=cutoff, genetic_code=28, **shifts)
    assert 2 <= sum(map(len, found)) <= 80  # 40 are expected, since this code has no stops


@pytest.mark.skipif(not shutil.which("tblastn"), reason="needs BLAST+")
def test_frames_and_coordinates_are_tblastns(tmp_path):
    genes = [protein(RNG, 80) for _ in range(6)]
    pieces = [f"TAATAA{coding(RNG, gene)}TAATAA" for gene in genes]
    bases = "".join(dna(RNG, 1000) + (each if k < 3 else reverse_complement(each)) for k, each in enumerate(pieces))
    found = hsps(tmp_path, bases, genes, "translate_targets")
    command = ["tblastn", "-query", write_fasta(tmp_path / "q.fa", genes), "-subject", tmp_path / "targets.fa"]
    command += ["-evalue", "1e-9", "-seg", "no", "-outfmt", "6 sframe sstart send"]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [f"{hsp.target_frame}\t{start}\t{end}" for ((hsp, start, end, _),) in found] == rows


@BOTH_WAYS
@pytest.mark.parametrize("frameshifts", [False, True])
def test_an_alignment_does_not_end_in_unknown_bases(tmp_path, way, frameshifts):
    bases = "N" * 300 + coding(RNG, GLOBE[10:-10]) + "N" * 300
    (((hsp, start, end, _),),) = hsps(tmp_path, bases, [GLOBE], way, frameshifts=frameshifts)
    assert (start, end, hsp.identities, hsp.length) == (301, 660, 120, 120)


@BOTH_WAYS
def test_an_alignment_of_repeats_is_long_enough_for_its_score(tmp_path, way):
    rng = np.random.default_rng(3)
    unit = protein(rng, 12)
    query = mutated(rng, unit * 16, 0.2)
    (found,) = hsps(tmp_path, coding(rng, mutated(rng, unit * 40, 0.05)), [query], way, frameshifts=True, mask=False)
    assert found
    assert all(hsp.nats < 2 * hsp.length for hsp, *_ in found)


@pytest.mark.parametrize("strand", ["both", "plus", "minus"])
def test_records_of_any_length_are_searched_to_their_ends(tmp_path, strand):
    gene, records, expected = coding(RNG, SHORT), [], set()
    for flank in (0, 1, 2, 40, 1442, 1443, 1444, 1445, 1446, 2794, 4000):
        for is_first in (True, False):
            bases = gene + dna(RNG, flank) if is_first else dna(RNG, flank) + gene
            start = 1 if is_first else flank + 1
            if strand != "minus":
                expected.add((len(records), start, start + 56))
            if strand != "plus":
                expected.add((len(records) + 2, len(bases) + 1 - start, len(bases) - 55 - start))
            records += [bases, dna(RNG, flank % 7 + 1), reverse_complement(bases)]
    options = hyblast.SearchOptions(translate_targets=True, evalue=1e-4, strand=strand)
    with hyblast.Database(write_fasta(tmp_path / "targets.fa", records), dna=True) as database:
        (result,) = hyblast.Searcher(database, options).search([hyblast.Record("q", SHORT)])
    found = [(hit.target_index, hsp.target_start, hsp.target_end) for hit in result.hits for hsp in hit.hsps]
    assert sorted(found) == sorted(expected)


def test_each_of_many_copies_is_reported_once(tmp_path):
    bases = "".join(coding(RNG, GLOBE) + dna(RNG, 211) for _ in range(40))
    (found,) = hsps(tmp_path, bases, [GLOBE], "translate_targets")
    assert sorted(each[1:3] for each in found) == [(631 * k + 1, 631 * k + 420) for k in range(40)]


def test_a_query_with_frameshifts_names_the_matrix_that_scores_it(tmp_path):
    options = hyblast.SearchOptions(translate=True, frameshifts=True, matrix="context")
    with hyblast.Database(write_fasta(tmp_path / "targets.fa", [GLOBE])) as database:
        (result,) = hyblast.Searcher(database, options).search([hyblast.Record("q", coding(RNG, GLOBE))])
    assert result.scoring.matrix == "PFASUM43"
