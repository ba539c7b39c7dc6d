"""Whole searches of files as people save them, and of reports as programs read them."""

import gzip
import io
import json
import os
import random
import subprocess
import sys

import pytest
from Bio import Blast

from hyblast.alphabet import AMINO_ACIDS

ONE, TWO = ("".join(random.Random(seed).choices(AMINO_ACIDS, k=90)) for seed in (1, 2))
FASTA = f">one first\n{ONE}\n>two second\n{TWO}\n>both\n{TWO[:40]}{TWO[45:]}{ONE}\n".encode()
DNA = (">gene\n" + "".join(random.Random(3).choices("ACGT", k=300))).encode()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.fa").write_bytes(FASTA)
    return tmp_path


def search(*arguments, **options):
    command = [sys.executable, "-m", "hyblast", "search", "-e", "1e-5", *arguments]
    return subprocess.run(command, capture_output=True, timeout=60, **options)


def test_a_piped_joined_windows_file_gives_the_clean_table_in_either_role():
    saved = FASTA.decode().replace(ONE, f"\n1 {ONE.lower()}* 90").replace("\n", " \r\n").encode("utf-16")
    joined = gzip.compress(saved[:101]) + gzip.compress(saved[101:])
    clean = search("in.fa", "in.fa").stdout
    assert clean.count(b"\n") == 7
    for arguments in (["-", "in.fa"], ["in.fa", "-"]):
        done = search(*arguments, input=joined)
        assert (done.stdout, done.stderr) == (clean, b"")


@pytest.mark.parametrize("arguments", [["-", "in.fa"], ["in.fa", "-"]])
def test_dna_is_refused_with_the_flag_that_searches_it(folder, arguments):
    done = search(*arguments, "-o", "out.gz", input=DNA)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    assert b"standard input, line 1, record gene" in done.stderr and b"--translate" in done.stderr
    assert os.listdir(folder) == ["in.fa"]


def test_many_odd_records_give_one_warning_and_rare_letters_keep_their_places():
    rare = f"{ONE[:40]}UOJBZX*{ONE[47:]}"
    done = search("-", "in.fa", "-k", "1", "-f", "6 qseq", input=(">empty\n" * 500 + f">rare\n{rare}\n").encode())
    assert (done.stdout.decode(), done.stderr.count(b"\n")) == (rare + "\n", 1)


def test_paths_are_literal_and_nothing_is_left_beside_the_input_or_in_tmpdir(folder):
    name = "my *, $HOME [1].fa"
    (folder / "in.fa").rename(name)
    (folder / "scratch").mkdir()
    done = search(name, name, "-f", "json", env=os.environ | {"TMPDIR": str(folder / "scratch")})
    assert [json.loads(line)["query"]["id"] for line in done.stdout.splitlines()] == ["one", "two", "both"]
    assert sorted(path.name for path in folder.rglob("*")) == [name, "scratch"]


def test_compressed_csv_with_a_header_agrees_with_the_xml(folder):
    search("in.fa", "in.fa", "-f", "10 qseq sseq", "--header", "-o", "out.csv.gz")
    header, *rows = gzip.decompress((folder / "out.csv.gz").read_bytes()).decode().splitlines()
    records = Blast.parse(io.BytesIO(search("in.fa", "in.fa", "-f", "5").stdout))
    assert (header, records.param["expect"]) == ("qseq,sseq", 1e-5)
    assert rows == [f"{hsp[1]},{hsp[0]}" for record in records for hit in record for hsp in hit]
    assert any("-" in row for row in rows)
