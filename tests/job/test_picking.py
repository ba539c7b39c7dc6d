import shutil
import subprocess

import numpy as np
import pytest
from Bio.Seq import reverse_complement
from click.testing import CliRunner
from proteins import coding, dna, protein, write_fasta

from hyblast import HyblastError, Record
from hyblast.cli.group import group
from hyblast.job.picking import parse_picks, pick

QUERIES = [Record(f"{name} title", "MKVLAAGERT") for name in ("a", "b", "c:2-4", "c", "b", "1-2")]


def picked(*lists):
    return [(query.id, query.sequence) for query in pick(QUERIES, parse_picks(lists), "q.fa")]


@pytest.mark.parametrize(
    ("lists", "ids"),
    [
        (["c,a"], "a c"),
        (["b", "b"], "b b"),
        (["1-2"], "a b"),
        (["5-99"], "b 1-2"),
        (["1-1,a c", "3-4"], "a c:2-4 c"),
    ],
)
def test_whole_queries_come_once_in_the_files_order(lists, ids):
    assert picked(*lists) == [(name, "MKVLAAGERT") for name in ids.split()]


def test_stretches_unless_an_id_is_spelled_so():
    assert picked("a:2-4,a:9-50,c:2-4") == [("a", "KVL"), ("a", "RT"), ("c:2-4", "MKVLAAGERT")]


def test_a_file_lists_ids_not_numbers(tmp_path):
    (tmp_path / "my ids, all").write_bytes('\ufeff>c title\r\n\r\n"1-2"\r\na:1-2\t0.5\r\n'.encode())
    assert picked(f"@{tmp_path}/my ids, all") == [("a", "MK"), ("c", "MKVLAAGERT"), ("1-2", "MKVLAAGERT")]


def test_reading_stops_after_the_last_number():
    rest = iter(QUERIES)
    assert list(pick(rest, parse_picks(["2-3"]), "q.fa")) == QUERIES[1:3]
    assert list(rest) == QUERIES[3:]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,x,y:1-2", "q.fa: no query has the id 'x' or 1 more"),
        ("2", "no query has the id '2'; a query's number is written as a range"),
        ("a,7-9", "no query number 7; it has 6"),
        ("a,c:11-12", "record c: 11-12 starts beyond its length of 10"),
        ("a:5-2", "record a: the range 5-2 must count from 1"),
    ],
)
def test_what_is_not_there_is_an_error_before_any_search(text, message):
    with pytest.raises(HyblastError, match=message):
        next(pick(QUERIES, parse_picks([text]), "q.fa"))


@pytest.mark.parametrize("text", ["0-3", "4-2", ""])
def test_a_bad_list_is_bad_usage(tmp_path, text):
    fasta = str(write_fasta(tmp_path / "t.fa", ["MKVLAAGERT"]))
    result = CliRunner().invoke(group, ["search", fasta, fasta, "--ids", text, "-o", tmp_path / "out"])
    assert result.exit_code == 2 and "--ids: " in result.output


@pytest.mark.skipif(not shutil.which("blastx"), reason="needs BLAST+")
@pytest.mark.parametrize(("program", "span"), [("blastp", "31-120"), ("blastx", "32-398"), ("blastx", "60-402")])
def test_a_stretch_is_reported_as_by_query_loc(tmp_path, program, span):
    rng = np.random.default_rng(3)
    a, b = protein(rng, 80), protein(rng, 80)
    query = a + b if program == "blastp" else coding(rng, a) + reverse_complement(coding(rng, b)) + dna(rng, 4)
    query, targets = str(write_fasta(tmp_path / "q.fa", [query], "q")), str(write_fasta(tmp_path / "t.fa", [a, b]))
    columns = "6 qseqid sseqid qstart qend sstart send qframe qseq"
    command = [program, "-query", query, "-subject", targets, "-query_loc", span, "-outfmt", columns]
    theirs = subprocess.check_output([*command, "-evalue", "1e-6", "-seg", "no"], text=True).splitlines()
    flags = ["--ids", f"q0:{span}", "-f", columns, "-e", "1e-6", *["--translate"] * (program == "blastx")]
    CliRunner().invoke(group, ["search", query, targets, *flags, "-o", tmp_path / "out"])
    assert len(theirs) == 2 and sorted((tmp_path / "out").read_text().splitlines()) == sorted(theirs)


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("P69905", ["sp|P69905|HBA_HUMAN"]),
        ("HBA_HUMAN,P69905", ["sp|P69905|HBA_HUMAN"]),
        ("P69905:2-4", ["sp|P69905|HBA_HUMAN"]),
        ("P68871", ["P68871"]),
        ("NP_1", ["gi|7|ref|NP_1.2|", "NP_1.3"]),
        ("NP_1.2", ["gi|7|ref|NP_1.2|"]),
        ("1ABC_A", ["pdb|1ABC|A"]),
    ],
)
def test_an_accession_stands_for_the_id_that_holds_it(name, ids):
    titles = "sp|P69905|HBA_HUMAN sp|P69905-2|X sp|P68871|HBB_HUMAN P68871 gi|7|ref|NP_1.2| NP_1.3 pdb|1ABC|A"
    queries = [Record(title, "MKVLA") for title in titles.split()]
    expected = [(each, "KVL" if ":" in name else "MKVLA") for each in ids]
    assert [(query.id, query.sequence) for query in pick(queries, parse_picks([name]), "q.fa")] == expected
