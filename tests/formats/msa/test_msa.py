import gzip
import io

import numpy as np
import pytest
from Bio import Align, AlignIO
from hypothesis import given, settings
from hypothesis import strategies as st

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.msa import Msa, parse_msas, read_msas
from hyblast.formats.msa import fasta as msa_fasta
from hyblast.formats.streams import Text

pytestmark = pytest.mark.filterwarnings("error::hyblast.errors.HyblastWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=50)

ROWS = ["MK-VLEW", "MKPV-EW", "-R-ILDF"]
STOCKHOLM = """# STOCKHOLM 1.0
#=GF ID   family
#=GS a    DE the first

a         MK.V
#=GR a PP 99.9
b         MKpV
c         -R.I
#=GC RF   xx.x

a         LEW
b         -EW
c         LDF
#=GC RF   xxx
//
"""
CLUSTAL = """CLUSTAL W (1.83) multiple sequence alignment


a      MK-V 3
b      MKPV 4
c      -R-I 2
        : :

a      LEW 6
b      -EW 6
c      LDF 5
        ::
"""
A3M = ">a the first\nMKVLEW\n>b\nMKp\nV-EW\n>c\n-RILDF\n"


def parse(content, name="in"):
    return list(parse_msas(Text(name, iter([content]))))


def marks(msa):
    return None if msa.match is None else "".join(".x"[flag] for flag in msa.match.tolist())


@st.composite
def alignments(draw):
    match = np.array([*draw(st.lists(st.booleans(), max_size=70)), True])
    row = st.text("MKVLEWBX---", min_size=len(match) - 1, max_size=len(match) - 1)
    rows = [letters + "F" for letters in draw(st.lists(row, min_size=1, max_size=5))]
    return Msa("family", [f"s{number}/1-9" for number in range(len(rows))], rows, match)


@pytest.mark.parametrize(
    ("content", "name", "match"),
    [
        (STOCKHOLM, "family", "xx.xxxx"),
        (STOCKHOLM.replace("\n\n", "\n").replace("#=GF ID", "#=GF AC").replace(" RF", " SS_cons"), "a", None),
        (CLUSTAL, "a", None),
        (CLUSTAL.replace("CLUSTAL W (1.83)", "MUSCLE (3.8)"), "a", None),
        (CLUSTAL.replace("W (1.83) multiple sequence alignment", "format alignment by MAFFT (v7.505)"), "a", None),
        (A3M, "a", "xx.xxxx"),
        ("#6\t1\n" + A3M, "a", "xx.xxxx"),
        ("#name\n>ss_dssp\nCCHHH-\n>ss_pred PSIPRED\nCCHHHC\n>ss_conf\n987\n789\n" + A3M, "a", "xx.xxxx"),
        (">a\nmk.VLEW\n>b\nmkpV.EW\n>c\n.r.ILDF\n", "a", None),
        (">a\nMK~V LEW>b\nMKPV\u2013EW\n\n>c\n-R-ILDF", "a", None),
    ],
)
def test_every_format_gives_the_same_rows(content, name, match):
    (msa,) = parse(content)
    assert (msa.name, msa.ids, msa.rows, marks(msa)) == (name, ["a", "b", "c"], ROWS, match)


def test_the_name_of_a_compressed_file_gives_case_its_meaning(tmp_path):
    path = tmp_path / "in.A2M.gz"
    path.write_bytes(gzip.compress(b">a\nMK.VLEW\n>b\nMKpV-EW\n>c\n-R.ILDF\n"))
    (msa,) = read_msas(path)
    assert (msa.rows, marks(msa)) == (ROWS, "xx.xxxx")


@pytest.mark.parametrize("content", [STOCKHOLM, CLUSTAL])
def test_joined_files_are_separate_alignments(content):
    assert [msa.rows for msa in parse(content + content.replace("LDF", "LDY"))] == [ROWS, [*ROWS[:2], "-R-ILDY"]]


def test_clustal_rows_may_share_a_shortened_name():
    (msa,) = parse(CLUSTAL.replace("\nb ", "\na "))
    assert (msa.ids, msa.rows) == (["a", "a", "c"], ROWS)


def test_long_insertions_are_shortened_but_not_the_first_rows(monkeypatch):
    monkeypatch.setattr(msa_fasta, "MOST_CELLS", 3 * 12)
    with pytest.warns(HyblastWarning, match="in: insertions are cut to a length of 2,"):
        (msa,) = parse(">a\nMKhhhhVW\n>b\nMdeeeeeeKVW\n>c\nMKVpqqqqqqW\n")
    assert msa.rows == ["M--KHHHHV--W", "MDEK----V--W", "M--K----VPQW"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "in: no sequences"),
        ("MKVLEW\nMKVLEF\n", "line 1: not a Stockholm, Clustal"),
        (STOCKHOLM.removesuffix("//\n"), "line 14: no '//'"),
        (STOCKHOLM.removesuffix("//\n") + STOCKHOLM, "line 15: a new alignment starts"),
        (STOCKHOLM + "d MKV\n", "line 16: '# STOCKHOLM 1.0' is expected"),
        (STOCKHOLM.replace("a         LEW\n", ""), "line 5, record a: 4 columns where b has 7"),
        (STOCKHOLM.replace("xxx", "xx"), "line 9: #=GC RF has 6 columns"),
        (STOCKHOLM.replace("LDF", "L2F"), "line 13, record c: '2' is neither"),
        (STOCKHOLM.replace("LDF", "L DF"), "line 13: a name and its aligned residues"),
        ("# STOCKHOLM 1.0\n//\n", "line 1: the alignment has no rows"),
        (CLUSTAL[: CLUSTAL.index("DF")], "line 6, record c: 5 columns where a has 7"),
        (">a\nMKVLEW\n>b\nMKV\n>c\nMKVLEF\n", "line 3, record b: 3 columns where a has 6; are the sequences aligned"),
        (A3M + ">d\nMKVL\n", "line 8, record d: 4 match columns where a has 6"),
        ("#A3M#\n>a\nmkv\n", "line 2, record a: no match columns"),
        (">a\n---\n", "line 1, record a: the alignment has no residues"),
        (">a\nACGT-ACGTACGTACGTA\n>b\nacgttacgtacgtacgta\n", "line 1, record a: .* DNA"),
    ],
)
def test_faults_are_named_with_their_place(content, message):
    with pytest.raises(HyblastError, match=message):
        parse(content)


@seeded
@given(alignments(), st.sampled_from(["clustal", "stockholm", "fasta"]))
def test_what_biopython_writes_is_read(msa, format):
    fasta = "".join(f">{name}\n{row}\n" for name, row in zip(msa.ids, msa.rows, strict=True))
    (ours,) = parse(AlignIO.read(io.StringIO(fasta), "fasta").__format__(format))
    assert (ours.ids, ours.rows) == (msa.ids, msa.rows)


def test_a2m_match_columns_agree_with_biopython():
    content = ">a\nmMK..VW.\n>b\n.M-pqVWf\n"
    states = Align.read(io.StringIO(content), "a2m").column_annotations["state"]
    assert marks(parse(content, "in.a2m")[0]) == states.replace("D", "x").replace("I", ".")
