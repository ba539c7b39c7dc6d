import gzip
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from Bio import SearchIO
from click.testing import CliRunner
from jobs import call, output
from proteins import coding, mutated, protein, write_fasta

from hyblast.cli.group import group

RNG = np.random.default_rng(6)
QUERY = protein(RNG, 160)
TARGETS = [QUERY, QUERY[20:120], *(mutated(RNG, QUERY, 0.01 * k) for k in range(5, 35)), protein(RNG, 200)]
BLOSUM62 = "--matrix BLOSUM62 --gap-open 11 --gap-extend 1"
needs_diamond = pytest.mark.skipif(not shutil.which("diamond"), reason="needs DIAMOND")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("q.fa"), [QUERY], "q")
    write_fasta(Path("q.fna"), ["AC" + coding(np.random.default_rng(1), QUERY)], "q")
    write_fasta(Path("t.fa"), TARGETS)
    call("diamond makedb --in t.fa -d db -p 1 --quiet")


def real(line):
    return subprocess.run(line.split(), capture_output=True, text=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("blastp -q q.fa", "q.fa -k 25"),
        ("blastp -q q.fa -k3 --sensitive --iterate -b 2 -c1 --tmpdir=. --masking 0 --quiet", "q.fa -k 3 --mode fast"),
        ("blastp -q q.fa --top 30 --ultra-sensitive --iterate fast sensitive", "q.fa --top 30 --mode default"),
        ("blastp -q q.fa --min-score 250 -e 1e-300", "q.fa --min-bits 250 -k 25"),
        ("blastp -q q.fa --id 90 --query-cover 80", "q.fa --min-identity 90 --min-query-coverage 80"),
        ("blastp -q q.fa -k 0 --comp-based-stats 0 --gapopen 12", "q.fa -k 0 --composition none --gap-open 12"),
        ("blastx -q q.fna --strand plus --query-gencode 11", "q.fna --translate --strand plus --genetic-code 11 -k 25"),
        ("blastx -q q.fna --min-orf 10 --ungapped-evalue 1", "q.fna --translate -k 25"),
        ("blastx -q q.fna --long-reads", "q.fna --translate --frameshifts --range-culling --top 10"),
    ],
)
def test_flags_mean_what_the_native_options_do(theirs, ours):
    columns = "qseqid sseqid qstart qend bitscore"
    native = output(f"search {BLOSUM62} --mode fastest -e 0.001 --max-hsps 1 {ours} t.fa -f '6 {columns}'")
    assert native and output(f"diamond {theirs} -d db --outfmt 6 {columns}") == native


@needs_diamond
@pytest.mark.parametrize("line", ["blastp -q q.fa", "blastx -q q.fna"])
def test_columns_are_diamonds(line):
    Path("two.fa").write_text(
        f">a one\x01b two\n{mutated(np.random.default_rng(2), QUERY, 0.1)}\n>c\n{QUERY[20:120]}\n"
    )
    real("diamond makedb --in two.fa -d two")
    columns = (
        "qseqid qtitle qlen sseqid sallseqid stitle salltitles slen qstart qend sstart send qseq sseq full_qseq "
        "full_sseq qseq_gapped sseq_gapped length pident nident mismatch gapopen gaps qframe qstrand btop cigar "
        "qcovhsp scovhsp"
    )
    line = f"diamond {line} -d two -p 1 --masking 0 --header simple -f 6 {columns}"
    assert output(line).decode() == real(line).stdout


@needs_diamond
@pytest.mark.parametrize("program", ["blastp", "blastx"])
def test_queries_are_sorted_numbered_and_estimated_as_by_diamond(program):
    rng = np.random.default_rng(5)
    queries = [protein(rng, 200), QUERY, protein(rng, 90), TARGETS[-1], mutated(rng, TARGETS[-1], 0.25)]
    write_fasta(Path("some.fa"), [coding(rng, each) if program == "blastx" else each for each in queries], "q")
    write_fasta(Path("few.fa"), [TARGETS[-1], protein(rng, 99), TARGETS[-2]])
    line = f"diamond {program} -q some.fa -d few.fa -p 1 -f 6 qnum snum approx_pident"
    theirs = np.loadtxt(real(f"{line} --un theirs.un --al theirs.al").stdout.splitlines())
    ours = np.loadtxt(output(f"{line} --un un --al al --unfmt fasta").decode().splitlines())
    assert ours[:, :2].tolist() == theirs[:, :2].tolist() == [[1, 2], [3, 0], [4, 0]]
    assert ours[1, 2] == theirs[1, 2] == 100 and ours[:, 2] == pytest.approx(theirs[:, 2], abs=5)
    for name in "un", "al":
        assert Path(name).read_text() == Path(f"theirs.{name}").read_text() != ""


def test_queries_are_numbered_across_blocks_with_or_without_hits():
    rng = np.random.default_rng(5)
    write_fasta(Path("many.fa"), [QUERY, protein(rng, 40)] * 30, "")
    rows = output("diamond blastp -q many.fa -d db -e 1e-9 --unal 1 -f 6 qseqid qnum corrected_bitscore").splitlines()
    assert all(name == number for name, number, _ in map(bytes.split, rows)) and rows[-1] == b"59\t59\t-1"


