import gzip
import io
from pathlib import Path

import pytest
from Bio import bgzf
from jobs import call

from hyblast import HyblastError, read_fasta

END = 28  # bytes in the end-of-file block


def bgzipped(*blocks):
    writer = bgzf.BgzfWriter(fileobj=(out := io.BytesIO()))
    for block in blocks:
        writer.write(block)
        writer.flush()
    return out.getvalue() + bgzf._bgzf_eof


WHOLE = bgzipped(b">a\nMKVLEW\n", b">b\nMKVLEF\n")
CUT = bgzipped(b">a\nMKVLEW\n")[:-END]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("whole").write_bytes(WHOLE)


def test_whole_files_are_read_alone_or_joined():
    Path("in").write_bytes(WHOLE + bgzipped(b">c\nMK\n") + gzip.compress(b">d\nMK\n"))
    assert [record.id for record in read_fasta("in")] == list("abcd")


@pytest.mark.parametrize(
    "data",
    [CUT, WHOLE + CUT, CUT + bytes(100), CUT + gzip.compress(b">d\nMK\n"), gzip.compress(CUT)],
    ids=["alone", "after a whole file", "padded", "before gzip", "compressed again"],
)
def test_a_file_cut_between_blocks_is_refused(data):
    Path("in").write_bytes(data)
    with pytest.raises(HyblastError, match=r"^in: the bgzip data is cut short"):
        list(read_fasta("in"))


@pytest.mark.parametrize(
    "line", ["makedb - -o db", "search - whole", "search - whole --msa", "search whole whole --ids @-", "align - whole"]
)
def test_from_a_pipe_too(line):
    assert "standard input: the bgzip data is cut short" in call(line, 1, input=CUT)
    assert not Path("db.hydb").exists()
