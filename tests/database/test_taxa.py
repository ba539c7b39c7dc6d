"""Taxonomies, the taxids of .hydb files, and choosing sequences by them."""

import gzip
import random
import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import pytest
from peers import needs_blast, run, write_records

from hyblast import Database, HyblastError, HyblastWarning, Record, make_database
from hyblast.database import taxon_map
from hyblast.database.database import stores_of
from hyblast.database.hydb import writer
from hyblast.database.taxa import NoTargets, find_taxonomy, restrict
from hyblast.taxonomy import Taxonomy
from hyblast.taxonomy.dump import read_taxdump
from hyblast.taxonomy.stored import packed

# Never make these files again: they stand for the databases that users already have.
VERSION_2, VERSION_2_DNA = (Path(__file__).with_name(name) for name in ("version2.hydb", "version2.dna.hydb"))
RECORDS = [
    Record("sp|P0A7G6|RECA_ECOLI recA OS=E. coli OX=83333 GN=recA", "MKV"),
    Record("UniRef90_P69905 globin n=2 TaxID=9606\x01old OX=662101\x01none BOX=2 OX=2x", "MLL"),
    Record("NP_000001.1 mapped OX=2", "WWY"),
    Record("bare", "ARNDCQEGHILKMFPSTWYVBZJUOX*M"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BLASTDB", raising=False)
    write_records("in.fa", RECORDS)


def chosen(database, taxonomy, **taxa):
    (view,) = restrict(stores_of(database), taxonomy, **taxa)
    return [[each.split()[0] for each in view.title(index).split("\x01")] for index in view.allowed().tolist()]


def test_version_2_still_opens():
    proteins, dna = Database(VERSION_2), Database(VERSION_2_DNA)
    proteins.verify()
    dna.verify()
    assert list(proteins) == RECORDS
    assert [each.taxids for each in proteins] == [((83333,),), ((9606,), (662101,), (0,)), ((1386,),), ()]
    assert find_taxonomy([proteins]).names(9606) == ("Homo sapiens", "human", "primates", "Eukaryota")
    assert find_taxonomy([proteins]).lineage(662101) == [1, 2, 1224, 562]
    assert list(dna) == [Record("odd OX=562", "ACMGRSVTWYHKDBN"), Record("next", "TTGA")]
    assert dna.is_dna and dna[0].taxids == ((562,),)


def test_every_altered_byte_of_version_2_is_found():
    data = VERSION_2.read_bytes()
    for place in range(0, len(data), 3):
        Path("bad.hydb").write_bytes(data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :])
        with pytest.raises(HyblastError, match=r"bad\.hydb: "):
            Database("bad")[0]


@pytest.mark.parametrize("is_stored", [False, True])
def test_the_tree_and_the_names(taxdump, is_stored):
    database = Database(make_database("in.fa", "db", taxdump=taxdump if is_stored else None))
    assert stores_of(database)[0].header.version == 1 + is_stored
    taxonomy = find_taxonomy([database], None if is_stored else taxdump)
    assert taxonomy.names(662101) == ("Escherichia coli", "Escherichia coli", "", "Bacteria")
    assert (taxonomy.rank(1224), taxonomy.parent(1224), taxonomy.parent(1), taxonomy.lineage(7)) == ("phylum", 2, 0, [])
    assert taxonomy.descendants([1224]).tolist() == [562, 1224, 83333, 662101]
    assert taxonomy.find(" escherichia  coli") == taxonomy.find("662101") == 562

    first, last = ["sp|P0A7G6|RECA_ECOLI"], ["NP_000001.1"]
    assert chosen(database, taxonomy, taxa=["Bacteria"]) == [first, ["old"], last]
    assert chosen(database, taxonomy, taxa=["Bacteria"], excluded=["562"]) == [last]
    assert chosen(database, taxonomy, excluded=["2"]) == [["UniRef90_P69905", "none"], ["bare"]]
    assert chosen(database, taxonomy, taxa=["562"], descendants=False) == [["old"]]
    for taxon, cause in [("7", "no taxon has the taxid 7"), ("Homo", "no taxon has"), ("Bacillus", "1386 .* 55087")]:
        with pytest.raises(HyblastError, match=cause):
            chosen(database, taxonomy, taxa=[taxon])
    with pytest.raises(NoTargets):
        chosen(database, taxonomy, taxa=["55087"])


def test_without_a_tree_or_without_taxids():
    with pytest.warns(HyblastWarning, match="stands only for itself"):
        assert chosen(Database("in.fa"), Taxonomy(), taxa=["2"]) == [["NP_000001.1"]]
    with pytest.raises(HyblastError, match="no sequence has the taxid 1224"):
        chosen(Database("in.fa"), Taxonomy(), excluded=["1224"])
    with pytest.raises(HyblastError, match="give --taxdump or a taxid"):
        chosen(Database("in.fa"), Taxonomy(), taxa=["Bacteria"])
    with pytest.raises(HyblastError, match="no sequence has a taxid"):
        chosen(Database(write_records("in.fa", RECORDS[3:])), Taxonomy(), excluded=["2"])


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("nodes.dmp", "1224\t|\t2\t", "1224\t|\t562\t", "is its own ancestor"),
        ("nodes.dmp", "1224\t|\t2\t", "1224\t|\t77\t", "the parent of taxid 1224 is missing"),
        ("nodes.dmp", "1224\t|\t2\t", "1224,2\t", "line 4: expected a taxid, its parent"),
        ("nodes.dmp", "1224\t|\t2\t", "12x4\t|\t2\t", "line 4: expected a taxid, its parent"),
        ("nodes.dmp", "1224\t|\t2\t", "1224\t|\t\t", "line 4: expected a taxid, its parent"),
        ("names.dmp", "Primates\t|\t\t|\tscientific name\t|", "Primates\t|", "line 9: expected a taxid, a name"),
        ("names.dmp", "1224\t", "1225\t", "taxid 1224 has no name"),
        ("merged.dmp", "562", "9999999999", "taxids must lie between"),
    ],
)
def test_a_bad_taxdump_is_refused(taxdump, file, old, new, cause):
    path = Path(shutil.copytree(taxdump, "dump"), file)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(HyblastError, match=f"{file}.*{cause}"):
        read_taxdump("dump")


