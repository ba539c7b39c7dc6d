"""`align` and `calibrate`, as commands."""

import json
import sys

import pytest
from click.testing import CliRunner

import hyblast
from hyblast.cli.group import group

A = "MKWVTFISLLHEYCRDPNQGAEHWKYFMCDTRSLIVPEQNAG"
B = "GSHM" + A[:20] + "PPP" + A[20:]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.fa").write_text(f">a$_{{$\n{A}\n")
    (tmp_path / "b.fa").write_text(f">other\nMKV\n>b\n{B}\n")


def run(line, **options):
    return CliRunner().invoke(group, line.split(), catch_exceptions=False, **options)


def output(line, capfd):
    assert run(line).exit_code == 0
    return capfd.readouterr().out


@pytest.mark.parametrize("method", ["hybrid", "smith-waterman", "sum", "global"])
def test_json_and_plot_with_positions_in_the_whole_record(method, capfd, tmp_path):
    result = json.loads(output(f"align a.fa b.fa:b:3-49 --method {method} -f json --plot map.png", capfd))
    assert {(2, 6), (40, 47)} <= set(map(tuple, result["alignments"][0]["pairs"]))
    assert (result["t_log_z"] > result["score"]) if method == "global" else (result["evalue"] < 1e-3)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_text(capfd):
    lines = output("align a.fa b.fa:b --method smith-waterman", capfd).splitlines()
    assert lines[-3:] == [f"A   1  {A[:20]}---{A[20:]}  42", f"       {A[:20]}   {A[20:]}", f"B   5  {B[4:]}  49"]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("align a.fa b.fa:c", 1, "b.fa: no record has the id c"),
        ("align a.fa a.fa --molecule dna", 1, "position 6: 'F' is not a base"),
        ("align a.fa a.fa --plot map.bmp", 1, "must end in"),
        ("align a.fa a.fa --gap-extend nan", 2, "--gap-extend must be above 0"),
        ("align a.fa a.fa --shuffles 1", 2, "--shuffles must be"),
        ("align a.fa a.fa --gap-cap 30", 2, "--gap-cap needs --method global"),
        ("align - -", 2, "standard input"),
        ("calibrate --lengths 50by50", 2, "is not a list"),
        ("calibrate --effort 0", 2, "--effort must be"),
        ("calibrate --gap-open -1", 2, "--gap-open must be"),
        ("calibrate --background absent.txt", 1, "absent.txt"),
    ],
)
def test_refusals(line, status, message):
    result = run(line)
    assert result.exit_code == status
    assert message in result.stderr


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    result = run("align a.fa a.fa --plot map.png")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert "hyblast[plot]" in result.stderr


def test_calibrate(capfd, tmp_path):
    line = "calibrate --matrix BLOSUM62 --gap-open 11 --gap-extend 1 --effort 0.2 --lengths 120,50x200"
    result = json.loads(output(f"{line} -f json --plot tails.svg", capfd))
    assert [(tail["query_length"], tail["target_length"]) for tail in result["tails"]] == [(120, 120), (50, 200)]
    assert all(0.5 < tail["ratio"]["0.01"] < 2 for tail in result["tails"])
    assert result["smith_waterman_islands"]["lambda"] == pytest.approx(0.267, rel=0.15)
    assert "<svg" in (tmp_path / "tails.svg").read_text()
    assert f"{result['hybrid_islands']['lambda']:.3g} +- " in output(line, capfd)


def test_calibrate_a_profile(capfd, tmp_path):
    whole = A + A[::-1]
    rows = [whole, whole.replace("L", "I").replace("E", "D"), whole.replace("K", "R").replace("F", "Y")]
    (tmp_path / "family.fa").write_text("".join(f">s{number}\n{row}\n" for number, row in enumerate(rows)))
    line = "calibrate family.fa --effort 0.4 --lengths 150"
    result = json.loads(output(f"{line} -f json --plot tails.svg", capfd))
    (tail,) = result["tails"]
    assert (tail["query_length"], tail["target_length"], tail["pairs"]) == (len(whole), 150, 16_000)
    expected = result["expected_ratio"]
    assert expected / 3 < tail["ratio"]["0.01"] < expected * 2 < 2
    assert f"expected ratio, {expected}" in (tmp_path / "tails.svg").read_text()
    text = output(line, capfd)
    assert f"about {expected} or less" in text
    assert "islands" not in text
    (model,) = hyblast.read_queries("family.fa", msa=True)
    assert result["K"] == hyblast.calibrate(profile=model, lengths=[]).K
    assert run(f"{line} --background uniform").exit_code == 2


@pytest.mark.filterwarnings("ignore::hyblast.HyblastWarning")
def test_one_column_where_gaps_alone_score_best(capfd, tmp_path):
    (tmp_path / "far.fa").write_text(f">w\n{'W' * 40}\n>d\n{'D' * 40}\n")
    line = "align far.fa:w far.fa:d --molecule protein --no-mask --composition none --gap-open 5 --gap-extend 0.05"
    assert len(json.loads(output(f"{line} -f json --plot none.svg", capfd))["alignments"]) == 1
    assert "41" not in output(line, capfd).partition("Alignment 1")[2]
