import bz2
import gzip
import lzma
import os
import random
import sys
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyblast.errors import HyblastError
from hyblast.formats import streams
from hyblast.formats.compression import BLOCK_BYTES, decompressed
from hyblast.formats.streams import open_text

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd.compress}
packers = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


@pytest.fixture
def lines(tmp_path):
    def read(data):
        path = tmp_path / "misnamed.gz"
        path.write_bytes(data)
        with open_text(path) as text:
            return list(text.lines())

    return read


@packers
def test_every_member_is_read(lines, pack):
    assert lines(pack(b"one\ntw") + pack(b"") + pack(b"o\n") + bytes(8) + pack(b"three")) == ["one", "two", "three"]


@packers
@pytest.mark.parametrize("step", [1, 7, 100_000])
def test_members_survive_any_cutting_of_the_input(pack, step):
    content = [b"A" * (2 * BLOCK_BYTES), random.Random(1).randbytes(500), b"C" * (BLOCK_BYTES + 1)]
    data = b"".join(map(pack, content))
    blocks = list(decompressed((data[i : i + step] for i in range(0, len(data), step)), "x"))
    assert b"".join(blocks) == b"".join(content)
    assert max(map(len, blocks)) <= BLOCK_BYTES


def test_mixed_nested_and_skippable_members(lines):
    skippable = b"\x50\x2a\x4d\x18\x04\0\0\0abcd"
    assert lines(skippable + zstd.compress(b"a\n") + gzip.compress(b"b\n") + b">c\n") == ["a", "b", ">c"]
    assert lines(gzip.compress(gzip.compress(b"a\n"))) == ["a"]


@packers
def test_a_second_member_cut_anywhere_is_refused(lines, pack):
    first, second = pack(b"one\n"), pack(b"two\n" * 9)
    for size in range(1, len(second)):
        with pytest.raises(HyblastError, match=r"misnamed\.gz: .*cut short"):
            lines(first + second[:size])


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz"])
def test_damage_is_refused(lines, kind):
    data = bytearray(PACKERS[kind](random.Random(2).randbytes(999).hex().encode()))
    data[len(data) // 2] ^= 16
    with pytest.raises(HyblastError, match="damaged"):
        lines(data)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings(lines, encoding, mark):
    assert lines(gzip.compress(f"{mark}>a é蛋\r\nMK\r\n\x1a".encode(encoding))) == [">a é蛋", "MK"]


def test_bytes_that_are_not_utf8_are_windows_1252(lines):
    assert lines("é€\n".encode("cp1252") + "é€".encode()) == ["é€", "é€"]


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n", "\v", "\f", "\x85", "\u2028", "\u2029"])
def test_line_ends(lines, end):
    assert lines(f"a{end}{end}b{end}".encode()) == ["a", "", "b"]


def test_a_rare_break_among_ordinary_ones_is_a_space(lines):
    assert lines("a\u2028b\xa0c\u200b\nd".encode()) == ["a b c", "d"]


@pytest.mark.parametrize("tail", ["\r\n", "é\n"])
def test_what_straddles_two_blocks_stays_whole(lines, tail):
    start = "a" * (BLOCK_BYTES - 1)
    assert lines(f"{start}{tail}b".encode()) == [start + tail.strip(), "b"]


def test_a_little_padding_is_dropped(lines):
    assert lines(b"abcd\n\0\0\n") == ["abcd"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"abcd\nefgh\0ijkl\n", "line 2: a zero byte"),
        (b"abcd\n" + bytes(4096), "line 2: a zero byte"),
        (b"PK\x03\x04abcd", "zip archive"),
        (b"a.fa".ljust(257, b"\0") + b"ustar\0", "tar archive"),
        (b"{\\rtf1 MKV}", "plain text"),
        (b"\x89HYPT\r\n\x1a\1\0", "hyblast merge"),
        (b"\xba\xed\xed\xe8\0\0", "hmmconvert"),
    ],
    ids=["inside", "hole", "zip", "tar", "rtf", "part", "h3m"],
)
def test_what_is_not_text_is_refused(lines, data, cause):
    with pytest.raises(HyblastError, match=cause):
        lines(data)


def test_an_endless_line_is_refused(lines, monkeypatch):
    monkeypatch.setattr(streams, "LONGEST_LINE", 1000)
    with pytest.raises(HyblastError, match="line 2: longer than the limit"):
        lines(b"a\n" + b"b" * 1001)


def test_peeking_at_a_pipe_uses_nothing_up(tmp_path):
    pipe, content = tmp_path / "pipe", [str(number) for number in range(100_000)]
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress("\n".join(content).encode(), 1)], daemon=True).start()
    with open_text(pipe) as text:
        assert text.peek().startswith("0\n1\n")
        assert list(text.lines()) == content


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(HyblastError, match="absent: No such file"), open_text(tmp_path / "absent"):
        pass


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.text(">MK a;é蛋🧬"), max_size=5),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    st.lists(st.tuples(st.sampled_from(list(PACKERS)), st.integers(0, 40)), max_size=3),
)
def test_any_text_reads_back_however_it_is_saved_and_packed(tmp_path_factory, content, end, encoding, members):
    content = [">first", *content]
    rest, packed = (end.join(content) + end).encode(encoding), b""
    for number, (kind, size) in enumerate(members, 1):
        size = len(rest) if number == len(members) else size
        rest, packed = rest[size:], packed + PACKERS[kind](rest[:size])
    path = tmp_path_factory.getbasetemp() / "saved"
    path.write_bytes(packed + rest)
    with open_text(path) as text:
        assert list(text.lines()) == content
