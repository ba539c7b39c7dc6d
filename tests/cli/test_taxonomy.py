"""Taxa in searches and reports, beside blastp, DIAMOND and a plain reference."""

import json
import os
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from jobs import call, output, shards
from proteins import mutated, protein, write_fasta

import hyblast
from hyblast import HyblastWarning

TREE = {
    1: (1, "no rank", "root"), 131567: (1, "no rank", "cellular organisms"),
    2: (131567, "superkingdom", "Bacteria"), 1224: (2, "phylum", "Pseudomonadota"),
    562: (1224, "species", "Escherichia coli"), 28901: (1224, "species", "Salmonella <enterica>"),
    2759: (131567, "superkingdom", "Eukaryota"), 33208: (2759, "kingdom", "Metazoa"),
    7711: (33208, "phylum", "Chordata"), 9606: (7711, "species", "Homo sapiens"),
    10090: (7711, "species", "Mus musculus"), 10239: (1, "superkingdom", "Viruses"),
}  # fmt: skip
TREE = dict(sorted(TREE.items()))  # as DIAMOND needs it
RNG = np.random.default_rng(8)
QUERIES = [protein(RNG, 200) for _ in range(7)]
# For each query, its close relatives' taxids and then a remote one's. 0 is none.
FAMILIES = [(9606, 10090, 562), (562, 28901, 9606), (9606, 562, 562), (10090, 0, 10239), (10239, 562, 0), (0, 0, 9606)]
TARGETS = [
    (f"ref|XP_{100000 + 10 * family + k}.1|", taxid, mutated(RNG, QUERIES[family], 0.5 if k == 2 else 0.01 * k))
    for family, taxids in enumerate(FAMILIES)
    for k, taxid in enumerate(taxids)
]
needs_blast = pytest.mark.skipif(not shutil.which("blastp"), reason="needs BLAST+")
pytestmark = pytest.mark.filterwarnings("ignore:.*sequences left without a taxid")
SEARCH = "search q.fa db -e 1e-5 --mode fast"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("dump")
    Path("dump/nodes.dmp").write_text(
        "".join(f"{n}\t|\t{up}\t|\t{rank}\t|\t\t|\n" for n, (up, rank, _) in TREE.items())
    )
    names = (f"{n}\t|\t{name}\t|\t\t|\tscientific name\t|\n" for n, (_, _, name) in TREE.items())
    Path("dump/names.dmp").write_text("".join(names) + "9606\t|\thuman\t|\t\t|\tgenbank common name\t|\n")
    Path("dump/merged.dmp").write_text("63221\t|\t9606\t|\n")
    write_fasta(Path("q.fa"), QUERIES, "q")
    Path("t.fa").write_text("".join(f">{name} a protein\n{letters}\n" for name, _, letters in TARGETS))
    Path("map").write_text("".join(f"{name.split('|')[1]}\t{taxid}\n" for name, taxid, _ in TARGETS if taxid))
    hyblast.make_database("t.fa", "db", taxon_map="map", taxdump="dump")


def rows(text):
    return [line.split("\t") for line in (text if isinstance(text, str) else text.decode()).splitlines()]


def real(line, *more):
    return subprocess.run([*line.split(), *more], capture_output=True, text=True)


def ancestors(taxid):
    return [1] if taxid == 1 else [taxid, *ancestors(TREE[taxid][0])]


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ("--taxa Chordata", {9606, 10090}),
        ("--taxa 'Homo sapiens,1224' --taxa Viruses", {9606, 562, 28901, 10239}),
        ("--taxa 63221", {9606}),
        ("--exclude-taxa 131567", {0, 10239}),
        ("--taxa @list --exclude-taxa 10090", {9606, 562}),
    ],
)
def test_taxa_include_their_descendants(flags, kept):
    Path("list").write_bytes(b'\xef\xbb\xbf# chosen\r\nMetazoa\r\n\r\n"Escherichia coli"\r\n')
    found = rows(output(f"{SEARCH} {flags} -f '6 sseqid staxids'"))
    assert sorted(found) == sorted([name, str(taxid)] for name, taxid, _ in TARGETS if taxid in kept)


def test_the_api_takes_taxa():
    with hyblast.Database("db") as database:
        searcher = hyblast.Searcher(database, hyblast.SearchOptions(evalue=1e-5, taxa=("Bacteria",)))
        [result] = searcher.search([hyblast.Record("q", QUERIES[1])])
    assert [hit.target.taxids for hit in result.hits] == [((562,),), ((28901,),)]
    with pytest.raises(ValueError, match="taxa must be a tuple"):
        hyblast.SearchOptions(taxa="9606")


