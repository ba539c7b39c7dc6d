"""Taxonomies, the taxids of .hydb files, and choosing sequences by them."""

import gzip
import random
import shutil
import sqlite3
import struct
import warnings
from contextlib import closing
from pathlib import Path

import pytest
from peers import needs_blast, run, write_records

from hyblast import Database, HyblastError, HyblastWarning, Record, make_database
from hyblast.database import taxon_map
from hyblast.database.build import Recipe, build
from hyblast.database.database import stores_of
from hyblast.database.hydb import writer
from hyblast.database.taxa import NoTargets, find_taxonomy, restrict
from hyblast.taxonomy import Taxonomy
from hyblast.taxonomy.dump import read_dump_files, read_taxdump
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


def test_a_domain_goes_before_its_namesakes(taxdump):
    names = Path(shutil.copytree(taxdump, "dump"), "names.dmp")
    names.write_text(names.read_text().replace("Primates", "Bacteria"))
    assert read_taxdump("dump").find("bacteria") == 2


def write_tree(rows, has_names=True):
    """Take each taxon's taxid, parent, rank and name."""
    Path("nodes.dmp").write_text("".join(f"{taxid}\t|\t{up}\t|\t{rank}\t|\n" for taxid, up, rank, _ in rows))
    Path("names.dmp").write_text("".join(f"{row[0]}\t|\t{row[3]}\t|\t\t|\tscientific name\t|\n" for row in rows))
    return read_dump_files("nodes.dmp", "names.dmp" if has_names else None)


@pytest.mark.parametrize(
    ("rank", "names", "expected"),
    [
        ("superkingdom", ["d__Archaea", "d__Bacteria"], ["d__Archaea", "d__Bacteria"]),
        ("domain", ["Archaea", "Bacteria"], ["Archaea", "Bacteria"]),
        ("no rank", ["Archaea", "Bacteria"], ["Archaea", "Bacteria"]),
        ("no rank", ["this", "that"], ["", ""]),
        ("domain", None, ["2", "9000"]),
    ],
)
def test_ncbis_taxids_mean_nothing_in_another_tree(rank, names, expected):
    first, second = names or "ab"
    rows = [(1, 1, "no rank", "root"), (2, 1, rank, first), (4, 2, "species", "Haloferax volcanii")]
    taxonomy = write_tree([*rows, (9000, 1, rank, second), (10239, 9000, "species", "E. coli")], bool(names))
    assert [taxonomy.names(taxid).kingdom for taxid in (4, 10239)] == expected


def test_viruses_have_no_domain_but_a_root_of_their_own():
    rows = [(1, 1, "no rank", "root"), (7, 1, "acellular root", "Viren"), (8, 7, "realm", "Riboviria")]
    assert write_tree(rows).names(8).kingdom == "Viren"


@pytest.mark.parametrize(("parent", "name"), [(131567, "Bacteria"), (1, "")])
def test_blasts_names_are_given_only_to_ncbis_tree(parent, name):
    Path("taxdb.btd").write_text("Bacteria\teubacteria\tbacteria\tBacteria")
    Path("taxdb.bti").write_bytes(struct.pack(">8I", 0x8739, 1, 0, 0, 0, 0, 2, 0))
    tree = write_tree([(1, 1, "no rank", ""), (131567, 1, "no rank", ""), (2, parent, "domain", "")], has_names=False)
    assert find_taxonomy([Database(build(["in.fa"], "db", Recipe(taxonomy=tree)))]).names(2).scientific == name


def test_a_pruned_tree():
    rows = [(2, 1, "domain", "Bacteria"), (562, 2, "species", "E. coli")]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert write_tree(rows).lineage(562) == [1, 2, 562]
    with pytest.warns(HyblastWarning, match=r"nodes.dmp: parents with no line of their own: 1 \(such as taxid 9605\)"):
        taxonomy = write_tree([*rows, (9606, 9605, "species", "Homo sapiens")])
    assert taxonomy.lineage(9606) == [1, 9605, 9606]
    assert taxonomy.descendants([9605]).tolist() == [9605, 9606]


def test_an_untidy_taxdump_reads_as_the_tidy_one(taxdump):
    for path in Path(shutil.copytree(taxdump, "dump")).iterdir():
        lines = [" " + line.removesuffix("\t|") + "  " for line in path.read_text().splitlines()]
        path.write_text("\r\n".join(["# a comment", "", *reversed(lines)]).replace("\tPrimates\t", "\t Primates \t"))
    assert packed(read_taxdump("dump")) == packed(read_taxdump(taxdump))


@needs_blast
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
    with pytest.warns(HyblastWarning, match=r"^map.gz: sequences left without a taxid: 1 of 4 \(such as bare\)$"):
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
    monkeypatch.setattr(writer, "_COUNTED", 3)
    lacking = [each.id for each in records if each.id not in taxids]
    with pytest.warns(HyblastWarning, match=rf"without a taxid: {len(lacking)} of 2,000 \(such as {lacking[0]}\)"):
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


