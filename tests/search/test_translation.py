import shutil
import subprocess
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate
from click.testing import CliRunner
from proteins import coding, dna, mutated, protein, search, write_fasta

from hyblast import HyblastError, HyblastWarning
from hyblast.cli.group import group
from hyblast.search.tuning import MODES
from hyblast.stats.calibration import SHIPPED

RNG = np.random.default_rng(6)
PROTEINS = [protein(RNG, 80) for _ in range(6)]


def gene(sequence, sign=1, code=1):
    bases = "TAATAA" + coding(RNG, sequence, code) + "TAATAA"
    return bases if sign > 0 else reverse_complement(bases)


# A gene in each frame: 252 bases after a spacer that shifts the frame by one.
CONTIG = "".join(dna(RNG, 100) + gene(sequence, 1 if k < 3 else -1) for k, sequence in enumerate(PROTEINS)) + "AC"


def places(hits):
    return [(hit.target.id, hsp.query_frame, hsp.query_start, hsp.query_end) for hit in hits for hsp in hit.hsps]


def test_genes_are_found_in_all_six_frames(tmp_path):
    (hits,) = search(tmp_path, [CONTIG.lower()], PROTEINS, translate=True, evalue=1e-6)
    assert sorted(frame for _, frame, _, _ in places(hits)) == [-3, -2, -1, 1, 2, 3]
    for hit in hits:
        (hsp,) = hit.hsps
        low, high = sorted((hsp.query_start, hsp.query_end))
        bases = CONTIG[low - 1 : high]
        assert translate(bases if hsp.query_frame > 0 else reverse_complement(bases)) == hit.target.sequence
        assert hsp.query_aligned == hit.target.sequence


@pytest.mark.skipif(not shutil.which("blastx"), reason="needs BLAST+")
@pytest.mark.parametrize("strand", ["both", "plus", "minus"])
def test_frames_and_coordinates_are_blastxs(tmp_path, strand):
    (hits,) = search(tmp_path, [CONTIG], PROTEINS, translate=True, evalue=1e-6, strand=strand)
    command = ["blastx", "-query", write_fasta(tmp_path / "q.fa", [CONTIG]), "-subject", tmp_path / "targets.fa"]
    command += ["-evalue", "1e-6", "-seg", "no", "-strand", strand, "-outfmt", "6 sseqid qframe qstart qend"]
    rows = map(str.split, subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines())
    assert sorted(places(hits)) == sorted((name, *map(int, numbers)) for name, *numbers in rows)


def test_the_genetic_code_is_used(tmp_path):
    target = "W".join(PROTEINS[0][start : start + 8].replace("W", "A") for start in range(0, 80, 8))
    bases = "TGA".join(coding(RNG, piece) for piece in target.split("W"))
    assert search(tmp_path, [bases], [target], translate=True, genetic_code=4)[0][0].hsps[0].query_aligned == target
    assert search(tmp_path, [bases], [target], translate=True)[0][0].hsps[0].query_aligned == target.replace("W", "*")


@pytest.mark.parametrize("place", [8, 24, 25, 41])
def test_a_read_is_aligned_through_a_stop(tmp_path, place):
    bases = coding(RNG, PROTEINS[0][:50])
    read = bases[: 3 * place] + "TAG" + bases[3 * place + 3 :]
    (hits,) = search(tmp_path, [read], PROTEINS, translate=True, evalue=1e-6)
    assert places(hits) == [("t0", 1, 1, 150)]
    assert hits[0].hsps[0].query_aligned[place] == "*"


@pytest.mark.parametrize("mode", ["fastest", "default"])
def test_a_strict_cutoff_is_met_by_the_whole_of_a_read_with_stops(tmp_path, mode):
    bases = coding(RNG, PROTEINS[0][:50])
    read = bases[:24] + "TAG" + bases[27:51] + "TAA" + bases[54:]
    ((loose,),) = search(tmp_path, [read], PROTEINS, translate=True, mode=mode, evalue=1e-3)
    assert places([loose]) == [("t0", 1, 1, 150)]
    assert search(tmp_path, [read], PROTEINS, translate=True, mode=mode, evalue=2 * loose.evalue) == [[loose]]
    assert search(tmp_path, [read], PROTEINS, translate=True, mode=mode, evalue=loose.evalue / 2) == [[]]


def test_reads_have_their_own_scoring_unless_one_is_chosen(tmp_path):
    def nats(length, **scoring):
        return search(tmp_path, [CONTIG[100 : 100 + length]], PROTEINS, translate=True, **scoring)[0][0].nats

    for_reads = {"matrix": "VTML120", "gap_open": 17, "gap_extend": 1.5}
    assert nats(299) == nats(299, **for_reads) != nats(299, matrix="PFASUM43")
    assert nats(600) == nats(600, matrix="PFASUM43")


@pytest.mark.parametrize("distance", [0, 0.4])
def test_a_score_does_not_jump_with_the_length_of_its_read(tmp_path, distance):
    """Every read holds the same 90 codons, followed by stops."""
    rng = np.random.default_rng(7)
    own = protein(rng, 90)
    bases = coding(rng, own) + "TAAC" * 100
    reads = [bases[:length] for length in range(285, 620)]
    bits = np.array([hits[0].bits for hits in search(tmp_path, reads, [mutated(rng, own, distance)], translate=True)])
    assert np.abs(bits[1:] / bits[:-1] - 1).max() < 0.06 and bits[0] != bits[-1]


