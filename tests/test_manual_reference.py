"""The commands of the reference pages run, on small files that stand in for the large ones that they name.

Those pages show commands in indented blocks, without their output. test_manual.py covers the guide and the recipes.
"""

import gzip
import importlib.util
import io
import json
import os
import re
import shlex
import shutil
import subprocess
from glob import glob
from pathlib import Path

import numpy as np
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord
from jobs import ONE_NODE, call, output, path_with_mock_slurm
from peers import write_blast, write_records
from proteins import mutated, protein
from pyhmmer.plan7 import HMMFile

from hyblast import Record, read_fasta
from hyblast.scoring import tuning

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
BLOCK = re.compile(r"(?<=\n\n)(?: {4}.*\n)+")
# The commands of these pages are the benchmarks and the developers' checks, which take minutes to hours.
PAGES_OF_SCRIPTS = ["architecture.md", "benchmarks.md", "papers.md"]
# Any other indented block is taken for commands, so a new one must either run or be listed here by its start.
NOT_COMMANDS = (
    "hyblast search QUERY", "hyblast: error", "hyblast-profile", "NP_414542.1", "Query ", '{"query"', "# Lines",
    "E(pair)", "hit = ", "[title, ",
)  # fmt: skip
NOT_RUN = {"pip install": "it needs the network", "python scripts/train_context.py": "it needs PyTorch and 45 minutes"}
COMPRESSED = (
    "swissprot.fa", "uniprot_sprot.fasta", "uniprot_sprot.dat", "genome.fna", "genome.gbff", "reads.fastq",
    "Pfam-A.hmm",
)  # fmt: skip
QUICKER = {
    "hyblast power": "--alpha 0.2 --null-trials 10 --trials 5",
    "hyblast calibrate": "--effort 0.01 --lengths 50",
}


def commands(page):
    blocks = (block for block in BLOCK.findall(page.read_text()) if not block.lstrip().startswith(NOT_COMMANDS))
    lines = (line.strip() for block in blocks for line in block.splitlines())
    return [line for line in lines if not line.startswith(tuple(NOT_RUN))]


def shown(page, start):
    (block,) = (each for each in BLOCK.findall((DOCS / page).read_text()) if each.lstrip().startswith(start))
    return re.sub(r"(?m)^ {4}", "", block)


def write_proteins():
    queries = list(read_fasta("queries.fa"))[:2]
    targets = [each for each in read_fasta("proteins.fa") if re.search(r"\|(EFP|RUVC)_", each.id)]
    for name in ("queries.fa", "query.fa", "a.fa", "extra.fa"):
        write_records(name, queries if name == "queries.fa" else queries[:1])
    for name in ("proteins.fa", "b.fa", "db", "uniref90", "proteome.fa"):
        write_records(name, targets)
    write_records("mgnify", targets[:2])
    write_records("globins.fa", [Record(name, queries[0].sequence[:30]) for name in ("hba_human", "leghb_lupin")])
    write_records(
        "uniprot_sprot.fasta", [Record(f"{each.id} OX={4932 + n % 2}", each.sequence) for n, each in enumerate(targets)]
    )
    entry = "ID   A_HUMAN   Reviewed;   {} AA.\nAC   P00001;\nDE   RecName: Full=A;\nSQ   SEQUENCE\n     {}\n//\n"
    Path("uniprot_sprot.dat").write_text(entry.format(len(targets[0].sequence), targets[0].sequence))
    shutil.copy("proteins.fa", "swissprot.fa")
    call("makedb proteins.fa -o swissprot")
    call("diamond makedb --in proteins.fa -d eggnog_proteins")
    os.mkdir("blast")
    write_blast("blast/nr", [(each.sequence, [(f"t{n}", 0, 0, ())]) for n, each in enumerate(targets)])
    call("search queries.fa swissprot -o hits.tsv")
    with open("taxdump/nodes.dmp", "a") as nodes, open("taxdump/names.dmp", "a") as names:
        for taxid, parent, name in [(4751, 2759, "Fungi"), (4932, 4751, "Saccharomyces cerevisiae"), (4933, 4751, "A")]:
            nodes.write(f"{taxid}\t|\t{parent}\t|\tno rank\t|\n")
            names.write(f"{taxid}\t|\t{name}\t|\t\t|\tscientific name\t|\n")


def write_dna():
    contig = SeqIO.read("contig.fna", "fasta").seq
    shutil.copy("contig.fna", "genome.fna")
    shutil.copy("reads.fastq", "long-reads.fq")
    write_records("gene.fa", [Record("gene", contig[200:250])])
    write_records("genome.fa", [Record("chr2", "N" * 1_500_000 + str(contig).ljust(20_000, "N"))])
    gene = {"protein_id": "NP_414542.1", "product": "thr operon leader peptide", "gene": "thrL"}
    features = [
        SeqFeature(SimpleLocation(0, len(contig)), "source", qualifiers={"db_xref": "taxon:562"}),
        SeqFeature(
            SimpleLocation(200, 758), "CDS", qualifiers=gene | {"translation": str(contig[200:755].translate())}
        ),
    ]
    about = {"molecule_type": "DNA", "organism": "Escherichia coli"}
    SeqIO.write(SeqRecord(Seq(contig), "NC_1.1", features=features, annotations=about), "genome.gbff", "genbank")