def test_columns():
    Path("nr.fa").write_text(
        f">a OX=63221\x01b OX=562\x01c OX=28901\n{QUERIES[0]}\n>d\n{QUERIES[0]}\n>e OX=999\n{QUERIES[0]}\n"
    )
    columns = "staxid ssciname scomname sskingdom staxids sscinames sskingdoms skingdoms sphylums slineages"
    several, none, unknown = rows(output(f"search q.fa nr.fa -e 1e-5 --taxdump dump -f '6 {columns}'"))
    assert several == [
        *("63221", "Homo sapiens", "human", "Eukaryota", "562;28901;63221"),
        "Escherichia coli;Salmonella <enterica>;Homo sapiens",
        *("Bacteria;Eukaryota", "N/A;Metazoa", "Pseudomonadota;Chordata"),
        "Bacteria; Pseudomonadota; Escherichia coli<>Bacteria; Pseudomonadota; Salmonella <enterica><>"
        "Eukaryota; Metazoa; Chordata; Homo sapiens",
    ]
    assert none == [*["N/A"] * 4, "0", *["N/A"] * 5] and unknown == ["999", *["N/A"] * 3, "999", *["N/A"] * 5]
    with pytest.warns(HyblastWarning, match="nr.fa: no ranks of taxa"):
        assert rows(output("search q.fa nr.fa -e 1e-5 -f '6 sphylums'"))[0] == ["N/A"]
    with pytest.warns(HyblastWarning, match="nr.fa: no names of taxa"):
        assert rows(output("search q.fa nr.fa -e 1e-5 -f '6 staxids sscinames'"))[0] == [
            "562;28901;63221",
            "N/A;N/A;N/A",
        ]


@pytest.mark.parametrize("top", [None, 0, 100])
def test_lca_agrees_with_a_plain_reference(top):
    expected = []
    for line in output(f"{SEARCH} -f json").splitlines():
        result = json.loads(line)
        scores = [(hit["hsps"][0]["bits"], hit["target"].get("taxids", [])) for hit in result["hits"]]
        least = max(scores, default=[0])[0] * (1 - (10 if top is None else top) / 100)
        lines = [ancestors(taxid) for bits, taxids in scores if bits >= least for taxid in taxids]
        shared = [taxid for taxid in lines[0] if all(taxid in line for line in lines)] if lines else [0]
        expected.append(
            [result["query"]["id"], str(shared[0]), f"{result['hits'][0]['hsps'][0]['evalue']:.2e}" if lines else "0"]
        )
    assert rows(output(f"{SEARCH} -f lca" + f" --top {top}" * (top is not None))) == expected
    assert len({taxid for _, taxid, _ in expected}) > 2


@pytest.mark.skipif(not shutil.which("diamond"), reason="needs DIAMOND")
def test_lca_and_filters_are_diamonds_on_either_database():
    Path("accessions").write_text("accession.version\ttaxid\n" + Path("map").read_text())
    Path("t.fa").write_text(Path("t.fa").read_text().replace("ref|", "").replace("|", ""))
    make = "diamond makedb --in t.fa --taxonmap accessions --taxonnodes dump/nodes.dmp --taxonnames dump/names.dmp -d"
    assert real(f"{make} theirs").returncode == 0
    call(f"{make} ours")
    for flags in ("-f 102", "--taxonlist 7711 -f 6 sseqid staxids", "--taxon-exclude 2,9606 -f 6 sseqid staxids"):
        line = f"diamond blastp -q q.fa -p 1 --sensitive {flags} -d"
        expected = sorted(row[:2] for row in rows(real(f"{line} theirs").stdout))
        for database in ("theirs", "ours"):
            assert expected and sorted(row[:2] for row in rows(output(f"{line} {database}"))) == expected
    assert output("diamond blastp -q q.fa -d ours --taxonlist 562 --taxon-exclude 2") == b""


@pytest.mark.parametrize("spec", ["lca", "'6 std sscinames slineages'", "html"])
def test_parts_merge_with_no_database_at_hand(spec):
    whole, parts = output(f"{SEARCH} --exclude-taxa 28901 -f {spec}"), shards(f"{SEARCH} --exclude-taxa 28901", 2, 3)
    assert output(f"{SEARCH} --exclude-taxa 28901 -f {spec} --resume") == whole
    os.remove("db.hydb")
    assert output(f"merge {' '.join(parts)} -f {spec}") == whole


