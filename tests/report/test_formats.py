"""The output formats, on alignments written out by hand. Expected text follows blastp 2.12."""

import csv
import io
import json
import re
import subprocess
import sys

import pytest
from Bio import SearchIO
from blocks import block_of
from report.samples import GAPPED, RESULTS, RUN, SPECS, TARGET, TRANSLATED, on_dna, report, titled

from hyblast.formats.record import Record
from hyblast.report import format_spec, parse_format
from hyblast.report.columns import COLUMNS, STANDARD
from hyblast.search.hits import HSP, Hit, Result


def test_standard_table():
    assert report("6") == (
        "sp|Q1|ONE\tt1\t58.333\t12\t2\t2\t2\t11\t3\t13\t1.23e-05\t18.7\n"
        "sp|Q1|ONE\tt1\t25.000\t4\t3\t0\t10\t13\t12\t15\t2.5\t5.2\n"
    )


def test_the_quick_standard_rows_match_the_columns():
    assert report("6 std qlen") == report("6").replace("\n", "\t16\n")


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("qseq", "KVLA--WDEHGK"),
        ("sseq", "KILAYYW-EHAK"),
        ("btop", "1VI2-Y-Y1D-2GA1"),
        ("pp", "0015..8.99**"),
        ("meanpp", "0.601"),
        ("nats", "12.3457"),
        ("score", "36"),
        ("nident", "7"),
        ("positive", "8"),
        ("ppos", "66.67"),
        ("gaps", "3"),
        ("slen", "15"),
        ("qcovhsp", "63"),
        ("qcovs", "75"),
        ("stitle", "t1 a target, with t2 two titles"),
        ("salltitles", "t1 a target, with<>t2 two titles"),
    ],
)
def test_cell(column, cell):
    assert report(f"6 {column}").splitlines()[0] == cell


def test_biopython_reads_the_table():
    [result] = SearchIO.parse(io.StringIO(report("6")), "blast-tab")
    hsp = result["t1"][0]
    assert (hsp.query_range, hsp.hit_range, hsp.evalue, hsp.bitscore) == ((1, 11), (2, 13), 1.23e-5, 18.7)


def test_biopython_reads_the_commented_table_with_every_blast_column():
    unknown = "nats pp meanpp qcovus qtitle full_sseq cigar scovhsp frameshifts stops skingdoms sphylums slineages"
    unknown += " staxid ssciname scomname sblastname sskingdom"
    extra = [name for name in COLUMNS if name not in (*STANDARD, *unknown.split())]
    found, lonely = SearchIO.parse(io.StringIO(report(f"7 std {' '.join(extra)}")), "blast-tab", comments=True)
    assert (found.id, found.program, found.target, found.seq_len) == ("sp|Q1|ONE", "blastp", "db", 16)
    assert [str(hsp.hit.seq) for hsp in found["t1"]] == ["KILAYYW-EHAK", "AKGG"]
    assert (lonely.id, len(lonely)) == ("lonely", 0)


def test_comments_count_rows_and_queries():
    lines = report("7 sseqid nats").splitlines()
    assert lines[3:6] == ["# Fields: subject id, nats", "# 2 hits found", "t1\t12.3457"]
    assert lines[-4:] == ["# Query: lonely", "# Database: db", "# 0 hits found", "# BLAST processed 2 queries"]


def test_pairwise_layout():
    text = report("0")
    assert text.startswith("BLASTP ")
    assert "           1,234 sequences; 567,890 total letters\n" in text
    assert (
        """Query= sp|Q1|ONE the query

Length=16
                                                                      Score     E
Sequences producing significant alignments:                          (Bits)  Value

t1 a target, with t2 two titles                                       18.7    1e-05


>t1 a target, with t2 two titles
Length=15

 Score = 18.7 bits (36),  Expect = 1e-05, Method: Hybrid alignment.
 Identities = 7/12 (58%), Positives = 8/12 (67%), Gaps = 3/12 (25%)

Query  2   KVLA--WDEHGK  11
           K+LA  W EH K
Sbjct  3   KILAYYW-EHAK  13


 Score = 5.2 bits"""
        in text
    )
    assert "Query= lonely\n\nLength=4\n\n\n***** No hits found *****\n" in text
    assert text.endswith("Matrix: PFASUM43\nGap Penalties: Existence: 18, Extension: 1.2\n")