def write_families():
    library = io.BytesIO(gzip.decompress(Path("domains.hmm.gz").read_bytes()))
    with HMMFile(library) as models, open("Pfam-A.hmm", "wb") as text, open("Pfam-A.hmm.h3m", "wb") as binary:
        model = models.read()
        model.write(text)
        model.write(binary, binary=True)
    shutil.copy("Pfam-A.hmm", "globins.hmm")
    shutil.copy("clans.dat", "Pfam-A.hmm.dat")
    call("search query.fa db --save-msa family.afa -o /dev/null")
    call("msa queries.fa db -f sto -o families")


def write_labelled_set():
    random = np.random.default_rng(0)
    ancestors = [protein(random, 60) for _ in range(3)]
    domains = [Record(f"d{n} a.{n % 3}.1.1", mutated(random, ancestors[n % 3], 0.3)) for n in range(6)]
    os.mkdir("studies")
    for name in ("scop40.fa", "queries.fa"):
        write_records(f"studies/{name}", domains)
    call("search studies/queries.fa studies/scop40.fa -o studies/hyblast.tsv")
    call("blastp -query studies/queries.fa -subject studies/scop40.fa -outfmt 6 -out studies/blastp.tsv")


@pytest.fixture(scope="module")
def stand_ins(tmp_path_factory):
    folder = shutil.copytree(ROOT / "data/examples", tmp_path_factory.mktemp("manual"), dirs_exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for write in (write_proteins, write_dna, write_families, write_labelled_set):
            write()
        for name in COMPRESSED:
            Path(f"{name}.gz").write_bytes(gzip.compress(Path(name).read_bytes()))
    return folder


@pytest.fixture(autouse=True)
def folder(stand_ins, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(stand_ins, tmp_path, dirs_exist_ok=True))


def in_shell(script, **variables):
    variables = os.environ | ONE_NODE | variables | {"PATH": path_with_mock_slurm(Path("programs").absolute())}
    result = subprocess.run(["bash", "-eo", "pipefail", "-c", script], env=variables, capture_output=True, timeout=300)
    assert result.returncode == 0, (script, result.stderr)
    shutil.rmtree("programs")


def run(command):
    """Only a pipe or a launcher gets a shell, since this process is far quicker."""
    if command.startswith("mpiexec") and not (shutil.which("mpiexec") and importlib.util.find_spec("mpi4py")):
        pytest.skip("needs mpiexec and mpi4py")
    if not command.startswith("hyblast "):
        in_shell(command)
        return
    words = [name for word in shlex.split(command, comments=True)[1:] for name in sorted(glob(word)) or [word]]
    call(shlex.join(words) + "".join(f" {flags}" for start, flags in QUICKER.items() if command.startswith(start)))


@pytest.mark.parametrize(
    "page", [page.name for page in sorted(DOCS.glob("*.md")) if page.name not in PAGES_OF_SCRIPTS and commands(page)]
)
def test_commands_run(page, monkeypatch, recwarn):
    """Some warn of how small the stand-ins are."""
    few_pairs = (((None, None), 16, 16), ((120, 120), 16, 16), ((400, 120), 8, 16))
    monkeypatch.setattr(tuning, "CALIBRATION_SAMPLES", few_pairs)  # a whole calibration takes seconds
    if page == "studies.md":
        monkeypatch.chdir("studies")
    for command in commands(DOCS / page):
        run(command)


def test_the_scripts_that_are_not_run_exist():
    for page in DOCS.glob("*.md"):
        for script in re.findall(r"\bscripts/[\w./]*\w", page.read_text()):
            assert (ROOT / script).exists(), page.name


def test_the_title_and_the_error_are_as_shown():
    call("makedb genome.gbff -o genes")
    assert output("fetch genes NP_414542.1").decode().startswith(">" + shown("input.md", "NP_"))
    Path("proteins.fa").write_text(">hba_human\nMVLSPADK\nTNVKAAWG\nKVGAHAGE\n502 Bad Gateway\n")
    assert call("makedb proteins.fa -o bad", 1) == shown("input.md", "hyblast: error")


def test_json_has_the_keys_that_are_shown():
    def is_within(part, whole):
        if isinstance(part, list):
            return is_within(part[0], whole[0])
        return all(is_within(part[key], whole[key]) for key in part) if isinstance(part, dict) else True

    example = json.loads(shown("output.md", '{"query"').replace(", ...", ""))
    printed = json.loads(output("search query.fa db -f json"))
    assert is_within(example, printed)
    assert example["scoring"] == printed["scoring"]


def test_orthofinders_commands_write_the_table_that_it_reads():
    (text,) = re.findall(r"```json\n(.*?)```", (DOCS / "migration.md").read_text(), re.DOTALL)
    program = json.loads(text)["hyblast"]
    run(program["db_cmd"].replace("INPUT", "b.fa").replace("OUTPUT", "species"))
    run(program["search_cmd"].replace("INPUT", "a.fa").replace("DATABASE", "species").replace("OUTPUT", "hits.txt"))
    assert {row.count(b"\t") for row in gzip.decompress(Path("hits.txt.gz").read_bytes()).splitlines()} == {11}


def test_the_lines_for_completion_write_a_script_for_each_shell(tmp_path):
    lines = re.findall(r"`(_HYBLAST_COMPLETE.*?)`", (DOCS / "search.md").read_text())
    os.makedirs(".config/fish/completions")
    in_shell("\n".join(lines), HOME=str(tmp_path))
    for name in (".bashrc", ".zshrc", ".config/fish/completions/hyblast.fish"):
        assert "_HYBLAST_COMPLETE" in Path(name).read_text()
