"""The output formats, on alignments written out by hand. Expected text follows blastp 2.12."""

import io
import re

import pytest
from Bio import SearchIO

from hyblast.formats.record import Record
from hyblast.report import RunInfo, parse_format
from hyblast.report.columns import COLUMNS, STANDARD
from hyblast.search.hits import HSP, Hit, Result

QUERY = Record("sp|Q1|ONE the query", "MKVLAWDEHGKKCCPP")
TARGET = Record("t1 a target,\twith\x01t2 two titles", "GGKILAYYWEHAKGG")
GAPPED = HSP(
    nats=12.34567, bits=18.66, evalue=1.234e-5,
    query_start=2, query_end=11, target_start=3, target_end=13, identities=7, positives=8, gap_opens=2,
    _columns=b"=+==II=D==x=", _levels=bytes([0, 19, 20, 100, 0, 0, 179, 0, 180, 189, 190, 200]),
    _query=QUERY.sequence, _target=TARGET.sequence,
)  # fmt: skip
SHORT = HSP(3.0, 5.2, 2.5, 10, 13, 12, 15, 1, 1, 0, b"x=xx", bytes(4), QUERY.sequence, TARGET.sequence)
RESULTS = [Result(QUERY, [Hit(TARGET, 0, [GAPPED, SHORT])]), Result(Record("lonely", "ACDE"), [])]


def report(spec, results=RESULTS, **options):
    out = io.StringIO()
    parse_format(spec).write(iter(results), out, RunInfo("db", 1234, 567890, "PFASUM43", 18.0, 1.2, **options))
    return out.getvalue()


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
    extra = [name for name in COLUMNS if name not in (*STANDARD, "nats", "pp", "meanpp")]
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
    text = report("0", [Result(Record(title, QUERY.sequence), [Hit(Record(title, TARGET.sequence), 0, [GAPPED])])])
    assert f"\n{'i' * 65}...  18.7" in text
    for wrapped in re.findall(r"(?ms)^(?:Query= |>)(.*?)^Length", text):
        assert wrapped.split() == title.split()
        assert max(map(len, wrapped.splitlines()[1:])) <= 70


@pytest.mark.parametrize("spec", ["0", "6", "7"])
def test_a_result_is_written_before_the_next_is_asked_for(spec):
    out = io.StringIO()

    def results():
        yield RESULTS[0]
        assert "18.7" in out.getvalue()

    parse_format(spec).write(results(), out, RunInfo("db", 1, 1, "BLOSUM62", 11, 1))


@pytest.mark.parametrize(
    ("spec", "advice"),
    [
        ("6 qseqid evalu", "did you mean 'evalue'"),
        ("7 zzzz", "the columns are std, qseqid"),
        ("6 staxids", "no taxonomy"),
        ("qseqid sseqid", "did you mean '6 qseqid sseqid'"),
        ("66", r"the formats are 6 \(table\)"),
        ("", "the formats are"),
        ("0 qlen", "no columns"),
    ],
)
def test_mistakes_get_advice(spec, advice):
    with pytest.raises(ValueError, match=advice):
        parse_format(spec)


def test_columns_may_be_in_capitals_or_between_commas():
    assert report("6 QSEQID,sseqid") == "sp|Q1|ONE\tt1\n" * 2
