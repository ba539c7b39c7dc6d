"""-culling_limit, -subject_besthit, -searchsp and -show_gis, against BLAST+."""

import math
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate
from click.testing import CliRunner
from jobs import output
from peers import needs_blast, run
from proteins import coding, mutated, protein, write_fasta

from hyblast.cli.group import group
from hyblast.job.run import run as run_job
from hyblast.job.spec import SearchJob
from hyblast.report import parse_format
from hyblast.search.options import BlastOptions

RNG = np.random.default_rng(11)
QUERY = protein(RNG, 400)
GENE = coding(RNG, QUERY)
SPACER = protein(RNG, 500)


def part(start, end, share):
    return mutated(RNG, QUERY[start:end], share)


TARGETS = [
    part(0, 220, 0.05) + SPACER + part(30, 130, 0.1),  # its second HSP lies within its first
    part(300, 400, 0.05) + SPACER + part(0, 200, 0.3),  # only its weaker HSP is the best in its place
    part(20, 190, 0.4),
    part(305, 395, 0.35),
    part(160, 290, 0.35),  # less than half of it is under a better one
    part(50, 120, 0.3),
    translate(GENE[1:361]).replace("*", "A"),  # these two match only the DNA, in other frames
    translate(reverse_complement(GENE[:330])).replace("*", "A"),
]
SEARCHES = {
    "blastp": "blastp -query q.fa -subject t.fa",
    "blastx": "blastx -query q.fna -subject t.fa",
    "tblastn": "tblastn -query q.fa -subject t.fna",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("q.fa"), [QUERY], "q")
    write_fasta(Path("q.fna"), [GENE], "q")
    write_fasta(Path("t.fa"), TARGETS)
    write_fasta(Path("t.fna"), [coding(np.random.default_rng(0), target) for target in TARGETS[:6]])


def ours(line):
    result = CliRunner().invoke(group, [*shlex.split(line), "-out", "out"], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return Path("out").read_text()


def theirs(line):
    return run("", *shlex.split(line))


def kept(search, line):
    """Return each HSP's target, and whether it is in the target's second part."""
    rows = map(str.split, search(f"{line} -seg no -evalue 1e-8 -outfmt '6 sseqid sstart slen'").splitlines())
    return sorted((target, 2 * int(start) > int(length)) for target, start, length in rows)


@needs_blast
@pytest.mark.parametrize(
    ("program", "flags"),
    [
        *((program, flags) for program in SEARCHES for flags in ("-culling_limit 1", "-subject_besthit")),
        ("blastp", "-culling_limit 2"),
        ("blastp", "-culling_limit 1 -max_hsps 1"),
        ("blastp", "-culling_limit 1 -max_target_seqs 2"),
    ],
)
def test_overlapping_hsps_are_dropped_as_in_blast(program, flags):
    run(f"makeblastdb -dbtype {'nucl -in t.fna' if program == 'tblastn' else 'prot -in t.fa'}")
    line = SEARCHES[program].replace("-subject", "-db")  # with -subject, BLAST may cull each target by itself
    assert set(kept(ours, line)) > set(found := kept(ours, f"{line} {flags}"))
    assert found == kept(theirs, f"{line} {flags}")


def test_of_identical_targets_the_first_are_kept():
    write_fasta(Path("t.fa"), [TARGETS[2]] * 4)
    assert kept(ours, f"{SEARCHES['blastp']} -culling_limit 2") == [("t0", False), ("t1", False)]


@pytest.mark.parametrize("search", [ours, pytest.param(theirs, marks=needs_blast)])
@pytest.mark.parametrize("program", SEARCHES)
def test_evalues_are_the_search_space_over_two_to_the_bits(search, program):
    line = f"{SEARCHES[program]} -max_hsps 1 -dbsize 300 -searchsp 500000000 -evalue 1e-5 -outfmt 5"
    text = search(line + (" -sum_stats false" if program != "blastp" else ""))
    bits, evalues = (np.array(re.findall(f"<Hsp_{tag}>(.*)<", text), float) for tag in ("bit-score", "evalue"))
    assert len(bits) >= 6 and (np.diff(evalues) >= 0).all()
    assert np.log(evalues) == pytest.approx(math.log(5e8) - bits * math.log(2), abs=0.01 if search is ours else 0.2)


@pytest.mark.parametrize("program", SEARCHES)
def test_the_cutoff_is_on_the_search_spaces_evalues(program):
    line = f"{SEARCHES[program]} -outfmt '6 evalue sseqid sstart' -searchsp {10**18}"
    rows = ours(line).splitlines()
    weakest = max(float(row.split()[0]) for row in rows)
    assert ours(f"{line} -evalue {weakest * 1.1}").splitlines() == rows
    assert len(ours(f"{line} -evalue {weakest / 1.1}").splitlines()) == len(rows) - 1


def test_a_small_search_space_lets_a_peptide_too_short_for_seeds_be_found():
    write_fasta(Path("q.fa"), ["MWHYCF"], "q")
    write_fasta(Path("t.fa"), [SPACER + "MWHYCF" + SPACER])
    line = f"{SEARCHES['blastp']} -outfmt 6 -evalue 1e-4"
    assert not ours(line) and ours(f"{line} -searchsp 1")


@pytest.mark.parametrize(
    "rule",
    [
        {"culling_limit": 1, "max_hsps": 1, "max_targets": 2},
        {"culling_limit": 2, "subject_besthit": True, "search_space": 1e9},
    ],
)
def test_shards_and_merge_give_the_same_bytes(rule):
    options = BlastOptions(evalue=1e-5, matrix="BLOSUM62", gap_open=11, gap_extend=1, threads=1, **rule)
    job = SearchJob(query="q.fa", databases=("t.fa",), options=options, outfmt=parse_format("6"), out="whole")
    run_job(job)
    run_job(replace(job, shard=(1, 1), out="only.part"))
    for number in 1, 2, 3:
        run_job(replace(job, db_shard=(number, 3), out=f"{number}.part"))
    assert output("merge 1.part 2.part 3.part") == output("merge only.part") == Path("whole").read_bytes()


@needs_blast
@pytest.mark.parametrize("made_with", ["-parse_seqids", ""])
def test_show_gis_names_targets_as_blast_does(made_with):
    titles = ["gi|123|ref|NP_000001.1| one\x01gi|77|gb|AAA12345.1| two", "sp|P12345.2|AB_HUMAN one", "plain one"]
    Path("ids.fa").write_text("".join(f">{title}\n{QUERY}\n" for title in titles[not made_with :]))
    run(f"makeblastdb -dbtype prot -in ids.fa {made_with}")

    def headings(text):
        return sorted(re.findall(r"^[> ]\S+ (?:one|two)$", text, re.M))

    line = "blastp -query q.fa -db ids.fa -show_gis"
    assert len(headings(ours(line))) >= 2 and headings(ours(line)) == headings(theirs(line))
    assert ("gi|123" in ours(line)) == bool(made_with)
