import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from Bio import AlignIO
from hypothesis import given, settings
from hypothesis import strategies as st
from proteins import packed_rows

from hyblast.formats.msa import parse_msas
from hyblast.formats.msa.writing import QueryAlignment, msa_format, write_msa
from hyblast.formats.streams import Text


def written(rows, format, names=None, descriptions=None):
    out, names = io.StringIO(), names or [f"s{number}/1-9" for number in range(len(rows))]
    write_msa(QueryAlignment(names, descriptions or [""] * len(rows), packed_rows(rows)), format, out)
    return out.getvalue()


def as_a3m(rows):
    """Read equal rows as AlphaFold 2 does: a column is an insertion if the first row has '-' there."""
    return [
        "".join(letter if own != "-" else letter.lower().strip("-") for own, letter in zip(rows[0], row, strict=True))
        for row in rows
    ]


@st.composite
def a3m_rows(draw):
    length = draw(st.integers(2, 40))
    rows = [draw(st.text("MKVLEWFX", min_size=length, max_size=length)).replace("X", "F", 1)]
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, length - 2))
        end = draw(st.integers(start + 2, length))
        inner = [draw(st.sampled_from(["L", "E", "-", "kF", "pqr-", "B"])) for _ in range(end - start - 2)]
        rows.append("-" * start + "F" + "".join(inner) + "L" + "-" * (length - end))
    return rows


@settings(derandomize=True, deadline=None, max_examples=40)
@given(a3m_rows())
def test_every_format_holds_the_same_alignment(rows):
    assert written(rows, "a3m").splitlines()[1::2] == rows
    for format in ("stockholm", "fasta"):
        assert as_a3m([str(row.seq) for row in AlignIO.read(io.StringIO(written(rows, format)), format)]) == rows
    (ours,) = parse_msas(Text("in.sto", iter([written(rows, "stockholm")])))
    assert (as_a3m(ours.rows), ours.match.tolist()) == (rows, [letter != "-" for letter in ours.rows[0]])


def test_stockholm_is_spelled_as_jackhmmer_spells_it():
    text = written(
        ["MKVLEW", "MKpqV-EW", "-RiILD-"], "stockholm", ["q", "a/1-7", "b/2-6"], ["", "one OS=x", "b\u2028c"]
    )
    assert [re.sub(" +", " ", line) for line in text.splitlines()] == [
        *["# STOCKHOLM 1.0", "#=GF ID q", ""],
        *["#=GS q DE q", "#=GS a/1-7 DE one OS=x", "#=GS b/2-6 DE b c", ""],
        *["q MK--VLEW", "a/1-7 MKPQV-EW", "b/2-6 -RI-ILD-", "#=GC RF xx..xxxx", "//"],
    ]


AWKWARD = ["MKVLEW", "MKpV-EW", "-RILDF"] * 2, "stockholm", ["a", "a", "a_2", "#=GC", "//", "a"], ["", "x"] * 3


def test_stockholm_names_are_made_unique_and_safe():
    (msa,) = parse_msas(Text("in.sto", iter([written(*AWKWARD)])))
    assert msa.ids == ["a", "a_3", "a_2", "_#=GC", "_//", "a_4"]
    assert np.flatnonzero(~msa.match).tolist() == [2]


@pytest.mark.skipif(not shutil.which("hmmbuild"), reason="HMMER is not installed")
def test_hmmbuild_reads_the_name_rows_and_match_columns(tmp_path):
    (tmp_path / "in.sto").write_text(written(*AWKWARD))
    command = ["hmmbuild", "--amino", "--hand", "-O", "again.sto", "out", "in.sto"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert {"NAME  a", "LENG  6", "NSEQ  6"} <= set((tmp_path / "out").read_text().splitlines())
    assert AlignIO.read(tmp_path / "again.sto", "stockholm")[0].id == "a"


def test_the_format_to_write_comes_from_the_suffix():
    names = ["x.sto", "x", "-", "a.fa/x", "x.1.a3m", "x.A2M", "x.afa", "x.fasta.gz"]
    assert [msa_format(name) for name in names] == ["stockholm"] * 4 + ["a3m"] * 2 + ["fasta"] * 2
