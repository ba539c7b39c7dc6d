import gzip
import hashlib
import os
import time

import pytest

from hyblast import HyblastError, HyblastWarning
from hyblast.pairwise import indexed
from hyblast.pairwise.sources import Source

FASTA = ">one first\nACGTA\nCGTAC\nGT\n>sp|x:1|two\nMKVLE\nefipq\nWR\n"


@pytest.fixture(params=["streamed", "indexed"], autouse=True)
def way(request, tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.chdir(tmp_path / "data")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    if request.param == "indexed":
        monkeypatch.setattr(indexed, "_SMALLEST_BYTES", 0)
        monkeypatch.setattr(indexed, "_SETTLED_SECONDS", -1)
    write(FASTA)
    return request.param


def write(text):
    with open("in.fa", "w") as file:
        file.write(text)


def read(argument):
    segment = Source.parse(argument).read()
    return segment.letters, segment.positions[0]


def test_ids_and_ranges(way, tmp_path):
    assert read("in.fa:one") == ("ACGTACGTACGT", 1)
    assert read("in.fa:sp|x:1|two:4-11") == ("LEEFIPQW", 4)
    assert os.listdir() == ["in.fa"]
    assert (indexed.indexed_letters("in.fa", "one", 2, 3) == "CG") == (way == "indexed")
    with pytest.warns(HyblastWarning, match="several records; using one"):
        assert read("in.fa::2-3") == ("CG", 2)


def test_stale_indexes_are_not_trusted(way, tmp_path):
    with open("in.fa.fai", "w") as file:
        file.write("one\t5\t0\t5\t6\n")
    assert read("in.fa:one:1-6") == ("ACGTAC", 1)
    before = os.stat("in.fa")
    while os.stat("in.fa").st_ctime_ns == before.st_ctime_ns:
        write(FASTA.replace("first\nACGTA", "\nTTTTT\nGGGGG").replace("GT\n>", "G\n>"))
        time.sleep(0.01)
    os.utime("in.fa", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert os.stat("in.fa").st_size == before.st_size
    assert read("in.fa:one:1-6") == ("TTTTTG", 1)
    assert len(list(tmp_path.glob("cache/hyblast/*"))) == (way == "indexed")


@pytest.mark.parametrize("body", ["AC-GT\nACGTA\nC\n", "ACG\nTACGTA\nC\n", "ACGTA\r\nCGTAC\r\n", "AC GT\nAC GT\nAC\n"])
def test_untidy_files_keep_their_coordinates(body):
    write(">one\n" + body)
    assert read("in.fa:one:7-10") == ("GTAC", 7)


def test_compressed_file_with_a_colon_in_its_name():
    with gzip.open("a:b.gz", "wt") as file:
        file.write(FASTA)
    assert read("a:b.gz:one:11-12") == ("GT", 11)


def test_a_cache_that_cannot_be_written(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "in.fa")
    assert read("in.fa:one:11-12") == ("GT", 11)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("in.fa:three", "in.fa: no record has the id three"),
        ("in.fa:one:5-13", "record one: no range 5-13; the sequence has 12 residues"),
        ("in.fa:one:20-30", "ends before it"),
        ("in.fa:one:0-3", "counts from 1"),
        ("absent.fa:one", "absent.fa: No such file"),
    ],
)
def test_refusals(argument, message):
    with pytest.raises(HyblastError, match=message):
        read(argument)


def test_an_accession_stands_for_the_id_that_holds_it():
    write(">sp|P1|A\nMKVL\n>sp|P2|B\nEFIP\n>P2\nQWRS\n>NP_1.1\nMK\n>NP_1.2\nML\n")
    assert read("in.fa:P1:2-3") == ("KV", 2)
    assert read("in.fa:P2") == ("QWRS", 1)
    with pytest.raises(HyblastError, match=r"NP_1 could be NP_1.1 or NP_1.2"):
        read("in.fa:NP_1")


def test_a_last_line_longer_than_the_others_even_with_an_old_pyfaidxs_index(tmp_path):
    write(">one\nMKVLE\nWFIPQDRSTHYA\n")
    status, place = os.stat("in.fa"), hashlib.sha256(os.fsencode(os.path.realpath("in.fa"))).hexdigest()[:24]
    (cache := tmp_path / "cache" / "hyblast").mkdir(parents=True)
    old = cache / f"{place}-{status.st_ino}-{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}.fai"
    old.write_text("one\t17\t5\t5\t6\n")
    assert read("in.fa:one:12-14") == ("RST", 12)
