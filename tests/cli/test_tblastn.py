"""DNA targets from the command line, beside tblastn."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from jobs import call, output, shards
from proteins import coding, dna, protein, write_fasta

from hyblast import make_database
from hyblast.scoring.codons import reverse_complement

RNG = np.random.default_rng(12)
QUERIES = [protein(RNG, 130) for _ in range(6)]
GENES = [coding(RNG, query) for query in QUERIES]
# A gene in each frame.
CONTIGS = [dna(RNG, 900 + k) + gene + dna(RNG, 500 + 7 * k) for k, gene in enumerate(GENES)]
CONTIGS[3:] = map(reverse_complement, CONTIGS[3:])
needs_blast = pytest.mark.skipif(not shutil.which("tblastn"), reason="needs BLAST+")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("q.fa"), QUERIES, "q")
    write_fasta(Path("g.fna"), CONTIGS, "contig")


def both(targets, spec):
    line = f"tblastn -query q.fa {targets} -evalue 1e-20 -seg no -outfmt"
    call(f"{line} '{spec}' -out out")
    return Path("out").read_text(), subprocess.run([*line.split(), spec], capture_output=True, text=True).stdout


@needs_blast
@pytest.mark.parametrize("targets", ["-subject g.fna", "-db blast"])
def test_tables_are_tblastns(targets):
    subprocess.run(["makeblastdb", "-dbtype", "nucl", "-in", "g.fna", "-out", "blast"], check=True, capture_output=True)
    columns = (
        "qseqid sseqid stitle pident length qstart qend sstart send qlen slen frames sframe sstrand qcovs sseq btop"
    )
    ours, theirs = both(targets, f"6 {columns}")
    assert ours == theirs and len(set(re.findall(r"\t0/(-?\d)", ours))) == 6


@needs_blast
@pytest.mark.parametrize(
    ("spec", "lines"),
    [
        ("0", r"^(?:TBLASTN|Query.*|Sbjct.*|Length=.*| Frame.*| Identities.*)"),
        ("5", r"<(?:BlastOutput_program|Hit_len|Hsp_query-|Hsp_hit-|Hsp_[qh]seq|Hsp_align).*"),
    ],
)
def test_alignments_are_tblastns(spec, lines):
    ours, theirs = (re.findall(lines, text, re.M) for text in both("-subject g.fna", spec))
    assert ours == theirs and len(ours) > 50


@pytest.mark.parametrize("flags", ["-f 5", "--frameshifts -f gff"])
def test_shards_and_resume_change_nothing(flags):
    write_fasta(Path("g.fna"), [*CONTIGS, CONTIGS[0][:1100] + CONTIGS[0][1101:] + CONTIGS[0]], "contig")
    make_database("g.fna", "genome", dna=True)
    line = f"search q.fa genome --translate-targets -e 1e-5 {flags}"
    whole = output(line)
    assert whole == output("merge " + " ".join(shards(line, 2, 2))) == output(f"{line} --resume")
    assert b"contig6" in whole and (b"frameshifts=1" in whole) == ("--frameshifts" in flags)


@needs_blast
def test_gff_names_a_genome_as_its_fasta_file_does():
    Path("named.fna").write_text(f">NC_000866.4 a phage\n{CONTIGS[0]}\n")
    make = "makeblastdb -dbtype nucl -parse_seqids -in named.fna -out blast"
    subprocess.run(make.split(), check=True, capture_output=True)
    line = "search q.fa blast --translate-targets -e 1e-20 -f gff"
    assert b"\nNC_000866.4\thyblast\t" in output(line) == output("merge " + " ".join(shards(line, 2, 1)))


def test_a_profile_is_a_query():
    call("psiblast -query q.fa -subject q.fa -out_pssm saved -out hits")
    call("tblastn -in_pssm saved -subject g.fna -evalue 1e-20 -outfmt '6 qseqid sseqid' -out out")
    assert Path("out").read_text().split() == [name for k in range(6) for name in (f"q{k}", f"contig{k}")]


@pytest.mark.parametrize("line", ["tblastn -query q.fa -subject q.fa", "blastp -query q.fa -db genome"])
def test_the_wrong_kind_of_target_is_an_error_in_blasts_words(line):
    make_database("g.fna", "genome", dna=True)
    message = call(line, 1 if "-subject" in line else 2)
    assert "tblastn" in message and "--" not in message
