import dataclasses
import gzip
import os
import random
import tempfile
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hyblast import Searcher
from hyblast.alphabet import AMINO_ACIDS, CODES, decode
from hyblast.database import Database, make_database, naming
from hyblast.database.database import volumes_of
from hyblast.database.hydb import layout, writer
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.record import Record

# Never make this file again: it stands for the databases that users already have.
VERSION_1 = Path(__file__).with_name("version1.hydb")
VERSION_1_RECORDS = [
    Record("sp|X1|FIRST a protéine", "ARNDCQEGHILKMFPSTWYVBZJUOX*M"),
    Record("repeat", "MKWVTFISLH" + "PQ" * 20 + "DEYRGNCAMT"),
    Record("short", "W"),
]


def write_fasta(path, records):
    path.write_text("".join(f">{record.title}\n{record.sequence}\n" for record in records), "utf-8")
    return path


@pytest.fixture(scope="module")
def records():
    rng = random.Random(1)
    return [Record(f"p{i} protein {i}", "".join(rng.choices(AMINO_ACIDS, k=rng.randint(1, 600)))) for i in range(1000)]


@pytest.fixture
def made(tmp_path, records):
    return make_database(write_fasta(tmp_path / "in.fa", records), tmp_path / "db")


def reseal(data, header):
    """Put right the checksums of an altered file, as a faulty writer would have."""
    body = data[layout.HEADER_BYTES : header.checksums_start]
    blocks = (body[i : i + layout.BLOCK_BYTES] for i in range(0, len(body), layout.BLOCK_BYTES))
    checksums = b"".join(zlib.crc32(block).to_bytes(4, "little") for block in blocks)
    return dataclasses.replace(header, fingerprint=layout.fingerprint(checksums)).pack() + body + checksums


def test_version_1_still_opens():
    with Database(VERSION_1) as database:
        database.verify()
        assert list(database) == VERSION_1_RECORDS
        assert database.fetch("short") == VERSION_1_RECORDS[2:]
        codes, offsets = volumes_of(database)[0].residues(np.arange(0, 3))
    assert offsets.tolist() == [0, 28, 88, 89]
    assert codes[:27].tolist() == list(range(27))
    assert (codes[48:70] >= CODES).all()


def test_records_read_back(made, records):
    database = Database(made)
    assert (len(database), database.residue_count) == (1000, sum(len(record.sequence) for record in records))
    assert list(database) == records
    assert database[-1] == database[np.uint32(999)] == records[-1]
    for index in (1000, -1001):
        with pytest.raises(IndexError):
            database[index]
    database.verify()


def test_the_repeat_flags_of_version_1_change_no_result(tmp_path):
    remade = Database(write_fasta(tmp_path / "in.fa", VERSION_1_RECORDS))
    old, new = (list(Searcher(each).search(VERSION_1_RECORDS[1:2])) for each in (Database(VERSION_1), remade))
    assert old == new and old[0].hits[0].hsps[0].identities == 60


def test_views_are_read_only_and_outlive_closing(made, records):
    with Database(made) as database:
        codes, offsets = volumes_of(database)[0].residues(np.arange(500, 501))
        assert np.diff(volumes_of(database)[0].offsets()).tolist() == [len(record.sequence) for record in records]
    assert not codes.flags.writeable and not offsets.flags.writeable
    assert decode(codes[offsets[0] : offsets[1]].tobytes()) == records[500].sequence
    with pytest.raises(ValueError, match="closed"):
        database[0]


def test_threads_share_a_database(made, records):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(Database(made).__getitem__, range(1000))) == records


@pytest.mark.parametrize("threads", [1, 3])
def test_bytes_do_not_depend_on_files_batches_or_threads(made, records, tmp_path, monkeypatch, threads):
    monkeypatch.setattr(writer, "_BATCH_BYTES", 3000)
    parts = [write_fasta(tmp_path / "a.fa", records[:333]), write_fasta(tmp_path / "b.fa", records[333:])]
    assert make_database(parts, tmp_path / "again", threads=threads).read_bytes() == made.read_bytes()


def test_fetch_keeps_order_and_duplicates_and_sees_through_equal_hashes(tmp_path):
    assert layout.id_hash("plumless") == layout.id_hash("buckeroo")
    records = [Record("a one", "MK"), Record("plumless", "ML"), Record("a two", "MV")]
    with pytest.warns(HyblastWarning, match="duplicate ids in 2 files"):
        paths = [write_fasta(tmp_path / "1.fa", records[:2]), write_fasta(tmp_path / "2.fa", records[2:])]
        database = Database(make_database(paths, tmp_path / "db"))
    assert database.fetch(["plumless", "a"]) == [records[1], records[0], records[2]]
    with pytest.raises(HyblastError, match="no sequence has the id 'buckeroo'"):
        database.fetch(["a", "buckeroo"])