@needs_blast
def test_a_domain_goes_before_its_namesakes(taxdump):
    names = Path(shutil.copytree(taxdump, "dump"), "names.dmp")
    names.write_text(names.read_text().replace("Primates", "Bacteria"))
    assert read_taxdump("dump").find("bacteria") == 2


def test_an_untidy_taxdump_reads_as_the_tidy_one(taxdump):
    for path in Path(shutil.copytree(taxdump, "dump")).iterdir():
        lines = [" " + line.removesuffix("\t|") + "  " for line in path.read_text().splitlines()]
        path.write_text("\r\n".join(["# a comment", "", *reversed(lines)]).replace("\tPrimates\t", "\t Primates \t"))
    assert packed(read_taxdump("dump")) == packed(read_taxdump(taxdump))


def test_blasts_own_files(monkeypatch):
    Path("far").mkdir()
    monkeypatch.setenv("BLASTDB", "absent:far")
    first = b"Escherichia coli\tE. coli\tenterobacteria\tBacteria"
    Path("far/taxdb.btd").write_bytes(first + b"Homo sapiens\thuman\tprimates\tEukaryota")
    Path("far/taxdb.bti").write_bytes(index := struct.pack(">10I", 0x8739, 2, 0, 0, 0, 0, 562, 0, 9606, len(first)))
    with closing(sqlite3.connect("taxonomy4blast.sqlite3")) as connection, connection:
        connection.execute("CREATE TABLE TaxidInfo (taxid INTEGER PRIMARY KEY, parent INTEGER)")
        connection.executemany("INSERT INTO TaxidInfo VALUES (?, ?)", [(9606, 2759), (2759, 1), (562, 1)])
    run("makeblastdb -dbtype prot -taxid 9606 -out db -in", write_records("in.fa", [Record("bare", "MKVLE")]))
    taxonomy = find_taxonomy([Database("db")])
    assert "|".join(taxonomy.names(9606)) == run("blastdbcmd -db db -entry all -outfmt %S|%L|%B|%K").strip()
    assert (taxonomy.find("Homo sapiens"), taxonomy.lineage(9606)) == (9606, [1, 2759, 9606])
    assert chosen(Database("db"), taxonomy, taxa=["2759"]) == [["bare"]]
    for file, content in [
        ("taxonomy4blast.sqlite3", b"x" * 200),
        ("far/taxdb.bti", index[:-1]),
        ("far/taxdb.btd", first),
    ]:
        whole = Path(file).read_bytes()
        Path(file).write_bytes(content)
        with pytest.raises(HyblastError, match=file[:-3]):
            find_taxonomy([Database("db")])
        Path(file).write_bytes(whole)