@pytest.mark.parametrize("size", [0, 10**9])
def test_corrected_bitscore_is_that_of_the_evalue_of_the_pair_alone(size):
    write_fasta(Path("one.fa"), [TARGETS[0]])
    alone = float(output("diamond blastp -q q.fa -d one.fa -f 6 evalue"))
    corrected = float(output(f"diamond blastp -q q.fa -d db -k 1 --dbsize {size} -f 6 corrected_bitscore"))
    assert corrected == int(-np.log2(alone))


def test_each_rank_has_a_column():
    ranks = ["no rank", "superkingdom", "phylum", "class", "order", "clade", "family", "genus", "species"]
    nodes = [(taxid, max(taxid - 1, 1), rank) for taxid, rank in enumerate(ranks, 1)] + [(10, 8, "species")]
    Path("nodes.dmp").write_text("".join(f"{a}\t|\t{b}\t|\t{rank}\t|\n" for a, b, rank in nodes))
    Path("names.dmp").write_text("".join(f"{a}\t|\t{rank}{a}\t|\t\t|\tscientific name\t|\n" for a, _, rank in nodes))
    Path("map").write_text("accession.version\ttaxid\na.1\t9\nb.1\t10\n")
    Path("two.fa").write_text(f">a.1\x01b.1\n{QUERY}\n")
    call("diamond makedb --in two.fa -d two --taxonmap map --taxonnodes nodes.dmp --taxonnames names.dmp")
    found = output("diamond blastp -q q.fa -d two -f 6 sdomain skingdom sphylum sclass sorder sfamily sgenus sspecies")
    assert found == b"superkingdom2\tN/A\tphylum3\tclass4\torder5\tfamily7\tgenus8\tspecies9;species10\n"


@needs_diamond
def test_dbinfo_prints_diamonds_lines():
    real("diamond makedb --in t.fa -d theirs")
    expected = [line for line in real("diamond dbinfo -d theirs").stdout.splitlines() if re.search("ver|Seq|Let", line)]
    for name in ("db", "theirs.dmnd"):
        assert CliRunner().invoke(group, ["diamond", "dbinfo", "-d", name]).stdout.splitlines() == expected


@needs_diamond
def test_diamond_refuses_our_database():
    result = real("diamond blastp -q q.fa -d db")
    assert result.returncode and not result.stdout


@needs_diamond
def test_every_flag_of_diamonds_is_taken_or_refused_by_name():
    flags = re.findall(r"^(--[\w-]+)(?: \((-\w)\))?", real("diamond help").stdout, re.M)
    assert len(flags) > 80

    def is_unknown(flag):
        lines = (["diamond", command, flag] for command in ("blastx", "makedb"))
        return all("unknown argument" in CliRunner().invoke(group, line).output for line in lines)

    assert [flag for pair in flags for flag in pair if flag and is_unknown(flag)] == []


def test_compress_unaligned_queries_and_xml():
    write_fasta(Path("two.fa"), [QUERY, protein(np.random.default_rng(0), 50)], "q")
    call("diamond blastp -q two.fa -d db.dmnd -k 1 --unal 1 -f 6 qseqid sseqid qlen slen --compress 1 -o hits")
    assert gzip.decompress(Path("hits.gz").read_bytes()) == b"q0\tt0\t160\t160\nq1\t*\t50\t-1\n"
    assert b"<Hit_id>t0</Hit_id>" in output("diamond blastp -q q.fa -d db -f 5")
    assert len(SearchIO.read("out", "blast-xml")) == 25


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("view -a x.daa", "diamond view is not supported"),
        ("blastp -q q.fa", "--db"),
        ("blastp -q q.fa -d absent", "absent: no such database"),
        ("blastp -q q.fa -d db -f 100", "--outfmt 100 is not supported"),
        ("blastp -q q.fa -d db -f 6 qqual", "'qqual' is not supported"),
        ("blastp -q q.fa -d db --taxon-k 1", "--taxon-k is not supported, except as 0"),
        ("blastp -q q.fa -d db --sensitve", "did you mean --sensitive?"),
        ("blastp -q q.fa -d db -F 15", "are for blastx"),
        ("blastp -q q.fa -d db --id 200", "--id must be from 0 to 100"),
        ("blastp -q q.fa -d db -f 102", "give makedb --taxonnodes"),
        ("blastp -q q.fna -d db", "diamond blastx takes"),
        ("blastp -q q.fa -d db --un q.fa", "would overwrite"),
        ("blastp -q q.fa -d db --un x --al x", "two outputs would go to x"),
        ("blastp -q q.fa -d db --un x --unfmt fastq", "--unfmt is not supported, except as fasta"),
        ("blastp -q q.fa -d db -o db.dmnd", "would overwrite"),
    ],
)
def test_a_failure_is_one_line(line, message):
    assert message in call(f"diamond {line}", 1)


def test_the_shim():
    call("shims bin")
    script = "diamond version; diamond --version; diamond blastp -d db -k1 --outfmt 6 sseqid pident <q.fa"
    environment = os.environ | {"PATH": f"bin{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, env=environment, timeout=120)
    assert (result.stdout, result.stderr) == ("diamond version 2.1.3\n" * 2 + "t0\t100\n", "")