def test_every_way_to_name_a_database(made, records, tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    (tmp_path / "renamed").write_bytes(made.read_bytes())
    (tmp_path / "packed").write_bytes(gzip.compress((tmp_path / "in.fa").read_bytes(), 1))
    for name in ("db", "db.hydb", "renamed", "in.fa", "packed"):
        database = Database(tmp_path / name)
        assert (database.name, database[999]) == (str(tmp_path / name), records[999])
        assert not os.listdir(scratch)
    assert make_database(tmp_path / "in.fa", tmp_path / "db.hydb") == made == tmp_path / "db.hydb"


def test_a_database_older_than_its_namesake_is_flagged(made, tmp_path):
    write_fasta(tmp_path / "db", VERSION_1_RECORDS)
    os.utime(made, (0, 0))
    with pytest.warns(HyblastWarning, match="is newer"):
        assert len(Database(tmp_path / "db")) == 1000


@pytest.mark.parametrize("older", [">a\nMKV\n", ">a\nMKV\n>b\nWWH\n", ">a\nMKV\n>b\nWWY\n>c\nM\n"])
def test_an_older_file_that_is_moved_over_the_source_is_flagged(tmp_path, older):
    source, backup = tmp_path / "in.fa", tmp_path / "backup"
    backup.write_text(older)
    os.utime(backup, (0, 0))
    source.write_text(">a\nMKV\n>b\nWWY\n")
    make_database(source, source)
    source.chmod(0o444)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Database(source)
    backup.rename(source)
    with pytest.warns(HyblastWarning, match="in.fa holds other sequences"):
        Database(source)


def test_a_source_too_long_to_compare_is_judged_by_its_change_time(tmp_path, monkeypatch):
    source = tmp_path / "in.fa"
    source.write_text(">a\nMKV\n>b\nWWY\n")
    make_database(source, source)
    source.chmod(0o444)
    monkeypatch.setattr(naming, "_MOST_COMPARED", 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Database(source)
    monkeypatch.setattr(naming, "_GRACE_SECONDS", -1)
    with pytest.warns(HyblastWarning, match="may have been replaced"):
        Database(source)


def test_missing_and_foreign_databases(tmp_path):
    (tmp_path / "nr.pin").touch()
    (tmp_path / "text.hydb").write_text(">a\nMK\n")
    for name, cause in [("absent", "no such database"), ("nr", "truncated"), ("text", "not a hyblast database")]:
        with pytest.raises(HyblastError, match=cause):
            Database(tmp_path / name)


@pytest.mark.parametrize(("text", "cause"), [("", "no sequences"), (">a\nMK!\n", "not a residue")])
def test_a_failed_build_leaves_the_older_database_and_nothing_else(made, tmp_path, text, cause):
    before = made.read_bytes()
    (tmp_path / "in.fa").write_text(text)
    with pytest.raises(HyblastError, match=cause):
        make_database(tmp_path / "in.fa", tmp_path / "db")
    assert made.read_bytes() == before
    assert sorted(os.listdir(tmp_path)) == ["db.hydb", "in.fa"]


def test_replacing_an_open_database_harms_neither(made, records, tmp_path):
    old = Database(made)
    make_database(write_fasta(tmp_path / "in.fa", VERSION_1_RECORDS), made)
    assert (list(old), list(Database(made))) == (records, VERSION_1_RECORDS)


def test_every_altered_byte_and_every_wrong_length_is_found(tmp_path):
    data, path = VERSION_1.read_bytes(), tmp_path / "bad.hydb"
    altered = [data[:i] + bytes([data[i] ^ 4]) + data[i + 1 :] for i in range(len(data))]
    for bad in [*altered, *(data[:size] for size in range(len(data))), data + b"\n"]:
        path.write_bytes(bad)
        with pytest.raises(HyblastError, match=r"bad\.hydb: "):
            Database(path)[0]


def test_a_newer_version_is_named(tmp_path):
    data = VERSION_1.read_bytes()
    (tmp_path / "new.hydb").write_bytes(data[:8] + b"\3" + data[9:])
    with pytest.raises(HyblastError, match="version 3 needs a newer hyblast"):
        Database(tmp_path / "new")


def test_only_what_is_used_is_checked(made, records):
    data = bytearray(made.read_bytes())
    data[layout.HEADER_BYTES + int(volumes_of(Database(made))[0].offsets()[500])] ^= 1
    made.write_bytes(data)
    database = Database(made)
    assert database.fetch(["p0", "p999"]) == [records[0], records[999]]
    volumes_of(database)[0].residues(np.arange(0, 100))
    for use in (
        lambda: database[500],
        lambda: volumes_of(database)[0].residues(np.arange(0, 501)),
        database.verify,
    ) * 2:
        with pytest.raises(HyblastError, match="wrong checksum"):
            use()


@pytest.mark.parametrize(
    ("section", "place", "value", "cause"),
    [
        ("residues_start", 5, b"\x40", "invalid residue code"),
        ("offsets_start", 0, b"\1", "invalid offsets"),
        ("offsets_start", 8 * 64, b"\xff" * 8, "invalid offsets"),
        ("offsets_start", 8 * 70, bytes(8), "invalid offsets"),
        ("offsets_start", 8 * 1000 + 4, b"\1", "invalid offsets"),
        ("title_offsets_start", 8 * 70, b"\xff" * 8, "invalid offsets"),
    ],
)
def test_invalid_content_under_right_checksums_is_refused(made, section, place, value, cause):
    data, header = made.read_bytes(), volumes_of(Database(made))[0].header
    assert reseal(data, header) == data
    place += getattr(header, section)
    made.write_bytes(reseal(data[:place] + value + data[place + len(value) :], header))
    for use in (list, Database.verify):
        with pytest.raises(HyblastError, match=cause):
            use(Database(made))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.dictionaries(st.integers(layout.HEADER_BYTES, VERSION_1.stat().st_size - 1), st.integers(0, 255), max_size=4))
def test_any_content_is_refused_or_safe_for_the_kernels(tmp_path_factory, changes):
    data = bytes(changes.get(place, byte) for place, byte in enumerate(VERSION_1.read_bytes()))
    path = tmp_path_factory.getbasetemp() / "altered.hydb"
    path.write_bytes(reseal(data, volumes_of(Database(VERSION_1))[0].header))
    try:
        with Database(path) as database:
            codes, offsets = volumes_of(database)[0].residues(np.arange(0, 3))
            assert codes.max() < 64 and offsets.tolist() == sorted(offsets.tolist()) and offsets[3] == len(codes)
            assert sum(len(record.sequence) for record in database) == len(codes)
    except HyblastError as error:
        assert "damaged" in str(error)