def test_probabilities_add_one_line_to_each_block():
    text = report("0", show_probabilities=True)
    assert "Sbjct  3   KILAYYW-EHAK  13\nProb       0015..8.99**\n\n" in text
    assert re.sub(r"(?m)^Prob .*\n", "", text) == report("0")


def test_a_block_that_is_all_gap_has_no_coordinates():
    query, target = Record("q", "A" * 61), Record("t", "A" * 60 + "W" * 60 + "A")
    columns = b"=" * 60 + b"I" * 60 + b"="
    hsp = HSP(50, 70, 0, 1, 61, 1, 121, 61, 61, 1, columns, bytes(121), query.sequence, target.sequence)
    text = report("0", [Result(query, [Hit(target, 0, [hsp])])])
    assert re.findall(r"(?m)^Query .*", text) == [
        f"Query  1    {'A' * 60}  60",
        f"Query       {'-' * 60}  ",
        "Query  61   A  61",
    ]
    assert f"Sbjct  61   {'W' * 60}  120\n" in text


def test_long_titles_wrap_between_words():
    title = "i" * 90 + " word" * 30
    text = report("0", titled(title))
    assert f"\n{'i' * 65}...  18.7" in text
    for wrapped in re.findall(r"(?ms)^(?:Query= |>)(.*?)^Length", text):
        assert wrapped.split() == title.split()
        assert max(map(len, wrapped.splitlines()[1:])) <= 70


@pytest.mark.parametrize("spec", SPECS)
def test_a_result_is_written_before_the_next_is_asked_for(spec):
    out = io.StringIO()

    def results():
        yield block_of(RESULTS[0])
        assert "sp|Q1|ONE" in out.getvalue()

    parse_format(spec).write(results(), out, RUN)


@pytest.mark.parametrize(
    ("spec", "advice"),
    [
        ("6 qseqid evalu", "did you mean 'evalue'"),
        ("7 zzzz", "the columns are std, qseqid"),
        ("6 taxids", "did you mean 'staxids'"),
        ("qseqid sseqid", "did you mean '6 qseqid sseqid'"),
        ("66", r"the formats are 6 \(table\)"),
        ("", "the formats are"),
        ("0 qlen", "no columns"),
        ("XML", "did you mean 5"),
    ],
)
def test_mistakes_get_advice(spec, advice):
    with pytest.raises(ValueError, match=advice):
        parse_format(spec)


def test_columns_may_be_in_capitals_or_between_commas():
    assert report("6 QSEQID,sseqid") == "sp|Q1|ONE\tt1\n" * 2


def test_a_format_is_imported_only_when_asked_for():
    code = "import sys, hyblast.report as r; r.parse_format('6'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    asked = ("table", "commented", "csv", "pairwise", "xml", "json", "html")
    assert [name for name in asked if f"hyblast.report.{name}" in loaded] == ["table"]


@pytest.mark.parametrize(("number", "separator"), [("6", "\t"), ("10", ",")])
def test_the_header_comes_once_even_without_rows(number, separator):
    spec, header = f"{number} qseqid evalue", f"qseqid{separator}evalue\n"
    assert report(spec, header=True) == header + report(spec)
    assert report(spec, [], header=True) == header


@pytest.mark.parametrize("spec", ["6 delim=,", "6 delim=@@ qseqid evalue", "7 delim=; qseqid,evalue", "10 delim=@ std"])
def test_delim_stands_between_the_cells(spec):
    number, choice, *columns = spec.split()
    usual = report(" ".join([number, *columns]), header=True)
    assert report(spec, header=True) == usual.replace("," if number == "10" else "\t", choice.removeprefix("delim="))
    assert parse_format(format_spec(parse_format(spec))) == parse_format(spec)


def test_csv_quotes_its_delimiter_and_other_formats_have_none():
    assert report("10 delim=| qseqid sseqid").startswith('"sp|Q1|ONE"|t1\n')
    for spec in ("5 delim=;", "6 delim=; delim=,"):
        with pytest.raises(ValueError, match=r"no columns|twice"):
            parse_format(spec)


