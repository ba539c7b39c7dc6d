"""`hyblast search` as a process, on the example proteins."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from hyblast import make_database

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
QUERIES, PROTEINS = EXAMPLES / "queries.fa", EXAMPLES / "proteins.fa"


def search(*arguments, **how):
    command = [sys.executable, "-m", "hyblast", "search", *map(str, arguments)]
    return subprocess.run(command, **{"capture_output": True, "text": True, **how})


def test_the_example_finds_the_proteins_that_uniprot_names_alike():
    run = search(QUERIES, PROTEINS, "-e", 1e-3, "-f", "6 qseqid stitle")
    assert (run.returncode, run.stderr) == (0, "")
    titles = [line.split("\t")[1] for line in run.stdout.splitlines() if "EFP_CHLAD\t" in line]
    named = [line[1:] for line in PROTEINS.read_text().splitlines() if "Elongation factor P " in line]
    assert len(named) > 5
    assert sorted(titles) == sorted(named)


def test_pipes_files_and_threads_give_the_same_bytes(tmp_path):
    plain = search(QUERIES, PROTEINS, "-t", 1).stdout
    assert search("-", PROTEINS, "-t", 4, "-o", tmp_path / "out", input=QUERIES.read_text()).stdout == ""
    assert (tmp_path / "out").read_text() == plain != ""


def test_huge_limits_mean_all():
    assert search(QUERIES, PROTEINS, "-k", "9" * 30, "--max-hsps", "9" * 10).stdout == search(QUERIES, PROTEINS).stdout


def test_an_empty_query_is_no_error():
    run = search("-", PROTEINS, input="")
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


def test_a_plain_search_imports_nothing_heavy():
    imported = search(QUERIES, PROTEINS, "-t", 1, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}).stderr
    packages = {line.split("|")[-1].strip().split(".")[0] for line in imported.splitlines()}
    assert "numpy" in packages
    assert not packages & {"Bio", "matplotlib", "mpi4py", "pyfaidx", "tqdm"}


def test_verbose_names_each_stage():
    lines = search(QUERIES, PROTEINS, "-v").stderr.splitlines()
    assert "for peptides" in lines[0]
    assert lines[2].split()[:3] == ["5", "queries", "prepared"]
    assert "hits reported" in lines[-1]


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    subprocess.run(["stty", "cols", "80", "rows", "24"], stdin=theirs, check=True)
    program = "from hyblast.cli import main; from hyblast.job import progress; progress._BAR_DELAY = 0; main()"
    command = [sys.executable, "-c", program, "search", QUERIES, PROTEINS, "-o", tmp_path / "out"]
    subprocess.run(command, stderr=theirs, check=True)
    os.close(theirs)
    assert b"queries read so far" in os.read(ours, 1 << 16)
    os.close(ours)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.fa", PROTEINS], 1, "missing.fa"),
        ([QUERIES, "missing"], 1, "missing: no such database"),
        ([QUERIES, PROTEINS, "--matrix", "BLOSUM63"], 1, "BLOSUM62"),
        ([QUERIES, PROTEINS, "-e", "0"], 2, "--evalue must be above 0"),
        ([QUERIES, PROTEINS, "--gap-extend", "-1"], 2, "--gap-extend must be above 0"),
        ([QUERIES, PROTEINS, "-o", QUERIES], 2, "would overwrite the input"),
        ([QUERIES, PROTEINS, "--save-pssm", "pssm"], 2, "holds one query"),
        ([QUERIES, PROTEINS, "-out", PROTEINS], 2, "-out needs two dashes"),
        (["-query", QUERIES, "-db", PROTEINS], 2, "-query is BLAST's flag"),
        ([QUERIES, PROTEINS, "-o", ""], 1, "name is empty"),
        (["-", "-"], 2, "standard input"),
    ],
)
def test_mistakes_get_one_line(tmp_path, arguments, status, message):
    run = search(*arguments, cwd=tmp_path)
    assert (run.returncode, run.stdout) == (status, "")
    assert message in run.stderr.splitlines()[-1]
    assert "Traceback" not in run.stderr
    assert not list(tmp_path.iterdir())


def test_target_ids_and_databases_that_cannot_be_meant_get_a_warning(tmp_path):
    (tmp_path / "ids").write_text("D6TKQ6\n" + PROTEINS.read_text().split()[0][1:])
    assert "ids that are in no database: 1 of 2" in search(QUERIES, PROTEINS, "--target-ids", tmp_path / "ids").stderr
    assert "given twice" in search(QUERIES, PROTEINS, PROTEINS).stderr


@pytest.mark.parametrize("flags", [("--ids", f"@{os.devnull}"), ("--target-ids", os.devnull), ("--save-msa", "")])
def test_an_empty_list_or_name_gets_a_warning(flags):
    run = search(QUERIES, PROTEINS, *flags)
    assert (run.returncode, run.stderr.count("hyblast: warning: ")) == (0, 1)


def test_blasts_subject_is_read_even_beside_a_database_of_its_name(tmp_path):
    make_database(PROTEINS, tmp_path / "subject.fa")
    (tmp_path / "subject.fa").write_text(QUERIES.read_text())
    command = [sys.executable, "-m", "hyblast", "blastp", "-query", QUERIES, "-subject", tmp_path / "subject.fa"]
    rows = subprocess.check_output([*command, "-outfmt", "6", "-evalue", "1e-20"], text=True).splitlines()
    assert [row.split()[0] for row in rows] == [row.split()[1] for row in rows] != []


def test_the_help_is_in_sections_and_has_examples():
    text = search("--help").stdout
    assert "\n  Examples:\n" in text and "\nReport:\n  -o" in text and "\nIterated search:\n  --iterations" in text


def test_a_closed_standard_error_does_no_harm():
    run = search(QUERIES, PROTEINS, preexec_fn=lambda: os.close(2))
    assert run.returncode == 0 and run.stdout