@pytest.mark.parametrize(
    "text",
    [
        "# note\nP0A7G6 10\n\nUniRef90_P69905\t11\r\nNP_000001 5\nNP_000001.1 6\nNP_000001.1 12\nnone 13\nbare.1 7",
        "accession\taccession.version\ttaxid\tgi\nP0A7G6\tP0A7G6.2\t10\t1\nP69905\tP69905.2\t11\tna\n"
        "NP_000001\tNP_000001.4\t12\t3\nnone\tnone\t13\t4\n",
        "accession.version\ttaxid\nP0A7G6.2\t10\nP69905.2\t11\naccession.version\ttaxid\nNP_000001.4\t12\nnone\t13\n",
    ],
)
def test_a_map_goes_before_the_titles(text):
    Path("map.gz").write_bytes(gzip.compress(text.encode()))
    database = Database(make_database("in.fa", "db", taxon_map="map.gz"))
    database.verify()
    assert [each.taxids for each in database] == [((10,),), ((11,), (662101,), (13,)), ((12,),), ()]


def test_versions_tell_ids_apart_where_both_have_them():
    Path("map").write_text('"accession.version"\t"taxid"\n"gene.1"\t5\n"gene.2"\t6\n')
    write_records("in.fa", [Record(word, "MK") for word in ("gene.1", "gene.2", "gene.3")])
    assert [each.taxids[0] for each in Database(make_database("in.fa", "db", taxon_map="map"))] == [(5,), (6,), (6,)]


def test_a_map_that_does_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr(taxon_map, "_HELD_BYTES", 2000)
    monkeypatch.setattr(taxon_map, "_BUCKETS", 16)
    monkeypatch.setattr(writer, "_BATCH_BYTES", 5000)
    rng = random.Random(1)
    taxids = {f"gene.{n}": rng.randint(1, 2**31 - 1) for n in rng.sample(range(4000), 3000)}
    lines = [f"{word} {taxid}\n" for word, taxid in taxids.items()]
    for number in range(3):
        Path(f"map{number}").write_text("".join(lines[number::3]))
    records = [Record(f"gene.{n}", "MK") for n in range(2000)]
    database = Database(make_database(write_records("in.fa", records), "db", taxon_map=["map0", "map1", "map2"]))
    assert [each.taxids for each in database] == [
        ((taxids[each.id],),) if each.id in taxids else () for each in records
    ]


@pytest.mark.parametrize("line", ["bare", "bare human", "bare 1 2", "bare 2147483648", "bare -1", "bare,9"])
def test_a_bad_map_is_refused(line):
    Path("map").write_text(f"none 1\n{line}\n")
    with pytest.raises(HyblastError, match=f"map, line 2: expected an id and a taxid, not '{line}'"):
        make_database("in.fa", "db", taxon_map="map")
    assert not Path("db.hydb").exists()


def test_a_map_of_other_ids_is_warned_of():
    Path("map").write_text("other 1\n")
    with pytest.warns(HyblastWarning, match="gave no taxid"):
        make_database("in.fa", "db", taxon_map="map")
