import shutil
import subprocess

import numpy as np
import pytest
from proteins import protein, write_fasta

from hyblast.errors import HyblastError
from hyblast.formats.hit_table import read_hit_table

ROWS = "q a 50.0 10 5 0 1 10 1 10 1.5e-05 30.1\nq b 50.0 10 5 0 1 10 1 10 2 12.0\n"
TABBED = ROWS.replace(" ", "\t")


def read(tmp_path, text, **options):
    (tmp_path / "hits").write_text(text)
    return list(read_hit_table(tmp_path / "hits", **options))


@pytest.mark.parametrize(
    "text",
    [
        TABBED,
        ROWS,
        ROWS.replace(" ", ","),
        ROWS.replace(" ", ";").replace(".", ","),
        TABBED.replace("\n", '\t"a title, with; marks\n'),
        f"\n{TABBED}\nSearch has CONVERGED!\n",
        "# BLASTP\n# Fields: evalue, subject acc.ver, query acc.ver\n# 2 hits found\n1.5e-05\ta\tq\n2\tb\tq\n",
        'Target,Query,E-value\n"a","q","1.5E-05"\nTarget,Query,E-value\nb,q,2\n',
        ",qseqid,sseqid,evalue\n0,q,a,1.5e-05\n1,q,b,2\n",
    ],
    ids=["6", "spaces", "10", "decimal commas", "titles", "psiblast", "7", "joined with headers", "pandas"],
)
def test_layouts(tmp_path, text):
    assert read(tmp_path, text) == [("q", "a", 1.5e-5), ("q", "b", 2)]


@pytest.mark.parametrize(
    "text",
    [
        TABBED.replace("\n", "\ta title\twith a tab\n"),
        TABBED.replace("50.0", "NA").replace("\n", "\t300\n"),
        "qseqid,sseqid,qseq,evalue,stitle\nq,a,MKV,1.5e-05,kinase, putative\nq,b,MKV,2,kinase\n",
    ],
)
def test_further_columns_are_not_taken_for_a_split_id(tmp_path, text):
    assert read(tmp_path, text) == [("q", "a", 1.5e-5), ("q", "b", 2)]


SWAPPED = "".join("\t".join([*row[:10], row[11], row[10]]) + "\n" for row in map(str.split, ROWS.splitlines()))


def swapped_header(evalue, separator):
    return separator.join(["Query ID", "Subject ID", *"abcdefgh", "Bit score", evalue]) + "\n"


@pytest.mark.parametrize(
    "header",
    [
        "# DIAMOND v2\n# Fields: " + swapped_header("Expected value", ", "),
        "# Fields: " + swapped_header("Expect value", ", ").replace(" ID", " Seq - id"),
        "#" + swapped_header("evalue", "\t"),
        "# qseqid sseqid a b c d e f g h bitscore evalue\n# ------\n",
    ],
)
def test_a_header_in_a_comment_is_followed(tmp_path, header):
    assert read(tmp_path, header + SWAPPED) == [("q", "a", 1.5e-5), ("q", "b", 2)]


@pytest.mark.parametrize(
    "header",
    [
        "# Fields: " + swapped_header("Chance", ", "),
        "#" + swapped_header("Chance", "\t"),
        swapped_header("Chance", "\t"),
        "# query name target name a b c d e f g h bit score E-value\n",
    ],
)
def test_a_header_that_is_not_understood_is_not_passed_over(tmp_path, header):
    with pytest.raises(HyblastError, match="line 1: the header does not show which column"):
        read(tmp_path, header + SWAPPED)
    assert read(tmp_path, header + SWAPPED, evalue_column=12) == [("q", "a", 1.5e-5), ("q", "b", 2)]


def test_a_later_header_is_not_passed_over_either(tmp_path):
    with pytest.raises(HyblastError, match="line 3: the header does not show which column is the E-value"):
        read(tmp_path, TABBED + "# Fields: " + swapped_header("Chance", ", ") + SWAPPED)


def test_other_comments_are_not_headers(tmp_path):
    comments = "# query against target, by blastp -evalue 10\n# Query: query\ttarget\tevalue\n"
    assert read(tmp_path, comments + TABBED) == [("q", "a", 1.5e-5), ("q", "b", 2)]


@pytest.mark.skipif(not shutil.which("diamond"), reason="needs DIAMOND")
def test_diamonds_own_header(tmp_path):
    fasta = write_fasta(tmp_path / "t.fa", [protein(np.random.default_rng(1), 100)])
    columns = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send bitscore evalue"
    line = f"diamond blastp -q {fasta} -d {fasta} -p 1 --quiet --header -f 6 {columns}"
    table = subprocess.run(line.split(), capture_output=True, text=True, check=True, cwd=tmp_path).stdout
    assert read(tmp_path, table) == [("t0", "t0", float(table.split()[-1]))]


def test_a_chosen_column(tmp_path):
    assert read(tmp_path, "q\ta\t40\te-105\n", evalue_column=4) == [("q", "a", 1e-105)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("q\ta\t0.1\n", "line 1: 3 of format 6's 12 columns"),
        (TABBED + "q\tc\t50.0\t10\t5\t0\t1\t10\t1\t10\t1.5", "line 3: 11 columns where 12"),
        (TABBED.replace("\tb\t", "\t\t"), "line 2: the query's or the target's id is empty"),
        (TABBED.replace("1.5e-05", "nan"), "line 1: 'nan' in column 11 is not an E-value"),
        (TABBED.replace("\t2\t", "\t-2\t"), "line 2: '-2' in column 11"),
        (TABBED.replace("\tb\t", "\tb\tc\t"), "line 2: 'c' in column 3 .* does an id hold a tab"),
        (TABBED.replace("q\t", "q\tr\t"), "line 1: 'a' in column 3 .* does an id hold a tab"),
        (ROWS.replace(" b ", " b c ").replace(" ", ","), "line 2: 'c' in column 3 .* does an id hold ','"),
        ("qseqid\tsseqid\tlength\tevalue\nq\ta\tb\t10\t0.1\n", "line 2: 'b' in column 3"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(HyblastError, match=message):
        read(tmp_path, text)
