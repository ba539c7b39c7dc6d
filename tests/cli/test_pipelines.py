"""The command lines of pipelines, as their sources spell them, find what BLAST+ and DIAMOND find with them."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from Bio.Blast import NCBIXML
from click.testing import CliRunner
from jobs import call
from peers import needs_blast, needs_diamond
from proteins import coding, dna, mutated, protein

from hyblast.cli.group import group
from hyblast.stats import calibration

RNG = np.random.default_rng(27)
GENE, PEPTIDE = protein(RNG, 220), protein(RNG, 24)
KIN = mutated(RNG, GENE, 0.08)
FILES = {
    "q.fa": f">gene\n{GENE}\n",
    "short.fa": f">sorf\n{PEPTIDE}\n",
    "q.fna": f">contig\n{dna(RNG, 60)}TAA{coding(RNG, GENE)}TAA{dna(RNG, 60)}\n",
    "db.fa": f">other one\n{protein(RNG, 300)}\n>kin a kinase OS=Some thing\n{KIN}\n>small\n{PEPTIDE}\n",
    "taxa.fa": f">own.1\n{GENE}\n>kin.1\n{KIN}\n",
    "map": "accession.version\ttaxid\nown.1\t3\nkin.1\t4\n",
    "nodes.dmp": "".join(f"{a}\t|\t{b}\t|\tno rank\t|\t\t|\n" for a, b in [(1, 1), (2, 1), (3, 2), (4, 1)]),
}

BLAST_DB, DIAMOND_DB = "makeblastdb -in db.fa -dbtype prot", "diamond makedb --in db.fa --db db"
AMR = "-comp_based_stats 0 -evalue 1e-10 -seg no -max_target_seqs 10000"
AMR_TABLE = "-outfmt '6 qseqid sseqid qstart qend qlen sstart send slen qseq sseq' -out out"
BAKTA = "diamond blastp --db db.dmnd --out out --max-target-seqs 1 --threads 1 --load-threads 1 --tmpdir ."
BAKTA_TABLE = "--outfmt 6 qseqid sseqid qlen slen length pident evalue bitscore"
BLOBS = (
    "--db taxa.dmnd --outfmt 6 qseqid staxids bitscore qseqid sseqid pident length mismatch gapopen qstart qend sstart "
    "send evalue bitscore --max-target-seqs 10 --max-hsps 1 --evalue 1e-10 --threads 1 --taxon-exclude 2 --out out"
)
BLOBS_DB = "diamond makedb -p 1 --in taxa.fa --taxonmap map --taxonnodes nodes.dmp -d taxa.dmnd"
TRINOTATE = "-db db.fa -num_threads 1 -max_target_seqs 1 -outfmt 6 -evalue 1e-5 -out out"

# For each, the commands that it runs in turn. The last writes the file `out`.
PIPELINES = {
    "AMRFinderPlus, proteins": [
        BLAST_DB, f"blastp -query q.fa -db db.fa {AMR} -task blastp-fast -num_threads 2 -mt_mode 1 {AMR_TABLE}",
    ],
    "AMRFinderPlus, short DNA": [
        BLAST_DB, f"blastx -query q.fna -db db.fa {AMR} -word_size 3 -query_gencode 11 {AMR_TABLE}",
    ],
    "AMRFinderPlus, long DNA": [
        "makeblastdb -in q.fna -out nucl -dbtype nucl -logfile log",
        f"tblastn -db nucl -query db.fa {AMR} -task tblastn-fast -threshold 100 -window_size 15 -db_gencode 11 "
        "-outfmt '6 sseqid qseqid sstart send slen qstart qend qlen sseq qseq' -out out",
    ],
    "Bakta, genes": [
        DIAMOND_DB,
        f"{BAKTA} --query q.fa --id 80 --query-cover 80 --subject-cover 40 {BAKTA_TABLE} qstart qend sstart send "
        "full_sseq --block-size 3 --fast",
    ],
    "Bakta, experts": [
        DIAMOND_DB, f"{BAKTA} --query q.fa {BAKTA_TABLE} stitle --block-size 4 --index-chunks 1 --sensitive",
    ],
    "Bakta, short ORFs": [
        DIAMOND_DB,
        f"{BAKTA} --query short.fa --id 90 --query-cover 90 --subject-cover 90 --matrix BLOSUM62 --masking 0 "
        f"--soft-masking 0 --motif-masking 0 --comp-based-stats 0 --evalue 1 {BAKTA_TABLE} --block-size 3 "
        "--ultra-sensitive --shape-mask 11111 --id2 1 --ungapped-evalue 1 --ungapped-evalue-short 1 "
        "--gapped-filter-evalue 1",
    ],
    "Bakta, pseudogenes": [
        DIAMOND_DB,
        "diamond blastx --db db.dmnd --query q.fna --out out --outfmt 5 --threads 1 --tmpdir . --block-size 3 "
        "--query-gencode 11 --strand plus --frameshift 15 --ultra-sensitive",
    ],
    "BlobToolKit, proteins": [BLOBS_DB, f"diamond blastp --query q.fa {BLOBS}"],
    "BlobToolKit, contigs": [BLOBS_DB, f"diamond blastx --query q.fna {BLOBS}"],
    "funannotate, functions": [
        f"{DIAMOND_DB} -parse_seqids",
        "diamond dbinfo -d db.dmnd",
        "diamond blastp --sensitive --query q.fa --threads 1 --out out --db db.dmnd --evalue 1e-5 "
        "--max-target-seqs 1 --outfmt 5",
    ],
    "funannotate, duplicates": [
        DIAMOND_DB,
        "diamond blastp --query q.fa --db db --more-sensitive -o out -f 6 qseqid sseqid pident --query-cover 80 "
        "--subject-cover 80 --id 80 --no-self-hits",
    ],
    "funannotate, proteins to genome": [
        "diamond makedb --threads 1 --in db.fa --db diamond",
        "diamond blastx --threads 1 -q q.fna --db diamond -o out -e 1e-10 -k 0 --more-sensitive --unal 0 -c 1 -F 15 "
        "-f 6 sseqid slen sstart send qseqid qlen qstart qend pident length evalue score qcovhsp qframe",
    ],
    "funannotate, BUSCO": [
        "makeblastdb -in q.fna -dbtype nucl -out nucl",
        "tblastn -evalue 0.001 -num_threads 1 -query db.fa -db nucl -out out -outfmt 7",
    ],
    "HUMAnN": [
        DIAMOND_DB,
        "diamond blastx --query q.fna --evalue 1.0 --threads 1 --top 1 --sensitive --outfmt 6 --db db --out out "
        "--tmpdir .",
    ],
    "MAKER": [
        BLAST_DB,
        "blastx -db db.fa -query q.fna -num_alignments 10000 -num_descriptions 10000 -evalue 1e-6 -dbsize 300 "
        "-searchsp 500000000 -num_threads 1 -seg yes -soft_masking true -lcase_masking -show_gis -out out",
    ],
    "RGI": [
        f"{BLAST_DB} -out protein.db", "blastp -query q.fa -db protein.db -num_threads 1 -outfmt 5 -out out",
    ],
    "Trinotate, blastp": [BLAST_DB, f"blastp -query q.fa {TRINOTATE}"],
    "Trinotate, blastx": [BLAST_DB, f"blastx -query q.fna {TRINOTATE}"],
    "Trinotate, DIAMOND": [DIAMOND_DB, "diamond blastx -d db -q q.fna -p 1 -k 1 -e 1e-5 -o out --outfmt 6"],
}  # fmt: skip


@pytest.fixture(autouse=True)
def quick_calibration(monkeypatch):
    """Scoring without regard to composition is calibrated anew by each command, for seconds. No E-value is compared."""
    monkeypatch.setattr(calibration, "simulate", lambda system: calibration.SHIPPED["BLOSUM62", 11, 1])


def ours(line):
    result = CliRunner().invoke(group, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr


def theirs(line):
    result = subprocess.run(shlex.split(line), capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def best_hit(folder, run, lines, monkeypatch):
    """Run the lines in a new folder, and return what the report says of its first hit, but for the scores."""
    folder.mkdir()
    monkeypatch.chdir(folder)
    for name, text in FILES.items():
        Path(name).write_text(text)
    for line in lines:
        run(line)
    text = Path("out").read_text()
    if text.startswith("<?xml"):
        tags = "Hit_id|Hit_def|Hit_len|Hsp_query-from|Hsp_query-to|Hsp_identity|Hsp_qseq|Hsp_hseq"
        return re.findall(f"<({tags})>(.*)<", text.partition("</Hsp>")[0])
    if text.startswith("BLAST"):
        return re.findall(r"^>.*|^ Identities = \S+|^ Frame.*|^Sbjct .*", text, re.M)
    row = next(row for row in text.splitlines() if not row.startswith("#")).split("\t")
    named = re.search(r"6 ([qs]seqid[a-z_ ]+)", lines[-1])
    columns = named[1].split() if named else [*range(10), "evalue", "bitscore"]
    return [cell for name, cell in zip(columns, row, strict=True) if name not in ("evalue", "bitscore", "score")]


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=needs_diamond if "diamond" in PIPELINES[name][0] else needs_blast) for name in PIPELINES],
)
def test_a_pipelines_commands_give_the_peers_best_hit(name, tmp_path, monkeypatch):
    # The peers spend seconds on the tables of some modes, and find these hits without. DIAMOND 2.1.3 lacks some flags.
    quicker = [
        re.sub(r" (--(\w+-)?sensitive|-task \S+|--(load-threads|ungapped-\S+) 1)", "", line) for line in PIPELINES[name]
    ]
    expected = best_hit(tmp_path / "theirs", theirs, quicker, monkeypatch)
    assert expected and best_hit(tmp_path / "ours", ours, PIPELINES[name], monkeypatch) == expected


@pytest.mark.parametrize(
    "line",
    [
        "tblastn -query q.fa -subject q.fna -task tblastn-fast -word_size 5 -window_size 15 -threshold 100 -outfmt 6 "
        "-evalue 1e-6",
        "blastx -query q.fna -subject q.fa -searchsp 500000000 -lcase_masking -show_gis -outfmt 6 -evalue 1e-6",
        "blastx -query q.fna -subject q.fa -culling_limit 1 -outfmt 6 -evalue 1e-6",
        "diamond blastx -q q.fna -d q.fa -p 1 --min-orf 10 --quiet",
        "diamond blastx -q q.fna -d q.fa -p 1 --un /dev/null --quiet",
        "diamond blastx -q q.fna -d q.fa -p 1 --quiet -f 6 qseqid approx_pident",
    ],
)
def test_common_flags_leave_a_genes_one_row(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("q.fa", "q.fna"):
        Path(name).write_text(FILES[name])
    ours(f"{line} {'-o' if 'diamond' in line else '-out'} out")
    (row,) = Path("out").read_text().splitlines()
    assert {"100", "100.000"} & set(row.split("\t"))


def test_rgi_finds_its_model_in_a_hits_title(tmp_path, monkeypatch):
    best_hit(tmp_path / "ours", ours, PIPELINES["RGI"], monkeypatch)
    with open("out") as report:
        assert NCBIXML.read(report).alignments[0].title == "gnl|BL_ORD_ID|1 kin a kinase OS=Some thing"


def test_the_manuals_line_passes_baktas_check_of_the_version(tmp_path):
    call(f"shims {tmp_path}")
    line = re.search(r"^\[.*= help.*\n", (Path(__file__).parents[2] / "docs/migration.md").read_text(), re.M)[0]
    *head, last = (tmp_path / "diamond").read_text().splitlines(keepends=True)
    (tmp_path / "diamond").write_text("".join([*head, line, last]))
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    script = ["sh", "-ec", "diamond help; diamond version"]
    printed = subprocess.run(script, capture_output=True, text=True, env=environment, timeout=120).stdout
    assert re.findall(r"\d+\.\d+\.\d+", printed) == ["2.2.0", "2.1.3"]
