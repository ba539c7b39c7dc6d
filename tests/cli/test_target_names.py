"""What reports call targets, and which ids find them: nr's joined titles, -parse_seqids and -subject."""

import json
import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from proteins import protein

from hyblast import Database, HyblastError, HyblastWarning, make_database
from hyblast.cli.group import group

QUERY = protein(np.random.default_rng(4), 120)
JOINED = "AA_1.1 globin [Alpha one]\x01BB_2.1 globin [Beta two]"
LONG = "a long title that goes on, " * 8 + "and ends;."
WORDS = """
    sp|P69905|HBA_HUMAN sp|P69906.2|HBA_PAN sp|P69908 sp||ONLY_NAME SP|P22222|UP sp|P12348-2|ISO tr|A0A024R161|A0_HUMAN
    ref|NP_000002.1| ref|NP_000003| ref|NP_000004.1 gb|AAA99999.1| emb|CAA99999.1|LOCUS pir||S12345 prf||1234567A
    gi|124 gi|123|ref|NP_000005.2| gi|125|sp|P11111.1|AB_CD gi|127|pdb|2ABC|B gi|128|gnl|db|t1 gi|129|lcl|foo
    lcl|mine lcl|77 gnl|mydb|x1 gnl|mydb|55 foo|bar pat|US|123456|7 gnl|db|t2|ref|NP_000077.1| ref|NP_000078.1||gi|7
    pdb|1ABC|A pdb|1ABD|a pdb|1ABE|AA pdb|1ABF| 1XYZ_A 1XYW 1234 NP_000001.1 XP_123456789 np_000009.1 NP_12345.1
    P12345 P12346.3 A0A024R162 P12347-2 AAA12346.1 CAA12346.1 BAA12346.1 MBA1234567.1 U12345.1 NC_000913.3
    NC_000913.3_12 plain plain.1 d1dlwa_ UniRef90_P12345 a<b&c
""".split()  # noqa: SIM905
TITLES = [
    *(f"{word} a protein." for word in WORDS),
    "untitled",
    JOINED,
    "gi|5|ref|NP_1.1| first\x01gi|6|sp|P44444.1|X_Y second\x01loc third",
    "bare\x01other title",
    f"sp|P1|A_B {LONG}\x01ref|NP_000011.1| {LONG}",
]
NAMES = "sseqid sacc saccver sgi sallgi sallseqid sallacc stitle salltitles"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("q.fa").write_text(f">q\n{QUERY}\n")


def targets(*titles, name="t.fa"):
    Path(name).write_text("".join(f">{title}\n{QUERY}\n" for title in titles))
    return name


def output(line, *more):
    flag = "-logfile" if line.startswith("makeblastdb") else "-out" if line.startswith("blastp") else "-o"
    result = CliRunner().invoke(group, [*line.split(), *more, flag, "out"])
    assert result.exit_code == 0, result.output
    return Path("out").read_text()


def parsed(*titles):
    output(f"makeblastdb -dbtype prot -parse_seqids -in {targets(*titles)} -out db")


def xml_names(text):
    return re.findall(r"<Hit_id>(.*)<.*\s*<Hit_def>(.*)<.*\s*<Hit_accession>(.*)<", text)


def test_joined_deflines_in_every_format():
    line = f"search q.fa {targets(JOINED)} -f"
    assert output(line, "6 sseqid sallseqid sallacc salltitles stitle").rstrip().split("\t") == [
        "AA_1.1", "AA_1.1;BB_2.1", "AA_1.1;BB_2.1", JOINED.replace("\x01", "<>"), JOINED.replace("\x01", " "),
    ]  # fmt: skip
    assert output(line, "10 sallseqid") == '"AA_1.1;BB_2.1"\n'
    assert json.loads(output(line, "json"))["hits"][0]["target"]["title"] == JOINED
    assert "[Alpha one]<br>BB_2.1" in output(line, "html")
    targets("bare\x01other title")
    assert output(line, "6 sseqid sallseqid") == "bare\tbare;other\n"
    for spec in ("0", "5", "7 std stitle", "10 stitle", "html"):
        assert "\x01" not in output("search t.fa t.fa -f", spec)


@pytest.mark.parametrize("others", [0, 30])
def test_fetch_finds_any_defline(others):
    fillers = [f"x{i} filler\x01y{i}" for i in range(1500)]
    with Database(make_database(targets(*fillers, JOINED, "z after"), "db")) as database:
        wanted = ["BB_2.1", "AA_1.1", *(f"y{i}" for i in range(others))]
        assert [record.title for record in database.fetch(wanted)] == [JOINED, JOINED, *fillers[:others]]
        for absent in ("BB_2", "bb_2.1", "globin", "y1499AA_1.1", ""):
            with pytest.raises(HyblastError, match="no sequence has the id"):
                database.fetch(absent)
    assert output("fetch db BB_2.1").startswith(f">{JOINED}\n")


def test_an_earlier_releases_database_has_spaces_between_deflines():
    make_database(targets(JOINED.replace("\x01", " "), "c [acyl-carrier] protein", name="spaced.fa"), "t.fa")
    made = Path("t.fa.hydb").stat().st_mtime
    os.utime(targets(JOINED, "c [acyl-carrier] protein"), (made - 60, made - 60))
    with warnings.catch_warnings(action="error"), Database("t.fa") as database:
        assert [record.id for record in database.fetch("BB_2.1")] == ["AA_1.1"]
        with pytest.raises(HyblastError, match="no sequence has the id"):
            database.fetch("protein")


