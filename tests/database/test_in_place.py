"""BLAST's and DIAMOND's databases, as their own programs make and read them."""

import os
import random
import re
import resource
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from peers import invoke, needs_blast, needs_diamond, run, write_blast, write_records

from hyblast import Database, HyblastError, HyblastWarning, Record, Searcher, SearchOptions, make_database
from hyblast.alphabet import AMINO_ACIDS
from hyblast.cli.group import group
from hyblast.database import volume
from hyblast.database.database import fingerprint_of, has_parsed_ids, open_database, stores_of, volumes_of
from hyblast.database.taxa import find_taxonomy, restrict
from hyblast.formats.ids.seqids import parse_seqid
from hyblast.formats.record import deflines
from hyblast.search.targets import Targets
from hyblast.taxonomy import Taxonomy

pytestmark = [needs_blast, needs_diamond]

RNG = random.Random(3)
CORE = "".join(RNG.choices(AMINO_ACIDS, k=90))
RECORDS = [
    Record(f"p{n} protein {n}", "".join(RNG.choices(AMINO_ACIDS + "BZJX", k=50 + n)) + CORE[: n % 7 * 15])
    for n in range(60)
]
TAXIDS = {f"p{n}": (562, 9606, 83333, 0)[n % 4] for n in range(60)}
FORMATS = ["own", "v4", "v5", "parsed", "d", "d.dmnd", "v5.pal"]


@pytest.fixture(scope="module")
def made(tmp_path_factory, taxdump):
    folder = tmp_path_factory.mktemp("made")
    make_database(write_records(folder / "in.fa", RECORDS), folder / "own")
    lines = "".join(f"{word}\t{taxid}\n" for word, taxid in TAXIDS.items() if taxid)
    (folder / "map").write_text(lines)
    (folder / "a2t").write_text("accession.version\ttaxid\n" + lines)
    for flags in ("v4 -blastdb_version 4", "v5", "parsed -parse_seqids -taxid_map map"):
        run(f"makeblastdb -dbtype prot -in in.fa -max_file_sz 2500B -out {flags}", cwd=folder)
    run("diamond makedb -p 1 --in in.fa -d d --taxonmap a2t --taxonnodes", old_ranks(taxdump, folder), cwd=folder)
    return folder


def old_ranks(taxdump, folder):
    (folder / "nodes").write_text((taxdump / "nodes.dmp").read_text().replace("domain", "superkingdom"))
    return "nodes"