def test_evalues_count_every_frame(tmp_path):
    target = mutated(RNG, PROTEINS[0], 0.4)
    bases = dna(RNG, 3000) + gene(PROTEINS[0])
    ((as_dna,),) = search(tmp_path, [bases], [target], translate=True, evalue=1e-6)
    ((as_protein,),) = search(tmp_path, [target], [PROTEINS[0]], matrix="PFASUM43")
    ((longer,),) = search(tmp_path, [dna(RNG, len(bases) - 2) + bases], [target], translate=True, evalue=1e-6)
    assert as_dna.nats == pytest.approx(as_protein.nats, abs=0.1) and longer.nats == pytest.approx(as_dna.nats, abs=0.1)
    assert longer.evalue / as_dna.evalue == pytest.approx(2, rel=0.1)
    null, codons = SHIPPED["PFASUM43", 17, 1.8], 2 * sum((len(bases) - skip) // 3 for skip in range(3))
    assert as_dna.evalue == pytest.approx(np.exp(null.log_evalue(as_dna.nats, len(target), 1000)) * codons / 1000)


def test_random_reads_have_no_more_hits_than_their_evalues_say(tmp_path):
    rng = np.random.default_rng(1)
    reads, targets = [dna(rng, 150) for _ in range(200)], [protein(rng, 200) for _ in range(30)]
    found = search(tmp_path, reads, targets, translate=True, evalue=0.5, mode="exhaustive")
    assert 20 < sum(map(len, found)) < 130


def test_the_best_target_keeps_its_hsps_in_every_frame(tmp_path):
    # The second gene matches t1 better than t0, which is the best target of the whole record.
    long = protein(RNG, 200)
    targets = [long + mutated(RNG, PROTEINS[1], 0.3), PROTEINS[1]]
    bases = gene(PROTEINS[1], -1) + "A" + gene(long)
    (every,) = search(tmp_path, [bases], targets, translate=True, evalue=1e-6, max_targets=0)
    assert [(name, frame > 0) for name, frame, _, _ in places(every)] == [("t0", True), ("t0", False), ("t1", False)]
    assert search(tmp_path, [bases], targets, translate=True, evalue=1e-6, max_targets=1) == [every[:1]]
    (single,) = search(tmp_path, [bases], targets, translate=True, evalue=1e-6, max_hsps=1)
    assert [hit.hsps for hit in single] == [hit.hsps[:1] for hit in every]


@pytest.mark.parametrize("mode", ["fastest", "default"])
def test_a_reads_best_targets_are_the_head_of_all_its_targets(tmp_path, mode):
    """A whole open frame keeps only its own best, and one with a stop keeps all."""
    rng = np.random.default_rng(1)
    family = [mutated(rng, PROTEINS[0], rng.uniform(0, 0.3)) for _ in range(40)]
    whole = coding(rng, PROTEINS[0][15:65])
    reads = [whole, reverse_complement(whole[1:]), whole[:90] + "TAA" + whole[93:]]
    run = partial(search, tmp_path, reads, family + family[:5], translate=True, mode=mode, evalue=1e-3)
    every = run(max_targets=0)
    assert min(map(len, every)) > 20
    assert run(max_targets=7, max_hsps=1) == [[replace(h, hsps=h.hsps[:1]) for h in hits[:7]] for hits in every]


def test_records_keep_their_hits_across_batches(tmp_path, monkeypatch):
    queries = ["AC", CONTIG, "N" * 300, gene(PROTEINS[2]), "TAA"]
    together = search(tmp_path, queries, PROTEINS, translate=True, evalue=1e-6)
    assert list(map(len, together)) == [0, 6, 0, 1, 0]
    monkeypatch.setitem(MODES, "default", replace(MODES["default"], batch_residues=300))
    assert search(tmp_path, queries, PROTEINS, translate=True, evalue=1e-6, threads=2) == together


def test_protein_is_refused(tmp_path):
    with pytest.raises(HyblastError, match=r"record q0: .*not protein"):
        search(tmp_path, PROTEINS[:1], PROTEINS, translate=True)


def test_fastq_from_the_command_line(tmp_path):
    bases, out = gene(PROTEINS[3], -1), tmp_path / "out"
    (tmp_path / "r.fq").write_text(f"@read\n{bases}\n+\n{'I' * len(bases)}\n")
    files = [str(tmp_path / "r.fq"), str(write_fasta(tmp_path / "t.fa", PROTEINS))]
    CliRunner().invoke(group, ["search", *files, "--translate", "-k1", "-f", "7 sseqid qstart qend qlen", "-o", out])
    assert out.read_text().startswith("# BLASTX") and "\nt3\t246\t7\t252\n" in out.read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--translate --iterations 2", "--translate cannot be combined with --iterations"),
        ("--translate --save-msa x", "--translate cannot be combined"),
        ("--translate --msa", "--translate cannot be combined"),
        ("--translate --genetic-code 7", "--genetic-code must be one of NCBI's"),
        ("--genetic-code 4", "--genetic-code needs --translate"),
    ],
)
def test_what_cannot_be_combined(flags, message):
    result = CliRunner().invoke(group, ["search", "q", "db", *flags.split()])
    assert result.exit_code == 2 and message in result.output


def test_dna_is_warned_of_unfinished_pairs_as_protein_is(tmp_path):
    rng = np.random.default_rng(11)
    domain = protein(rng, 60)
    array, other = ("".join(domain + protein(rng, spacer) for _ in range(16)) for spacer in (20, 1100))
    with pytest.warns(HyblastWarning, match="more HSPs than are reported"):
        search(tmp_path, [coding(rng, array)], [other], translate=True)