@pytest.mark.parametrize(
    ("word", "row", "in_xml"),
    [
        ("sp|P69905.2|HBA_HUMAN", "sp|P69905.2|HBA_HUMAN P69905 P69905.2", "P69905"),
        ("tr|A0A024R161|A0_HUMAN", "tr|A0A024R161|A0_HUMAN A0A024R161 A0A024R161", "A0A024R161"),
        ("gi|7|ref|NP_000005.2|", "gi|7|ref|NP_000005.2| NP_000005 NP_000005.2", "NP_000005"),
        ("NP_000001.1", "ref|NP_000001.1| NP_000001 NP_000001.1", "NP_000001"),
        ("lcl|mine.1", "mine.1 mine.1 mine.1", "mine.1"),
        ("gnl|mydb|x1", "gnl|mydb|x1 mydb:x1 mydb:x1", "x1"),
        ("1ABC_A", "pdb|1ABC|A 1ABC_A 1ABC_A", "1ABC_A"),
        ("a|b|c", "a|b|c a|b|c a|b|c", "a|b|c"),  # BLAST refuses it
    ],
)
def test_parsed_ids(word, row, in_xml):
    parsed(f"{word} some protein")
    line, (whole, _, versioned) = "blastp -query q.fa -db db -outfmt", row.split()
    assert output(line, "6 sseqid sacc saccver stitle").split() == [*row.split(), "some", "protein"]
    assert output(line, "6").split()[1] == versioned
    assert xml_names(output(line, "5")) == [(whole, "some protein", in_xml)]
    assert f"\n>{versioned} some protein\n" in output(line, "0")
    assert output("search q.fa db").split()[1] == word
    with Database("db") as database:
        database.verify()
        assert [record.id for record in database.fetch(row.split())] == [word] * 3


def test_every_printed_id_finds_its_sequence():
    parsed(*TITLES)
    with Database("db") as database:
        rows = output("blastp -query q.fa -db db -outfmt", "6 sallseqid sallacc saccver").splitlines()
        for title, row in zip(TITLES, rows, strict=True):
            for name in re.split("[\t;]", row):
                assert title in [record.title for record in database.fetch(name.strip())]


def test_seqidlist_takes_accessions():
    parsed(*TITLES)
    Path("ids").write_text("P69905\nNP_000001\nBB_2.1\nabsent\n")
    with pytest.warns(HyblastWarning, match="ids that are in no database: 1 of 4"):
        found = output("blastp -query q.fa -db db -seqidlist ids -outfmt", "6 saccver")
    assert found.split() == ["P69905", "NP_000001.1", "AA_1.1"]


def test_ids_stay_whole_unless_every_database_was_parsed():
    parsed("sp|P69905|HBA_HUMAN x")
    with pytest.warns(HyblastWarning, match="only some of the databases"):
        assert output("blastp -query q.fa -outfmt 6 -db", "db q.fa").split()[1] == "sp|P69905|HBA_HUMAN"
    output("makeblastdb -dbtype prot -in t.fa -out db")
    assert output("blastp -query q.fa -outfmt 6 -db db").split()[1] == "sp|P69905|HBA_HUMAN"


def test_subject():
    line = f"blastp -query q.fa -subject {targets('NP_000001.1 some protein.')} -outfmt"
    assert output(line, "6 sacc stitle") == "NP_000001.1\tN/A\n"
    assert xml_names(output(line, "5")) == [("NP_000001.1", "NP_000001.1 some protein", "Subject_1")]


@pytest.mark.skipif(not shutil.which("blastp"), reason="needs BLAST+")
@pytest.mark.parametrize("kind", ["-parse_seqids", "-hash_index", "-subject"])
def test_names_are_blasts(kind):
    def real(line, *more):
        return subprocess.run([*line.split(), *more], capture_output=True, text=True, check=True).stdout

    def pairwise(text):
        listed = re.search(r"Value\n\n(.*?)\n\n", text, re.S)[1].splitlines()
        return sorted(line[:68] for line in listed), sorted(re.findall(r"^>.*?^Length", text, re.S | re.M))

    ours = theirs = f"blastp -query q.fa -subject {targets(*TITLES)} -outfmt"
    if kind != "-subject":
        ours, theirs = (f"blastp -query q.fa -db {name} -outfmt" for name in ("db", "real"))
        output(f"makeblastdb -dbtype prot -in t.fa -out db {kind}")
        real(f"makeblastdb -dbtype prot -in t.fa -out real -blastdb_version 4 {kind}")
    # Without -parse_seqids BLAST forgets where a defline ends, and hyblast does not.
    spec = "6 sseqid sacc saccver sgi sallgi stitle" if kind == "-hash_index" else f"6 {NAMES}"
    assert sorted(output(ours, spec).splitlines()) == sorted(real(theirs, spec).splitlines())
    assert sorted(xml_names(output(ours, "5"))) == sorted(xml_names(real(theirs, "5")))
    assert pairwise(output(ours, "0")) == pairwise(real(theirs, "0"))