def test_csv_has_the_cells_of_the_table():
    columns = " ".join(COLUMNS)
    table = [line.split("\t") for line in report(f"6 {columns}", TRANSLATED).splitlines()]
    assert list(csv.reader(io.StringIO(report(f"10 {columns}", TRANSLATED)))) == table


@pytest.mark.parametrize("title", ["=1+1", "+1", "-1", "@SUM(A1)", '=HYPERLINK("a","b")'])
def test_csv_keeps_a_formula_as_text(title):
    columns = "qseqid qacc qaccver sseqid sallseqid sacc saccver sallacc stitle salltitles"
    assert list(csv.reader(io.StringIO(report(f"10 {columns}", titled(title))))) == [["'" + title] * 10]
    assert report("6 qseqid", titled(title)) == title + "\n"


@pytest.mark.parametrize("spec", ["6", "6 qseqid sseqid stitle", "7", "10 qseqid stitle", "json"])
def test_a_title_cannot_add_a_line_or_a_column(spec):
    odd, ordinary = report(spec, titled("a\tb\nc\u2028d e\rf")), report(spec, titled("a b"))
    assert (len(odd.splitlines()), odd.count("\t")) == (len(ordinary.splitlines()), ordinary.count("\t"))


def test_json():
    found, lonely = map(json.loads, report("json").splitlines())
    scoring = {"matrix": "PFASUM43", "gap_open": 18, "gap_extend": 1.2}
    assert lonely == {"query": {"id": "lonely", "title": "lonely", "length": 4}, "hits": [], "scoring": scoring}
    [hit] = found["hits"]
    assert hit["target"] == {"id": "t1", "title": TARGET.title, "length": 15}
    first, second = hit["hsps"]
    assert (first.pop("pp"), first.pop("nats"), second["evalue"]) == ("0015..8.99**", 12.3457, 2.5)
    assert first == {name: getattr(GAPPED, name) for name in first}
    assert len(first) == 19


def test_translated_tables_count_bases_for_places_and_residues_for_the_rest():
    extra = "qlen qcovhsp qcovs frames qframe sframe gaps qseq"
    rows = [line.split("\t") for line in report(f"6 std {extra}", TRANSLATED).splitlines()]
    assert [row[3:10] + row[12:] for row in rows] == [
        ["12", "2", "2", "5", "34", "3", "13", "53", "57", "68", "2/0", "2", "0", "3", "KVLA--WDEHGK"],
        ["4", "3", "0", "29", "40", "12", "15", "53", "23", "68", "2/0", "2", "0", "0", "GKKC"],
        ["12", "2", "2", "48", "19", "3", "13", "53", "57", "57", "-3/0", "-3", "0", "3", "KVLA--WDEHGK"],
    ]
    assert [line.split("\t") for line in report("6", TRANSLATED).splitlines()] == [row[:12] for row in rows]


def test_biopython_reads_a_translated_table():
    text = report("7 std qframe", TRANSLATED, program="blastx")
    _, reverse = SearchIO.parse(io.StringIO(text), "blast-tab", comments=True)
    [hsp] = reverse.hsps
    assert (reverse.program, hsp.query_range, hsp.query_frame) == ("blastx", (18, 48), -3)


@pytest.mark.parametrize(("frame", "origin", "ends"), [(2, 62, [62, 241, 242, 244]), (-1, 1000, [1000, 821, 820, 818])])
def test_translated_blocks_are_numbered_in_bases(frame, origin, ends):
    hsp = HSP(50, 70, 0, 1, 61, 1, 61, 61, 61, 0, b"=" * 61, bytes(61), "A" * 61, "A" * 61)
    hsp = on_dna(hsp, frame, origin)
    text = report("0", [Result(Record("q", "N" * 1000), [Hit(Record("t", "A" * 61), 0, [hsp])])], program="blastx")
    assert text.startswith("BLASTX ") and f"(0%)\n Frame = {frame:+}\n\nQuery " in text
    assert [int(end) for pair in re.findall(r"(?m)^Query +(\d+) +A+ +(\d+)$", text) for end in pair] == ends
    assert len({line.index("A") for line in text.splitlines() if "AAAA" in line}) == 1