def test_parts_with_other_taxa_or_another_taxonomy_do_not_merge():
    shutil.copytree("dump", "copy")
    call(f"{SEARCH} --taxa 2 --taxdump dump --shard 1/2 -o 1.part")
    call(f"{SEARCH} --taxa 2 --taxdump copy --shard 2/2 -o 2.part")
    assert output("merge 1.part 2.part") == output(f"{SEARCH} --taxa 2")
    Path("copy/nodes.dmp").write_text(Path("dump/nodes.dmp").read_text().replace("562\t|\t1224", "562\t|\t7711"))
    for flags, message in [("--taxa 2 --taxdump copy", "another taxonomy"), ("--taxa 562 --taxdump dump", "(taxa")]:
        call(f"{SEARCH} {flags} --shard 2/2 -o 2.part")
        assert message in call("merge 1.part 2.part", 1)


def test_the_web_page_names_organisms_and_counts_lineages():
    page = output(f"{SEARCH} --ids q1 -f html").decode()
    assert '<td class="text">Salmonella &lt;enterica&gt;</td>' in page and "<enterica>" not in page
    summary = page[page.index("Hits by lineage") :]
    labels = ["cellular organisms <small>3 targets", "Pseudomonadota <small>phylum, 2 targets"]
    labels += ["Escherichia coli <small>species, 1 target,", 'Homo sapiens <small>species, 1 target, <a href="#q1-3">']
    places = list(map(summary.index, labels))
    assert places == sorted(places) and "Bacteria" not in summary
    assert b"Organism" not in output("search q.fa t.fa -f html")


@needs_blast
@pytest.mark.parametrize(
    "flags",
    ["-taxids 9606,562", "-taxidlist list", "-negative_taxids 9606,562", "-negative_taxidlist list", "-taxids 2"],
)
def test_blasts_flags_pick_blastps_targets(flags):
    real("makeblastdb -dbtype prot -in t.fa -parse_seqids -taxid_map map -out blast")
    Path("list").write_text("10090\n10239\n")
    line = f"blastp -query q.fa -db blast -evalue 1e-5 {flags} -outfmt"
    theirs = real(line, "6 qseqid sseqid staxid staxids")
    call(f"{line} '6 qseqid sseqid staxid staxids' -out out", theirs.returncode)
    assert theirs.returncode == (2 if flags == "-taxids 2" else 0)
    if not theirs.returncode:
        assert sorted(rows(Path("out").read_text())) == sorted(rows(theirs.stdout)) != []


def test_blasts_taxids_expand_where_there_is_a_tree():
    line = "blastp -query q.fa -db db -evalue 1e-5 -taxids 7711,562 -outfmt '6 staxids' -out out"
    for flag, found in [("", {"9606", "10090", "562"}), ("-no_taxid_expansion", {"562"})]:
        call(f"{line} {flag}")
        assert set(Path("out").read_text().split()) == found


@pytest.mark.parametrize(
    ("line", "found"),
    [
        ("blastp -query q.fa -db new -evalue 1e-5 -outfmt '6 staxids' -out out -taxids 562,777,9598", "562 777"),
        ("blastp -query q.fa -db new -evalue 1e-5 -outfmt '6 staxids' -out out -negative_taxids 2,9598", "777 9606"),
        ("diamond blastp -q q.fa -d new -f 6 staxids -o out --taxonlist 562,777,9598", "562 777"),
    ],
)
def test_a_peers_list_may_hold_taxids_that_the_tree_lacks(line, found):
    Path("new.fa").write_text("".join(f">t{taxid} OX={taxid}\n{QUERIES[0]}\n" for taxid in (562, 777, 9606)))
    hyblast.make_database("new.fa", "new", taxdump="dump")
    with pytest.warns(HyblastWarning, match=r"listed taxids that the tree lacks: (2 \(such as 777|1 \(such as 9598)"):
        call(line)
    assert Path("out").read_text().split() == found.split()


