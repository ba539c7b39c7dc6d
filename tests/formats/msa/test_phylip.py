import pytest

from hyblast import HyblastError, Model, Record, read_fasta, read_queries
from hyblast.formats.msa import read_msas

ROWS = ["MKVLEWFIPQDRSTHY", "MKVL--FIPQDRSAHY", "MRILDWFLPQERSTH-"]
NAMES = {
    "strict": (["Homo sap  ", "mouse_alph", "c         "], ["Homo_sap", "mouse_alph", "c"]),
    "relaxed": (["Homo_sapiens_alpha ", "mouse\t", "c "], ["Homo_sapiens_alpha", "mouse", "c"]),
    "names on their own lines": (["Homo_sapiens\n", "mouse\n", "c\n"], ["Homo_sapiens", "mouse", "c"]),
}


def phylip(names, layout):
    heads = [f"{name}{row[:5]} {row[5:10]}\n" for name, row in zip(names, ROWS, strict=True)]
    tails = [f"{row[10:]}\n" for row in ROWS]
    if layout == "sequential":
        return " 3 16\n" + "".join(head + tail for head, tail in zip(heads, tails, strict=True))
    return " 3 16\n" + "".join(heads) + "\n" + "".join(f"      {tail}" for tail in tails)


@pytest.mark.parametrize(
    ("style", "layout"), [*((style, "sequential") for style in NAMES), ("strict", "blocks"), ("relaxed", "blocks")]
)
def test_every_layout_is_read_as_an_alignment(saved, style, layout):
    written, ids = NAMES[style]
    path = saved(phylip(written, layout) * 2)
    assert [type(query) for query in read_queries(path)] == [Model, Model]
    assert [(msa.ids, msa.rows) for msa in read_msas(path)] == [(ids, ROWS)] * 2
    with pytest.raises(HyblastError, match="a PHYLIP alignment, not FASTA"):
        list(read_fasta(path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 4\na MKVL\nb MKVL\n", "line 1: the PHYLIP header gives 3 rows, but 2 follow"),
        ("2 4\na MKVL\nb MKVL\nc MKVL\n", "line 1: the PHYLIP header gives 2 rows, but 3 follow"),
        ("2 4\na MKVL\nb MKV\n", "line 3, record b: 3 columns where the PHYLIP header gives 4"),
        ("2 4\na MKVL\nb ..I.\n", "line 3, record b: in PHYLIP, '.' may be"),
        ("2 4\na MKVL\nb MK!L\n", "line 3, record b: '!' is neither"),
        ("2 5\na MK\nc LE\nd WF\ne PQ\n", "could be interleaved or sequential"),
    ],
)
def test_faults(saved, text, message):
    with pytest.raises(HyblastError, match=message):
        list(read_queries(saved(text)))


def test_the_header_can_say_the_layout(saved):
    assert next(read_msas(saved("2 5 I\na MK\nc LE\nd WF\ne PQ\n"))).rows == ["MKDWF", "LEEPQ"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"#mega\n#a\n{ROWS[0]}\n#b\n{ROWS[1]}\n", "MEGA"),
        (f"#NEXUS\nbegin data;\nmatrix\na {ROWS[0]}\n;\nend;\n", "NEXUS"),
        (f"PileUp\n\n MSF: 16 Type: P ..\n//\na {ROWS[0]}\n", "MSF"),
        (f"# SELEX\nhuman {ROWS[0]}\nmouse {ROWS[1]}\n", "line 2: .* a name and a sequence"),
        (f"HBA\t{ROWS[0]}\nHBB\t{ROWS[1]}\n", "line 1: .* a name and a sequence"),
        (f"MAFFT output\n\nhuman {ROWS[0]}\nmouse {ROWS[1]}\n", "line 3: .* a name and a sequence"),
    ],
)
@pytest.mark.parametrize("msa", [False, True])
def test_other_alignments_are_not_taken_for_one_protein(saved, text, message, msa):
    with pytest.raises(HyblastError, match=message):
        list(read_queries(saved(text), msa=msa))


@pytest.mark.parametrize(
    "text", ["     10     20\nMKVLEWFIPQ DRSTHY\n", "1 mkvlewfipq drsthy 16\n", "MKV LEW FIPQ DRSTHY"]
)
def test_a_bare_sequence_in_blocks_is_still_read(saved, text):
    assert list(read_queries(saved(text))) == [Record("sequence_1", ROWS[0])]
