"""Aliases with lists where BLAST+ is no guide, and the files of those lists. test_differential.py has the rest."""

import struct
from pathlib import Path

import pytest
from peers import needs_blast, run, write_records

from hyblast import Database, HyblastError, Record
from hyblast.database.database import fingerprint_of, stores_of
from hyblast.database.taxa import restrict
from hyblast.formats.ids.id_list import read_ids, read_numbers
from hyblast.taxonomy import Taxonomy

pytestmark = needs_blast


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("subsets")
    write_records(folder / "in.fa", [Record(title, "MKVLEW") for title in ("a x\x01b x\x01c x", "d x\x01e x", "f x")])
    (folder / "map").write_text("a 1\nb 2\nc 3\nd 1\ne 2\nf 3\n")
    run("makeblastdb -dbtype prot -parse_seqids -taxid_map map -in in.fa -out all", cwd=folder)
    for name, key, items in [
        ("ids", "SEQID", "# a comment on f\nb c\n>d"),
        ("one", "TAXID", "1"),
        ("two", "TAXID", "2"),
    ]:
        (folder / name).write_text(items)
        (folder / f"{name}_of.pal").write_text(f"DBLIST all\n{key}LIST {name}\n")
    return folder


@pytest.fixture(autouse=True)
def here(made, monkeypatch):
    monkeypatch.chdir(made)


def ids_of(titles):
    return " ".join(title.replace(" x", "").replace("\x01", "") for title in titles)


@pytest.mark.parametrize(
    ("alias", "kept"),
    [
        ("DBLIST ids_of", "bc d"),
        ("DBLIST ids_of\nTAXIDLIST two", "b"),
        ("DBLIST two_of\nSEQIDLIST ids", "b"),
        ("DBLIST all\nSEQIDLIST ids\nTAXIDLIST one", "d"),
        ("DBLIST ids_of\nFIRST_OID 2", "d"),
        ("DBLIST one_of two_of", "ab de"),
        ("DBLIST ids_of last", "bc de f"),
        ("DBLIST ids_of all", "abc de f"),
    ],
)
def test_every_filter_applies_and_a_dblist_joins(alias, kept):
    Path("last.pal").write_text("DBLIST all\nFIRST_OID 2")
    Path("view.pal").write_text(alias)
    assert ids_of(record.title for record in Database("view")) == kept


def test_taxa_are_chosen_among_the_listed_deflines():
    (view,) = restrict(stores_of(Database("ids_of")), Taxonomy(), ["2"], descendants=False)
    assert ids_of(map(view.title, view.allowed().tolist())) == "b"


def test_other_deflines_of_the_same_sequences_have_another_fingerprint():
    assert fingerprint_of(Database("one_of")) != fingerprint_of(Database("two_of"))


@pytest.mark.parametrize("flags", ["", "-seqid_db all -seqid_dbtype prot"])
def test_a_binary_list_of_ids(flags):
    ids = ["a", "f"] if flags else ["a", "x" * 300]
    Path("list").write_text("\n".join(ids))
    run(f"blastdb_aliastool -seqid_file_in list -seqid_file_out list.bsl {flags}")
    assert sorted(read_ids("list.bsl")) == ids
    data = Path("list.bsl").read_bytes()
    for bad in (data[:12], data[:-1], data + b"x"):
        Path("list.bsl").write_bytes(bad)
        with pytest.raises(HyblastError, match=r"list\.bsl: BLAST's binary list is cut short"):
            read_ids("list.bsl")


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-32-be", "utf-32"])
def test_wide_text_is_not_taken_for_a_binary_list(encoding):
    Path("list").write_text("ab\ncd\n", encoding)
    assert read_ids("list") == ["ab", "cd"]


def test_a_binary_list_of_numbers():
    Path("list").write_bytes(data := struct.pack(">iI2Q", -2, 2, 7, 2**40))
    assert read_numbers("list") == [7, 2**40]
    Path("list").write_bytes(data[:-1])
    with pytest.raises(HyblastError, match="cut short"):
        read_numbers("list")
