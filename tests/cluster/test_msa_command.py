"""`hyblast msa`."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from jobs import call, output, searched
from proteins import mutated, protein, write_fasta

import hyblast
from hyblast.msa import folder as msa_folder
from hyblast.search import engine, scanning, stacking

MSA = "msa few.fa db"


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def rows_of(path):
    lines = Path(path).read_text().splitlines()
    return list(zip((line[1:] for line in lines[::2]), lines[1::2], strict=True))


def summary(path):
    header, *lines = (line.split("\t") for line in Path(path).read_text().splitlines())
    return [dict(zip(header, line, strict=True)) for line in lines]


def identity(row, other):
    pairs = zip(*(re.sub("[a-z]", "", each) for each in (row, other)), strict=True)
    return np.mean([own == letter for own, letter in pairs if own != "-"])


@pytest.mark.parametrize("flags", ["", "--iterations 2", "--mode fast"])
def test_the_rows_are_the_alignments_that_search_reports(flags):
    assert call(f"{MSA} {flags} -o out") == ""
    columns = "qseqid sseqid sstart send qstart qend qseq sseq"
    table = output(f"search few.fa db {flags} -e 1e-4 -f '6 {columns}'", "table").decode().splitlines()
    for query, line in zip(hyblast.read_fasta("few.fa"), summary("out/summary.tsv"), strict=True):
        expected = [(query.title, query.sequence)]
        for _, target, first, last, start, end, *aligned in (
            row.split() for row in table if row.split()[0] == query.id
        ):
            row = "".join(letter.lower() if own == "-" else letter for own, letter in zip(*aligned, strict=True))
            row = "-" * (int(start) - 1) + row + "-" * (len(query.sequence) - int(end))
            expected.append((f"{target}/{first}-{last}", row))
        rows = rows_of(f"out/{query.id}.a3m")
        assert rows[0] == expected[0] and sorted(rows) == sorted(expected)
        assert rows == expected or query.id == "q0"  # which has a target with two HSPs
        depth = sum(1 / sum(identity(row, other) >= 0.8 for _, other in rows) for _, row in rows)
        covered = [len(re.findall("[A-Z]", row)) / len(query.sequence) for _, row in rows[1:]]
        assert (line["file"], int(line["rows"])) == (f"{query.id}.a3m", len(rows))
        assert float(line["effective_depth"]) == pytest.approx(depth, abs=0.051)
        assert float(line["coverage"]) == pytest.approx(100 * np.mean(covered or 0), abs=0.051)
    assert len(rows_of("out/q13.a3m")) == 1 < len(rows_of("out/q1.a3m"))


def test_titles_are_whole_and_save_msa_writes_the_same():
    query = protein(np.random.default_rng(0), 90)
    Path("q.fa").write_text(f">q my query\n{query}\n")
    Path("t.fa").write_text(f">sp|P1|A_HUMAN Kinase OS=Homo sapiens\nGG{query[:40]}*{query[41:]}\n")
    for suffix in ("a3m", "sto"):
        call(f"msa q.fa t.fa -f {suffix.upper()} -o out")
        call(f"search q.fa t.fa --save-msa saved.{suffix}")
        assert Path(f"saved.{suffix}").read_text() == Path(f"out/q.{suffix}").read_text()
    hit = "sp|P1|A_HUMAN/3-92 Kinase OS=Homo sapiens", f"{query[:40]}X{query[41:]}"
    assert rows_of("out/q.a3m") == [("q my query", query), hit]


def test_an_id_never_leaves_the_folder_or_takes_anothers_file():
    ids = ["a", "../up", "/tmp/abs", "..", "a", "A", "a~5", "é" * 200, "sp|P1|X", "-rf", "summary.tsv", "a\\b"]
    queries = [protein(np.random.default_rng(100 + number), 40) for number in range(len(ids))]
    Path("q.fa").write_text("".join(f">{name}\n{query}\n" for name, query in zip(ids, queries, strict=True)))
    before = set(os.listdir())
    with pytest.warns(hyblast.HyblastWarning, match=re.escape("unfit for a file's name: 9 (../up is _._up~2)")):
        call("msa q.fa db -o out")
    lines = summary("out/summary.tsv")
    assert set(os.listdir()) - before == {"out"}
    assert len({name.lower() for name in os.listdir("out")}) == len(ids) + 1
    assert [rows_of(f"out/{line['file']}") for line in lines] == [[each] for each in zip(ids, queries, strict=True)]
    assert [lines[k]["file"] for k in (0, 4, 8)] == ["a.a3m", "a~5.a3m", "sp|P1|X.a3m"]

    for shard in (1, 2, 3):
        call(f"msa q.fa db -o parts --shard {shard}/3")
    parts = [line for shard in (1, 2, 3) for line in summary(f"parts/summary.{shard}-of-3.tsv")]
    assert sorted(parts, key=lines.index) == lines
    assert all(files("parts")[line["file"]] == files("out")[line["file"]] for line in lines)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("-o few.fa", 1, "few.fa: not a folder"),
        ("-o -", 2, "names a folder"),
        ("-o ''", 1, "name is empty"),
        ("-o out --max-identity 0.9", 2, "not a percentage"),
        ("-o out --max-identity nan", 2, "not a percentage"),
        ("-o out --max-rows 0", 2, "--max-rows"),
        ("-o out -e 0", 2, "--evalue must be above 0"),
        ("missing -o out", 1, "missing"),
    ],
)
def test_mistakes_are_refused_and_leave_nothing(flags, status, message):
    assert message in call(f"{MSA} {flags}", status)
    assert not os.path.exists("out")


def test_an_alignment_that_is_the_query_is_not_overwritten():
    call(f"{MSA} -o out")
    before = files("out")
    assert "would overwrite the input" in call("msa out/q1.a3m db -o out", 2)
    assert files("out") == before


def test_a_stopped_run_goes_on_where_it_was(monkeypatch):
    call(f"{MSA} -o whole")
    write = msa_folder.write_msa

    def failing(alignment, *rest):
        write(alignment, *rest)
        if alignment.names[0] == "q5":
            raise hyblast.HyblastError("stopped")

    with monkeypatch.context() as patch:
        patch.setattr(msa_folder, "write_msa", failing)
        call(f"{MSA} -o out --resume", 1)
    assert set(files("out")) == {"summary.tsv.resume", *(f"q{number}.a3m" for number in range(5))}
    assert "max-rows 10000, not 5" in call(f"{MSA} -o out --resume --max-rows 5", 1)
    os.rename("out/q0.a3m", "moved")
    with pytest.warns(hyblast.HyblastWarning, match="no longer there: 1"):
        assert searched(call(f"{MSA} -o out --resume -v")) == [9]
    os.rename("moved", "out/q0.a3m")
    assert files("out") == files("whole")


def test_a_plot_for_each_query():
    pytest.importorskip("matplotlib")
    Path("q.fa").write_text(Path("few.fa").read_text().partition(">q1")[0].replace("q0", "$^{$") + ">b\nMKWVCHDEYF\n")
    call("msa q.fa db -o out --plot")
    assert [content[:4] for name, content in files("out").items() if name.endswith(".png")] == [b"\x89PNG"] * 2


@pytest.fixture
def crowd():
    """A query with 500 near copies, and a relative with 300, among 20 that differ."""
    rng = np.random.default_rng(3)
    query = protein(rng, 140)
    relatives = [mutated(rng, query, rate, 0.01) for rate in np.linspace(0.3, 0.65, 20)]
    copies = [mutated(rng, source, 0.03) for source in [query] * 500 + [relatives[10]] * 300]
    write_fasta(Path("q.fa"), [query], "q")
    write_fasta(Path("copies.fa"), copies, "c")
    write_fasta(Path("relatives.fa"), relatives, "r")
    return "msa q.fa copies.fa relatives.fa"


def relatives_in(rows):
    return {name.partition("/")[0] for name, _ in rows if name.startswith("r")} - {"r10"}


def test_near_copies_are_the_first_to_go(crowd):
    call(f"{crowd} -o out --max-rows 30")
    rows = rows_of("out/q0.a3m")
    assert (len(rows), len(relatives_in(rows))) == (30, 19)
    call(f"{crowd} -o out --max-identity 90")
    rows = rows_of("out/q0.a3m")
    assert len(rows) < 60 and len(relatives_in(rows)) == 19
    assert all(identity(row, other) <= 0.9 for k, (_, row) in enumerate(rows) for _, other in rows[:k])


def test_a_sample_keeps_the_rare_and_is_the_same_however_little_is_held(crowd, monkeypatch):
    monkeypatch.setattr(stacking.Depth, "sample", 80)
    call(f"{crowd} -o whole")
    rows = rows_of("whole/q0.a3m")
    assert len(rows) == 81 and len(relatives_in(rows)) >= 15  # the best 80 would hold none

    fitted, sampled, held = engine.fitted, scanning.sampled, []
    monkeypatch.setattr(engine, "fitted", lambda *given: replace(fitted(*given), candidates=50))
    monkeypatch.setattr(scanning._Filters, "slabs", lambda _: ([each] for each in np.split(np.arange(820), 10)))
    monkeypatch.setattr(scanning, "sampled", lambda *given: held.append(len(given[1])) or sampled(*given))
    call(f"{crowd} -o pieces -t 3")
    assert files("pieces") == files("whole") and max(held) <= 80 + 82
