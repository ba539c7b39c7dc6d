import warnings

import pytest

from hyblast import HyblastError, HyblastWarning, Record, align, read_fasta, read_queries
from hyblast.formats import streams
from hyblast.formats.msa import read_msas
from hyblast.pairwise.sources import Source


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("MKVLEW.FIPQ", "MKVLEW*FIPQ"),
        ("mkv.lew\n.fipq.", "MKV*LEW*FIPQ"),
        ("MKVLEW.\nFIPQ", "MKVLEW*FIPQ"),
        ("MKVLEWFIPQ.", "MKVLEWFIPQ"),
        ("MKV.LEW\nFI-PQ", "MKVLEWFIPQ"),
        ("MKV.LEW.\n.FIPQ", "MKVLEWFIPQ"),
        (".MKV.LEWFIPQ", "MKVLEWFIPQ"),
    ],
)
def test_a_dot_is_a_stop_unless_the_record_has_gaps(tmp_path, written, read):
    path = tmp_path / "in.fa"
    path.write_text(f">a\n{written}\n>b\nMK--L\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HyblastWarning)
        assert list(read_fasta(path)) == [Record("a", read), Record("b", "MKL")]
    assert ["read as a stop" in str(each.message) for each in caught] == [True] * ("*" in read)
    assert Source(str(path), "a").read().letters == read
    assert repr(align(Record("a", written), Record("b", read))) == repr(align(Record("a", read), Record("b", read)))


def test_a_dot_is_never_a_stop_in_dna_or_an_alignment(tmp_path):
    path, bases = tmp_path / "in.fa", "ACGTTGCA" * 5
    path.write_text(f">a\n{bases}.{bases}\n")
    assert next(read_queries(path, dna=True)).sequence == Source(str(path)).read().letters == bases * 2
    path.write_text(">a\nMK.LE\n>b\nMKVLE\n")
    assert next(read_msas(path)).rows == ["MK-LE", "MKVLE"]


@pytest.mark.parametrize("shift", range(-2, 3))
def test_the_zero_between_a3m_entries_is_dropped_wherever_a_block_ends(tmp_path, shift):
    first = "\n>q\nMKVLE\n>a\nM-VaLE\n"
    path = tmp_path / "in.a3m"
    path.write_text(first.rjust(streams.BLOCK_BYTES + shift, "#") + "\0>q\nMKVLE\n\0\n>b\nMRVL-\n\0")
    assert next(read_msas(path)).rows == ["MKV-LE", "M-VALE", "MKV-LE", "MRV-L-"]


def test_so_is_the_zero_between_fasta_entries(tmp_path):
    (tmp_path / "in.fa").write_text(">a\nMK\n\0>b\nML\n\0")
    assert list(read_fasta(tmp_path / "in.fa")) == [Record("a", "MK"), Record("b", "ML")]


@pytest.mark.parametrize("rest", ["\0\0>b\nMK\n", "\0VL\n", "V\0>b\nMK\n", "\0>\0b\0\n"])
def test_other_zeros_are_damage(tmp_path, rest):
    (tmp_path / "in.fa").write_text(f">a\nMK\n{rest}")
    with pytest.raises(HyblastError, match="line 3: a zero byte"):
        list(read_fasta(tmp_path / "in.fa"))


@pytest.mark.parametrize(("others", "warned"), [(">b\nMKVLE\n", True), (">b\nMKVLE\n>c\nMKVL\n", False), ("", False)])
def test_equally_long_records_with_dots_are_said_to_look_like_an_alignment(tmp_path, others, warned):
    (tmp_path / "in.fa").write_text(f">a\nMK.LE\n{others}")
    with pytest.warns(HyblastWarning) as caught:
        first, *_ = read_fasta(tmp_path / "in.fa")
    assert first.sequence == "MK*LE"
    assert any("--msa" in str(each.message) for each in caught) == warned
