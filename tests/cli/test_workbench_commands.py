import json
import sys
from pathlib import Path

import numpy as np
import pytest

from hyblast import HyblastWarning, describe_matrix
from hyblast.cli.group import group
from hyblast.formats.scores.matrix import read_matrix


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Run a command beside scop.fa: six superfamilies of three proteins, from near relatives to hopeless ones."""
    monkeypatch.chdir(tmp_path)
    random, model = np.random.default_rng(0), describe_matrix("BLOSUM62")
    with open("scop.fa", "w") as out:
        for fold in range(6):
            ancestor = random.choice(list(model.letters), 80, p=model.background)
            for member in range(3):
                noise = random.choice(list(model.letters), 80, p=model.background)
                letters = np.where(random.random(80) < 0.2 + 0.1 * fold, noise, ancestor)
                out.write(f">d{fold}{member} a.{fold}.1.{member} (A:)\n{''.join(np.delete(letters, 20 * member))}\n")

    def invoke(line, status=0):
        with pytest.raises(SystemExit) as stop:
            group(line.split(), prog_name="hyblast")
        printed = capfd.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status else printed.out

    return invoke


def test_matrix_list(run):
    rows = {row["name"]: row for row in json.loads(run("matrix list -f json"))}
    assert rows["PAM30"]["relative_entropy"] > rows["PAM120"]["relative_entropy"] > rows["PAM250"]["relative_entropy"]
    assert "BLOSUM62\t0.3176\t" in run("matrix list")


def test_what_matrix_prints_can_be_read_again_and_searched_with(run):
    Path("shown.mat").write_text(run("matrix show PFASUM31"))
    assert (read_matrix("shown.mat").scores == read_matrix("PFASUM31").scores).all()
    Path("pairs.txt").write_text(run("matrix show BLOSUM62 --frequencies"))
    units = json.loads(run("matrix show BLOSUM62 -f json"))["units_per_bit"]
    run(f"matrix build --frequencies pairs.txt --background robinson --units-per-bit {units} -o built.mat")
    assert read_matrix("built.mat").scores == pytest.approx(read_matrix("BLOSUM62").scores, abs=1e-3)
    assert "d00\td01\t" in run("search scop.fa scop.fa --matrix built.mat")


def test_power(run):
    line = "power --target 1/-1 1/-1 1/-3 -n 100 --null-trials 50 --trials 50 --alpha 0.1 --segment 60"
    report = json.loads(run(f"{line} -f json"))
    assert report["segment"] == 60
    assert report["matrices"][0]["tpr"] > 0.8 > report["matrices"][1]["tpr"]
    assert f"1/-3\t{report['matrices'][1]['power']['0.1']:.3f}\t" in run(line)


def test_a_scan_agrees_with_judging_the_table_of_a_search(run):
    scoring = "--matrix BLOSUM62 --gap-extend 1 --mode exhaustive"
    run(f"search scop.fa scop.fa {scoring} --gap-open 11 -o hits.tsv")
    (judged,) = json.loads(run("evaluate hits hits.tsv scop.fa -f json"))
    scan = json.loads(run(f"evaluate gaps scop.fa {scoring} --gap-open 11,30 -f json"))
    usual, dear = sorted(scan, key=lambda trial: trial["gap_open"])
    assert 0.5 < judged["auc1"] == usual["auc1"] < 1
    assert judged["confidence"] == pytest.approx(usual["confidence"], abs=0.005)
    assert dear["confidence"] != usual["confidence"]


def test_queries_without_hits_count_when_they_are_named(run):
    Path("hits.tsv").write_text("qseqid\tsseqid\tevalue\nd00\td01\t0.001\nd00\tother\t1\n")
    with pytest.warns(HyblastWarning) as caught:
        assert run("evaluate hits hits.tsv scop.fa").splitlines()[1].startswith("hits.tsv\t1\t0.5000")
    assert ["other" in str(w.message) for w in caught] == [True, False]
    assert "give --queries" in str(caught[1].message)
    with pytest.warns(HyblastWarning, match="1 pairs are ignored"):
        assert f"hits.tsv\t18\t{0.5 / 18:.4f}" in run("evaluate hits hits.tsv scop.fa --queries scop.fa")


def test_plots(run):
    pytest.importorskip("matplotlib")
    run("search scop.fa scop.fa -o hits.tsv")
    run("evaluate hits hits.tsv scop.fa --plot hits.svg")
    run("evaluate gaps scop.fa --matrix BLOSUM62 --gap-open 11 --gap-extend 1 --plot gaps.png")
    assert "Errors per query" in Path("hits.svg").read_text()
    assert Path("gaps.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("matrix show 3/-1", 1, "matrix 3/-1 has no scale"),
        ("matrix show BLOSUM62 --background robinsen", 1, "no such background"),
        ("matrix build", 2, "either ALIGNMENTS or --frequencies"),
        ("matrix build scop.fa --cluster 200", 2, "--cluster must be"),
        ("matrix build scop.fa -o scop.fa", 2, "would overwrite"),
        ("power PAM30", 2, "either --target or --frequencies"),
        ("power PAM30 --target PAM30 --null-trials 99", 2, "--null-trials must be at least 1 / alpha, 100"),
        ("evaluate hits scop.fa scop.fa", 1, "scop.fa, line 1: "),
        ("evaluate hits x scop.fa --plot x.doc", 1, "must end in .png"),
        ("evaluate hits x scop.fa --plot x.png", 1, "hyblast[plot]"),
        ("evaluate gaps scop.fa --gap-extend 1,0", 2, "--gap-extend must be above 0"),
        ("evaluate gaps - --queries -", 2, "only one input can be standard input"),
    ],
)
def test_refusals(run, monkeypatch, line, status, message):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert message in run(line, status)


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        (["a", "b 1.10.8.10"], "no title has a SCOP label"),
        (["a a.1.1.1", "a a.1.1.1"], "two sequences have the id"),
        (["a/a.1.1.1", "b a.1.2.1"], "no query has another member"),
    ],
)
def test_sets_that_cannot_judge(run, titles, message):
    Path("bad.fa").write_text("".join(f">{title}\nMKVLEEFIPQ\n" for title in titles))
    assert message in run("evaluate gaps bad.fa", 1)


def test_mistakes_are_named_before_any_search(run, monkeypatch):
    monkeypatch.setattr("hyblast.studies.gap_scan.Searcher", None)
    Path("none.fa").touch()
    Path("folder.png").mkdir()
    assert "all but free" in run("evaluate gaps scop.fa --gap-extend 1,0.001", 1)
    assert "none.fa: no sequences" in run("evaluate gaps scop.fa --queries none.fa", 1)
    assert "folder.png: Is a directory" in run("evaluate gaps scop.fa --plot folder.png", 1)


def test_a_wrong_column_of_evalues_warns(run):
    Path("hits.tsv").write_text("d00\td00\t100.0\t1e-30\n")
    with pytest.warns(HyblastWarning, match="no E-value is 10 or less"):
        run("evaluate hits hits.tsv scop.fa --evalue-column 3")