@pytest.fixture
def here(made, tmp_path, monkeypatch):
    shutil.copytree(made, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    monkeypatch.setattr(volume, "BLOCK", 8)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_records_and_hits_and_nothing_is_written(here, name):
    before = sorted(os.listdir())
    database = Database(name)
    database.verify()
    assert list(database) == RECORDS and database[-3] == RECORDS[-3]
    assert database.fetch(["p41", "p2"]) == [RECORDS[41], RECORDS[2]]
    assert has_parsed_ids(database) == (name == "parsed")
    assert len(stores_of(database)) > 2 or name in ("own", "d", "d.dmnd")
    found, expected = (
        list(Searcher(each, SearchOptions(threads=1)).search([Record("q", CORE)]))
        for each in (database, Database("own"))
    )
    assert found == expected and len(found[0].hits) > 30
    assert sorted(os.listdir()) == before


def test_shards_cut_across_volumes(here, capfd):
    write_records("q.fa", [Record("q", CORE)])
    for number in (1, 2, 3):
        invoke(capfd, f"search q.fa v5 -t 1 --db-shard {number}/3 -o {number}.part")
    assert invoke(capfd, "merge 1.part 2.part 3.part") == invoke(capfd, "search q.fa own -t 1") != ""


@pytest.mark.parametrize("name", ["parsed", "d"])
def test_taxids_are_read_and_kept_by_makedb(here, name):
    expected = [((taxid,),) if taxid else () for taxid in TAXIDS.values()]
    converted = Database(make_database(name, name))
    converted.verify()
    assert list(converted) == RECORDS and has_parsed_ids(converted) == (name == "parsed")
    assert [record.taxids for record in converted] == expected
    assert find_taxonomy([converted]).has_tree == (name == "d")
    assert make_database(name, name).exists()  # its own output is not taken for the input


def test_diamonds_tree(here):
    taxonomy = find_taxonomy([Database("d")])
    lineage = taxonomy.lineage(83333)
    assert lineage == [1, 2, 1224, 562, 83333]
    assert list(map(taxonomy.rank, lineage)) == ["no rank", "superkingdom", "phylum", "species", "strain"]
    (view,) = restrict(stores_of(Database("d")), taxonomy, ["2"])
    assert view.allowed().tolist() == list(range(0, 60, 2))


@pytest.mark.parametrize(("build", "shift"), [(166, 0), (182, 0), (190, 0), (190, 1)])
def test_the_ranks_of_later_diamonds(here, build, shift):
    """The codes are those of DIAMOND's src/data/taxonomy_nodes.h. A shift stands for a release that adds a rank."""
    ranks = {2: ("domain", 4), 1224: ("phylum", 9), 9443: ("genus", 27), 9606: ("species", 34), 83333: ("strain", 38)}
    data = bytearray(Path("d.dmnd").read_bytes())
    data[8] = build
    tree = int.from_bytes(data[80:88], "little")
    codes = tree + 4 + 4 * int.from_bytes(data[tree : tree + 4], "little")
    for taxid, (_, code) in ranks.items():
        data[codes + taxid] = code + shift
    Path("d.dmnd").write_bytes(data)
    taxonomy = find_taxonomy([Database("d")])
    assert list(map(taxonomy.rank, ranks)) == ["" if shift else rank for rank, _ in ranks.values()]


def test_later_diamonds_join_deflines_with_arrows(here):
    title = "WP_000001.1 one >NP_000002.1 two"
    run(f"diamond makedb -p 1 -d nr --in {write_records('nr.fa', [Record(title, CORE)])}")
    assert Database("nr")[0].title == title
    data = Path("nr.dmnd").read_bytes()
    Path("nr.dmnd").write_bytes(data[:8] + bytes([165]) + data[9:])
    assert [each.title for each in Database("nr").fetch("NP_000002.1")] == [title.replace(" >", "\x01")]


@pytest.mark.parametrize("flag", ["-taxids", "-negative_taxids"])
@pytest.mark.parametrize("has_taxid_file", [True, False])
def test_a_filter_picks_what_blastp_does(here, flag, has_taxid_file):
    write_records("q.fa", RECORDS)
    theirs = run(f"blastp -query q.fa -db parsed -evalue 1e-9 {flag} 562,9606 -outfmt", "6 sseqid").split()
    if not has_taxid_file:
        os.remove("parsed.pot")
    taxa = {"taxa" if flag == "-taxids" else "excluded": ["562", "9606"]}
    views = restrict(stores_of(Database("parsed")), Taxonomy(), descendants=False, **taxa)
    assert all((view._taxid_file is not None) == has_taxid_file for view in views)
    assert {view.record(index).id for view in views for index in view.allowed().tolist()} == set(theirs)


def test_ids_of_every_kind_are_blastdbcmds(here):
    words = (
        "sp|P0A7G6.2|RECA tr|A0A024R161|B_HUMAN NP_000001.1 gi|7|gb|AAA15484.2| pat|US|RE33188|1 1ABC_AA 2ABC gnl|my|x1"
    )
    records = [Record(f"{word} is {word}\x01XP_00000{n}.3 too", CORE[n:]) for n, word in enumerate(words.split())]
    run(f"makeblastdb -dbtype prot -parse_seqids -out ids -in {write_records('ids.fa', records)}")
    database = Database("ids")
    assert list(database) == records
    theirs = [line.split("\t") for line in run("blastdbcmd -db ids -entry all -outfmt", "%a\t%t").splitlines()]
    assert [[parse_seqid(word).versioned, text] for each in database for word, text in deflines(each.title)] == theirs
    assert database.fetch(accession for accession, _ in theirs) == [each for each in records for _ in range(2)]


@pytest.mark.parametrize(
    "alias",
    [
        "DBLIST parsed\nFIRST_OID 7\nLAST_OID 41",
        'TITLE two\r\n# of them\r\nDBLIST parsed.02 "parsed.00" parsed.00\r\n',
        "DBLIST parsed.01\nOIDLIST mask\nFIRST_OID 3",
        "DBLIST inner parsed.00",
        "DBLIST parsed.01\nDATE 2026-01-01\nMASKLIST",
    ],
)
def test_an_alias_allows_what_blastdbcmd_does(here, alias):
    Path("mask").write_bytes(b"\0\0\0\x0b\xb6\xd0\0\0")
    Path("inner.pal").write_text("DBLIST parsed.01\nOIDLIST mask\n")
    Path("view.pal").write_text(alias + "\n")
    theirs, database = run("blastdbcmd -db view -entry all -outfmt %a").split(), Database("view")
    assert [record.id for record in database] == [database[k].id for k in range(len(database))] == theirs
    targets = Targets(volumes_of(database))
    assert [targets.record(k).id for k in np.concatenate(list(targets.chunks(100_300))).tolist()] == theirs
    assert targets.stated == (len(theirs), sum(len(record.sequence) for record in database))
    assert fingerprint_of(database) != fingerprint_of(Database("parsed"))
    assert [record.id for record in Database(make_database("view", "made"))] == theirs
    with pytest.raises(HyblastError, match="no sequence has the id"):
        database.fetch(min(TAXIDS.keys() - theirs))


def test_stated_totals(here):
    Path("view.pal").write_text("DBLIST v4\nNSEQ 1000\nLENGTH 5000000\n")
    assert Targets(volumes_of(Database("view"), Database("own"))).stated == (
        1060,
        5000000 + Database("own").residue_count,
    )
    assert len(Database("view")) == 60


def test_memberships_links_and_empty_sequences(here):
    first = [("a", 562, 1, []), ("b", 9606, 2, []), ("c", 2, 3, [2, 83333])]
    write_blast("nr", [(CORE, first), ("", [("d", 0, 1, [])]), (CORE[9:], [("e", 562, 2, [])])])
    assert Database("nr")[0].taxids == ((562,), (9606,), (2, 83333))
    assert next(Targets(volumes_of(Database("nr"))).chunks(10**6)).tolist() == [0, 2]
    Path("mask").write_bytes(b"\0\0\0\2\xa0\0\0\0")
    for mask in ("OIDLIST mask\n", ""):
        Path("view.pal").write_text(f"DBLIST nr\nMEMB_BIT 2\n{mask}")
        assert [record.title for record in Database("view")] == ["b is\x01c is", "e is"]
        assert not mask or run("blastdbcmd -db view -entry all -outfmt %a").split() == ["b", "c", "e"]

    def titles(name, **taxa):
        (view,) = restrict(stores_of(Database(name)), Taxonomy(), descendants=False, **taxa)
        return [view.title(index) for index in view.allowed().tolist()]

    assert titles("nr", taxa=["83333"]) == ["c is"]
    assert titles("nr", excluded=["562", "83333"]) == ["b is\x01c is", "d is"]
    assert titles("view", taxa=["562"]) == ["e is"]
    assert [record.taxids for record in Database(make_database("nr", "made"))] == [
        ((562,), (9606,), (2, 83333)),
        ((562,),),
    ]


@pytest.mark.parametrize(
    ("alias", "cause"),
    [
        *((f"DBLIST v4\n{key} 1", f"line 2: the alias filter {key} is not") for key in ("TILIST", "OID_MASK_TYPE")),
        ("DBLIST v4\nSEQIDLIST x", "line 2: its SEQIDLIST 'x' is missing"),
        ("DBLIST v4\nTAXIDLIST map", "map, line 1: expected a number, not 'p0'"),
        ("DBLIST v4 absent", "the volume 'absent' is missing"),
        ("DBLIST other", "lists itself"),
        ("TITLE none", "no DBLIST"),
        ("DBLIST v4\nLAST_OID ten", "line 2: LAST_OID cannot be 'ten'"),
        ("DBLIST v4\nFIRST_OID 61", "allows none"),
        ("DBLIST v4.00\nOIDLIST mask", "the mask is for 60 sequences"),
        ("DBLIST v4\nOIDLIST short", "cut short"),
    ],
)
def test_an_alias_that_cannot_be_honoured_is_refused(here, alias, cause):
    Path("mask").write_bytes(b"\0\0\0\x3b" + b"\xff" * 8)
    Path("short").write_bytes(b"\0\0\0\x3b\xff")
    Path("other.pal").write_text("DBLIST view")
    Path("view.pal").write_text(alias)
    with pytest.raises(HyblastError, match=cause):
        Database("view")


@pytest.mark.parametrize("file", ["parsed.01.pin", "parsed.01.phr", "parsed.01.psq", "parsed.pot", "d.dmnd"])
def test_truncated_and_mismatched_files_are_named(here, file):
    data, name = Path(file).read_bytes(), file.partition(".")[0]
    others = [Path(file.replace("01", "00")).read_bytes()] if "01" in file else []
    if file.endswith("pot"):
        others.append(data.replace((562).to_bytes(4, "little"), (563).to_bytes(4, "little")))
    for bad in [*(data[:size] for size in (0, 7, 30, len(data) // 2, len(data) - 1)), *others]:
        Path(file).write_bytes(bad)
        with pytest.raises(HyblastError, match=file[:-3]):
            Database(name).verify()


@pytest.mark.parametrize(("file", "byte"), [("v4.00.psq", 0), ("v4.00.psq", 99), ("d.dmnd", 0), ("v4.00.phr", 0)])
def test_a_hole_is_never_searched(here, file, byte):
    data = Path(file).read_bytes()
    Path(file).write_bytes(data[:400] + bytes([byte] * 300) + data[700:])
    with pytest.raises(HyblastError, match=f"{file}: the database is damaged"):
        list(Searcher(Database(file.partition(".")[0]), SearchOptions(threads=1)).search([Record("q", CORE)]))


def test_many_volumes_keep_no_files_open(here):
    for number in range(120):
        for suffix in ("pin", "phr", "psq"):
            os.link(f"v4.00.{suffix}", f"many.{number:03}.{suffix}")
    Path("many.pal").write_text("DBLIST " + " ".join(f"many.{number:03}" for number in range(120)))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (100, limits[1]))
    try:
        assert len(Database("many").fetch("p1")) == 120
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_fasta_goes_before_blasts_files_of_its_name_unless_asked(here):
    write_records("v4", RECORDS[:2])
    os.utime("v4", (0, 0))
    assert len(Database("v4")) == 2
    assert len(open_database("v4", as_fasta=False, skip_bad=False, fasta_last=True)) == 60


def test_info_and_fetch(here, capfd):
    assert f"sequences\t60\nresidues\t{Database('own').residue_count}\n" in (facts := invoke(capfd, "info v5 --verify"))
    assert facts.endswith(f"volumes\t{len(list(Path().glob('v5.*.pin')))}\nverified\tok\n")
    assert invoke(capfd, "fetch v5 p7 p59") == invoke(capfd, "fetch own p7 p59")
    assert "would overwrite" in CliRunner().invoke(group, ["fetch", "v5", "p7", "-o", "v5.01.psq"]).output


@pytest.mark.parametrize("file", ["parsed.pot", "parsed.pdb", "parsed.pal", "parsed.01.pog", "mask", "map"])
def test_no_file_under_an_alias_is_overwritten(here, file):
    Path("mask").write_bytes(b"\0\0\0\x3b" + b"\xff" * 8)
    Path("view.pal").write_text("DBLIST parsed\nOIDLIST mask\nSEQIDLIST map")
    assert "would overwrite" in CliRunner().invoke(group, ["fetch", "view", "p7", "-o", file]).output


def test_volumes_of_two_releases_are_warned_of(here):
    data, year = Path("v5.01.pin").read_bytes(), re.compile(rb", 2[0-9]{3} ")
    Path("v5.01.pin").write_bytes(year.sub(b", 1999 ", data, count=1))
    with pytest.warns(HyblastWarning, match="not made together .*v5.01.pin of .*1999"):
        Database("v5")


@pytest.mark.parametrize("use", [Database, lambda name: make_database(name, "out")])
def test_a_piece_of_a_database_is_explained(here, use):
    with pytest.raises(HyblastError, match=r"give the database's name, such as v5$"):
        use("v5.01.psq")
    os.remove("v5.pal")
    with pytest.raises(HyblastError, match=r"v5.00.pin is there, but not v5.pal"):
        use("v5")


def test_makedb_takes_our_own_database_by_its_name(here):
    assert list(Database(make_database("own", "again"))) == RECORDS
    with pytest.raises(HyblastError, match="own: No such file"):
        make_database("own", "own")
