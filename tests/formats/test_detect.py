import pytest

from hyblast.alphabet import AMINO_ACIDS
from hyblast.formats.detect import query_kind
from hyblast.formats.streams import Text

FASTA = ">a\nMK-v\n>b\nMKLv\n"
HEADING = "  ".join(AMINO_ACIDS) + "\n"


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("in", "", "fasta"),
        ("in.afa", FASTA, "fasta"),
        ("in", "# 2 proteins\n" + FASTA, "fasta"),
        ("in", ">ss_predicted CLUSTAL HMMER3/f\nMKV\n", "fasta"),
        ("in", "HMMERKV\n", "fasta"),
        ("in", HEADING, "fasta"),
        ("in.a3m/x", FASTA, "fasta"),
        ("in.a3m", FASTA, "msa"),
        ("in.A2M.zst", FASTA, "msa"),
        ("in", "#120,80\t1,1\n" + FASTA, "msa"),
        ("in", "#A3M#\n" + FASTA, "msa"),
        ("in", ">ss_pred\nCCH\n" + FASTA, "msa"),
        ("in.fa", "\n# STOCKHOLM 1.0\n", "msa"),
        ("in", "CLUSTAL O(1.2.4) multiple sequence alignment\n", "msa"),
        ("in", "MUSCLE (3.8) multiple sequence alignment\n", "msa"),
        ("in.a3m", "HMMER3/f [3.4 | Aug 2023]\n", "hmm"),
        ("in", "# a note\nHMMER2.0  [2.3.2]\n", "hmm"),
        ("in", "\nLast position-specific scoring matrix computed\n", "pssm"),
        ("in", HEADING + "  1 M  -1 -2\n", "pssm"),
        ("in", "\n \nhyblast-profile 1\n", "profile"),
    ],
)
def test_the_kind_is_told_without_using_up_the_text(name, content, kind):
    text = Text(name, iter([content]))
    assert query_kind(text) == kind
    assert list(text.lines()) == content.splitlines()