def test_a_tree_with_other_taxids():
    tree = [(1, 1, "no rank", "root"), (2, 1, "superkingdom", "d__Archaea"), (131567, 2, "species", "s__Haloferax")]
    Path("dump/nodes.dmp").write_text("".join(f"{n}\t|\t{up}\t|\t{rank}\t|\n" for n, up, rank, _ in tree))
    Path("dump/names.dmp").write_text("".join(f"{n}\t|\t{name}\t|\t\t|\tscientific name\t|\n" for n, *_, name in tree))
    Path("t.fa").write_text(f">t OX=131567\n{QUERIES[0]}\n")
    found = rows(output("search q.fa t.fa -e 1e-5 --taxdump dump -f '6 sskingdoms slineages'"))
    assert found == [["d__Archaea", "d__Archaea; s__Haloferax"]]


def test_a_dump_of_nr_keeps_every_taxid():
    Path("nr.fa").write_text(f">XP_100000.1 kinase [Homo sapiens] >XP_100002.1 kinase [E. coli]\n{QUERIES[0]}\n")
    call("diamond makedb --in nr.fa -d nr --taxonmap map --taxonnodes dump/nodes.dmp")
    line = "diamond blastp -q q.fa -d nr -f"
    assert rows(output(f"{line} 6 sallseqid staxids stitle")) == [
        ["XP_100000.1;XP_100002.1", "562;9606", "XP_100000.1 kinase [Homo sapiens]"]
    ]
    assert rows(output(f"{line} 102"))[0][1] == "131567"
    assert rows(output(f"{line} 6 sseqid --taxonlist 562")) == [["XP_100002.1"]]


def test_target_ids_may_be_accessions_if_the_database_parsed_its_ids():
    call("makeblastdb -dbtype prot -in t.fa -parse_seqids -out parsed -logfile log")
    Path("ids").write_text("XP_100000\nXP_100001.1\n")
    assert output("search q.fa parsed -e 1e-5 --target-ids ids -f '6 sseqid'").decode().split() == [
        name for name, _, _ in TARGETS[:2]
    ]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("search q.fa db --taxa Unicornia", 1, "Unicornia"),
        ("search q.fa db --exclude-taxa 12345", 1, "12345"),
        ("search q.fa db --taxa ,", 2, "the list is empty"),
        ("search q.fa db --taxa @absent", 1, "absent: No such file"),
        ("search q.fa db --taxa @map -o map", 2, "would overwrite the input map"),
        ("search q.fa db --taxdump dump -o dump/names.dmp", 2, "would overwrite the input dump/names.dmp"),
        ("search q.fa db --taxdump absent", 1, "absent: not a folder"),
        ("search q.fa t.fa -f lca", 1, "needs a tree of taxa"),
        ("blastp -query q.fa -db db -taxids 2 -negative_taxids 562", 1, "cannot be combined"),
    ],
)
def test_mistakes(line, status, message):
    assert message in call(line, status)


def test_lca_warns_if_no_hit_has_a_taxid():
    with pytest.warns(HyblastWarning, match="every query is left at 0"):
        assert {taxid for _, taxid, _ in rows(output("search q.fa t.fa --taxdump dump -f 102"))} == {"0"}


def test_lca_spells_an_evalue_of_zero_as_diamond_does():
    Path("long.fa").write_text(f">long OX=562\n{protein(RNG, 900)}\n")
    assert rows(output("search long.fa long.fa --taxdump dump --mode fast -f 102")) == [["long", "562", "0.0"]]


def test_a_clade_without_a_tree_is_not_reported_as_having_no_hits():
    hyblast.make_database("t.fa", "treeless", taxon_map="map")
    assert "no tree to tell its descendants" in call("diamond blastp -q q.fa -d treeless --taxonlist 2", 1)
    Path("human.fa").write_text(f">h OX=9606\n{QUERIES[0]}\n")
    hyblast.make_database("human.fa", "human", taxdump="dump")
    assert output("diamond blastp -q q.fa -d human --taxonlist 2") == b""


def test_each_missing_part_of_a_taxonomy_is_warned_of():
    call("diamond makedb --in t.fa -d nameless --taxonmap map --taxonnodes dump/nodes.dmp")
    search = "search q.fa nameless -e 1e-5 --mode fast -f"
    with pytest.warns(HyblastWarning, match="no names of taxa"):
        assert rows(output(f"{search} '6 sscinames sphylums'"))[0] == ["N/A", "7711"]
    with warnings.catch_warnings():
        warnings.simplefilter("error", HyblastWarning)
        assert rows(output(f"{search} '6 sskingdoms'"))[0] == ["Eukaryota"]