def mapped(ids, text):
    """Return the taxid that a map gives to each id."""
    Path("map").write_text(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HyblastWarning)
        database = Database(
            make_database(write_records("in.fa", [Record(each, "MK") for each in ids]), "db", taxon_map="map")
        )
    return [each.taxids[0][0] if each.taxids else 0 for each in database]


@pytest.mark.parametrize("heading", ["", "accession.version\ttaxid\n"])
@pytest.mark.parametrize(
    ("word", "names", "strangers"),
    [
        ("gi|57|ref|NP_000001.1|", "57 gi|57 NP_000001 np_000001.2 ref|NP_000001.1|", "gi|5 ref 1 NP_000002.1"),
        ("57", "lcl|57", "gi|57"),
        ("NP_000005", "NP_000005.1 gi|9|ref|NP_000005.3|", "NP"),
        ("abc", "lcl|abc", "ABC abc.d gnl|abc|d"),
        ("lcl|abc", "abc", "lcl"),
        ("sp|P69906|HBA_PANPA", "sp|P69906| P69906.2 HBA_PANPA UniRef50_P69906", "sp|P69907|HBA_PANPA"),
        ("gnl|mine|x1", "mine:x1 mine|x1 x1", "gnl|mine|x2 gnl|yours|x1"),
        ("pdb|1ABC|A", "1ABC_A 1ABC", "A pdb|1ABC|B"),
        ("pat|US|RE33188|1", "USRE33188_1", "1 pat|US|RE33188|2"),
        ("gb|ACT97415.1|ARO:3002999|CblA-1", "ACT97415.1 gb|ACT97415.1|", "gb|ACT97416.1|ARO:3002999|CblA-1"),
        ("CP000001.1_7", "CP000001.1 CP000001 CP000001.2", "CP000002.1_7"),
        ("NODE_1_cov_5.2_7", "NODE_1_cov_5.2", "NODE_2_cov_5.2"),
        ("E.coli_1", "E.coli_1", "E.faecalis_1"),
        ("a|kraken:taxid|562", "a|kraken:taxid|562", "b|kraken:taxid|562"),
    ],
)
def test_what_a_map_may_call_an_id(heading, word, names, strangers):
    others = "".join(f"{each}\t9\n" for each in strangers.split())
    assert mapped([word], heading + others) == [0]
    for name in names.split():
        assert mapped([word], f"{heading}{name}\t5\n{others}") == [5], name


def test_the_closest_name_wins_wherever_its_line_is():
    ids = ["ref|CP000001.2_7|", "CP000001.2_7", "CP000001.2_8", "CP000001.3"]
    lines = ["ref|CP000001.2_7| 1\n", "CP000001.2_7 2\n", "CP000001.2 3\n", "CP000001 4\n", "CP000001.1 5\n"]
    assert mapped(ids, "".join(lines)) == mapped(ids, "".join(reversed(lines))) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("line", "taxid"),
    [
        ("a\ta.1\t562\t", 562),
        ("a\ta.1\t562", 562),
        ("\ta.1\t562\t0", 562),
        ('""\t"a.1"\t562\t""', 562),
        ("a\t\t562\t7", 562),
        ("a\ta.1:PDB=1ABC,A\t562\t7", 562),
        ("a\ta.1\t\t7", 0),  # and not the gi number
    ],
)
def test_cells_of_accession2taxid_may_be_empty(line, taxid):
    assert mapped(["a.1"], f"accession\taccession.version\ttaxid\tgi\n{line}\n") == [taxid]


@pytest.mark.parametrize("line", ["a\ta.1", "a a.1 562", "\ta.1\t9 606\t7", "\t\t562\t7", "a\ta.1\t562\t7\t8"])
def test_a_line_of_accession2taxid_with_cells_in_doubt_is_refused(line):
    with pytest.raises(HyblastError, match="map, line 2: expected accession"):
        mapped(["a.1"], f"accession\taccession.version\ttaxid\tgi\n{line}\n")


@pytest.mark.parametrize(
    ("rest", "is_id"),
    [
        *(
            (word, True)
            for word in ("NP_000002.1", "P0A7G6.2", "A0A024R161", "AAA15484.2", "pir||S1", "1ABC_A", "gene22")
        ),
        *((word, False) for word in ("G", "50%", "100kDa", "2e10", "1000", "CD4", " P0A7G6", "=5", "gene", "a|b", "")),
    ],
)
def test_an_arrow_joins_deflines_only_before_an_id(rest, is_id):
    title = f"gene1 x->P12345 OX=2 >{rest} y OX=3"
    make_database(write_records("nr.fa", [Record(title, "MKL")]), "nr.fa")
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # it is not taken to be out of date
        (record,) = Database("nr.fa")
    assert (record.title, record.taxids) == ((title.replace(" >", "\x01"), ((2,), (3,))) if is_id else (title, ((2,),)))
