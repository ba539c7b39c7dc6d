from pathlib import Path

import numpy as np
import pytest
from jobs import call, output, shards
from proteins import coding, protein

from hyblast import Database, HyblastError, HyblastWarning, make_database, read_fasta, read_queries

RNG = np.random.default_rng(1)
A, B = protein(RNG, 90), protein(RNG, 80)
GOOD = [f">a\n{A}\n", f">b\n{B}\n"]
BAD = f">n1 modified\n{A}\nGA07TTC\n{B}\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("good.fa").write_text("".join(GOOD))
    Path("bad.fa").write_text(BAD.join(GOOD))


def warned(line):
    with pytest.warns(HyblastWarning, match="bad records skipped") as caught:
        result = output(line)
    assert len(caught) == 1
    return result


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    "bad",
    [BAD, ">n\nMetAlaGly\n", ">n\nMK\n<p>Bad</p>\n<b>Gateway</b>\n", ">n\nMK!", ">n\n" + "L" * 10_000_001 + "\n"],
    ids=["digit", "three letters", "page", "joined", "too long"],
)
def test_makedb_leaves_out_the_whole_record_and_nothing_else(bad, place):
    Path("in.fa").write_text("".join([*GOOD[:place], bad, *GOOD[place:]]))
    assert "--skip-bad" in call("makedb in.fa -o db", 1)
    with pytest.warns(HyblastWarning, match=r"skipped: 1 \(first: in.fa, line \d, record n") as caught:
        call("makedb in.fa -o db --skip-bad")
    assert len(caught) == 1
    assert list(Database("db")) == list(read_fasta("good.fa"))


@pytest.mark.parametrize("names", ["bad.fa good.fa", "good.fa bad.fa"], ids=["queries", "database"])
def test_search(names):
    assert "line 5, record n1: '0' is not a residue, in 'GA07TTC'; --skip-bad" in call(f"search {names}", 1)
    assert warned(f"search {names} --skip-bad") == output("search good.fa good.fa") != b""


@pytest.mark.parametrize("form", [">{}\n{}\n", "@{}\n{}\n+\n{}\n"], ids=["fasta", "fastq"])
def test_dna(form):
    gene = coding(RNG, A)
    first, bad, last = (form.format(*read, "@" * len(read[1])) for read in [("x", gene), ("y", "ACEGT"), ("z", gene)])
    Path("all.fna").write_text(first + bad + last)
    Path("good.fna").write_text(first + last)
    assert "--skip-bad" in call("search all.fna good.fa --translate", 1)
    assert warned("search all.fna good.fa --translate --skip-bad") == output("search good.fna good.fa --translate")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (BAD + BAD, ""),
        ("502 Bad Gateway\n", ""),
        ("".join(GOOD), "--translate"),
        ("@a\nACGT\n+\nIIII\n@b\nACGT\n+\nII\n", "--translate"),
        (BAD.join(GOOD), "--msa"),
    ],
    ids=["all bad", "words", "protein", "cut fastq", "alignment"],
)
def test_the_flag_is_not_named_where_it_would_not_help(text, flags):
    Path("in.fa").write_text(text)
    error = call(f"search in.fa good.fa {flags}", 1)
    assert "--skip-bad" not in error
    assert call(f"search in.fa good.fa {flags} --skip-bad", 1) == error


def test_commands_without_the_flag_do_not_name_it():
    for line in ("blastp -query bad.fa -subject good.fa", "makeblastdb -in bad.fa -dbtype prot", "info bad.fa"):
        assert "skip" not in call(line, 1)


def test_picking_by_number_still_warns():
    assert warned("search bad.fa good.fa --skip-bad --ids 2-2") == output("search good.fa good.fa --ids b")


@pytest.mark.filterwarnings("ignore::hyblast.HyblastWarning")
def test_shards_and_resume():
    expected = output("search good.fa good.fa")
    assert output(f"merge {' '.join(shards('search bad.fa bad.fa --skip-bad', 2, 2))}") == expected
    assert "--skip-bad" in call("search bad.fa good.fa --resume -o out", 1)
    assert output("search bad.fa good.fa --resume --skip-bad") == expected


@pytest.mark.parametrize(
    "read",
    [read_fasta, read_queries, Database, lambda path, **how: Database(make_database(path, "db", **how))],
    ids=["read_fasta", "read_queries", "Database", "make_database"],
)
def test_python(read):
    with pytest.raises(HyblastError, match="record n1"):
        list(read("bad.fa"))
    with pytest.warns(HyblastWarning, match="skipped: 1"):
        assert [record.sequence for record in read("bad.fa", skip_bad=True)] == [A, B]
