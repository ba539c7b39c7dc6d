"""Random ids, maps, trees and subsets must give the ids, taxids and targets that the real BLAST+ and DIAMOND give.

Every target holds the query, so that each program finds them all, and has a length of its own to tell it by.
HYBLAST_SEEDS sets how many databases are tried. What is left out on purpose is in docs/migration.md.
"""

import os
import random
import re
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pytest
from jobs import call
from peers import needs_blast, needs_diamond, run, write_records

from hyblast import Record
from hyblast.alphabet import AMINO_ACIDS

pytestmark = pytest.mark.filterwarnings("ignore::hyblast.HyblastWarning")

SEEDS = range(int(os.environ.get("HYBLAST_SEEDS", "4")))
# An id; what a map may call it; what a map may hold that is not this id; and what a list may call it. # is a number.
BLAST_FORMS = [
    ("NP_000#.1", "NP_000#.1 NP_000# NP_000#.2 ref|NP_000#.1| np_000#.1", "XP_000#.1", "NP_000# ref|NP_000#.1|"),
    ("WP_000000#", "WP_000000# WP_000000#.1", "WP_000000#0", "WP_000000#"),
    ("gi|#|gb|AAA00#.2|", "# gi|# AAA00#.2 AAA00# gb|AAA00#.2|", "gi|#0", "AAA00#.2 AAA00#"),
    ("sp|P69#.2|A#_HUMAN", "P69# P69#.2 sp|P69#|", "sp|Q69#|A#_HUMAN", "P69# sp|P69#.2|A#_HUMAN"),
    ("tr|A0A024R#|A#_MOUSE", "A0A024R# tr|A0A024R#|A#_MOUSE", "A0A024S#", "A0A024R#"),
    ("gene#", "gene# lcl|gene#", "gene#.1 GENE#", "gene# lcl|gene#"),
    ("lcl|orf#.1", "orf#.1 lcl|orf#.1 orf#", "orf#.2", "orf#.1"),
    ("CP000#.1_7", "CP000#.1_7 CP000#.1 CP000#", "CQ000#.1_7", "CP000#.1_7"),
    ("gnl|mine|x#", "gnl|mine|x# x#", "gnl|mine|y#", "gnl|mine|x# mine:x#"),
    ("pdb|1#|A", "pdb|1#|A", "pdb|1#|B", "pdb|1#|A"),
    ("pir||S12#", "pir||S12#", "pir||S13#", "pir||S12#"),
]
DIAMOND_FORMS = [
    ("WP_000000#.1", "WP_000000#.1 WP_000000#.2 WP_000000#", "XP_000000#.1", ""),
    ("gi|#|ref|NP_000#.1|", "NP_000#.1 NP_000#", "XP_000#.1", ""),
    ("sp|P69#|A#_HUMAN", "P69# P69#.3", "Q69#", ""),
    ("UniRef90_P70#", "P70# P70#.1", "Q70#", ""),
    ("gb|ACT97#.1|ARO:3002#|CblA-1", "ACT97#.1", "ACU97#.1", ""),
    ("CP000#.1_7", "CP000#.1 CP000#.1_7 CP000#.1_8", "CQ000#.1", ""),
    ("NODE_#_cov_5.2_7", "NODE_#_cov_5.2", "NODE_#_cov_6.2", ""),
    ("strain|g#|more", "g#", "more", ""),
    ("gene#", "gene# gene#.1 gene#.1:PDB=1ABC", "GENE#", ""),
]


class Defline(NamedTuple):
    id: str
    taxid: int
    mapped_as: str
    stranger: str
    listed_as: str


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BLASTDB", str(tmp_path / "far"))
    os.mkdir("far")


def write_targets(rng, forms, taxids):
    """Write q.fa and t.fa, and return the deflines of each target by its length. Every form is used."""
    numbers, pending = count(100), [*forms, *rng.choices(forms, k=15)]
    rng.shuffle(pending)

    def defline(form):
        number = str(next(numbers))
        word, *names = (rng.choice(each.replace("#", number).split() or [""]) for each in form)
        return Defline(word, rng.choice([0, *taxids]), *names)

    query, targets = "".join(rng.choices(AMINO_ACIDS, k=60)), {}
    while pending:
        targets[61 + len(targets)] = [
            defline(pending.pop()) for _ in range(min(rng.choice([1, 1, 2, 3]), len(pending)))
        ]
    for deflines in targets.values():  # BLAST names a target after a defline with a gi number, wherever that is
        deflines.sort(key=lambda each: not each.id.startswith("gi|"))
    write_records("q.fa", [Record("q", query)])
    titles = ("\x01".join(f"{each.id} protein" for each in deflines) for deflines in targets.values())
    write_records(
        "t.fa", [Record(title, query + "".join(rng.choices(AMINO_ACIDS, k=1 + k))) for k, title in enumerate(titles)]
    )
    return targets


def map_rows(rng, deflines):
    rows = [(each.mapped_as, each.taxid) for each in deflines if each.taxid] + [
        (each.stranger, 77) for each in deflines
    ]
    return rng.sample(rows, len(rows))


def write_lines(path, items):
    Path(path).write_text("".join(f"{each}\n" for each in items))


def rows(text):
    return sorted(line.split("\t") for line in text.splitlines())


def ours(line, out_flag):
    call(f"{line} {out_flag} out")
    return rows(Path("out").read_text())


@needs_blast
@pytest.mark.parametrize("seed", SEEDS)
def test_blast(seed):
    rng, taxids = random.Random(seed), [2, 562, 9606, 10090, 2**31 - 1]
    deflines = [each for own in write_targets(rng, BLAST_FORMS, taxids).values() for each in own]
    write_lines("map", (rng.choice(" \t").join(map(str, row)) for row in map_rows(rng, deflines)))
    make = f"makeblastdb -dbtype prot -in t.fa -parse_seqids -taxid_map map -max_file_sz {rng.choice(['1500B', '1GB'])}"
    run(f"{make} -out far/theirs")
    call(f"{make} -out far/ours -logfile log")

    def compare(flags, databases=("theirs", "ours"), columns="sseqid sallseqid sallacc sallgi staxid staxids"):
        line = f"blastp -query q.fa -evalue 1e-9 -num_threads 1 {flags} -db"
        table = run(f"{line} {databases[0]} -outfmt", f"6 slen {columns}")
        expected = rows(re.sub(r"\t0;([0-9;]+)$", r"\t\1", table, flags=re.MULTILINE))  # it lists 0 among taxids
        assert expected, flags
        for database in databases:
            assert ours(f"{line} {database} -outfmt '6 slen {columns}'", "-out") == expected, (flags, database)

    compare("")
    chosen = [*rng.sample(sorted({each.taxid for each in deflines} - {0}), 2), 12345]
    write_lines("far/taxids", chosen)
    negative = rng.choice(["", "negative_"])
    compare(f"-{negative}taxids {','.join(map(str, chosen))}")
    compare("-taxidlist taxids" if negative else "-negative_taxidlist taxids")

    write_lines("ids", [*rng.sample([each.listed_as for each in deflines if each.listed_as], 8), "NP_999999.1"])
    run("blastdb_aliastool -seqid_file_in ids -seqid_file_out far/ids.bsl")
    compare("-seqidlist ids.bsl", columns="")
    gis = [each.id.split("|")[1] for each in deflines if each.id.startswith("gi|")]
    write_lines("gis", [*rng.sample(gis, (len(gis) + 1) // 2), 5])
    lists = {"seqidlist": "far/ids.bsl", "taxidlist": "far/taxids"}
    if not os.path.exists("far/theirs.pal"):  # BLAST refuses a gi list if any of several volumes has no gi number
        lists["gilist"] = "gis"
    for flag, path in lists.items():
        run(f"blastdb_aliastool -db theirs -dbtype prot -{flag} {path} -out part -title part")
        compare("", ["part"])


def write_tree(rng):
    """Write a tree with taxids in no order, which may lack its root, and return its species."""
    numbers = rng.sample([2, 2157, 2759, 10239, *range(3, 30)], 31)
    nodes, level = {1: (1, "no rank")} if rng.random() < 0.5 else {}, [1]
    for rank, size in [("superkingdom", 2), ("kingdom", 3), ("phylum", 4), ("no rank", 4), ("species", 6)]:
        parents, level = level, [numbers.pop() for _ in range(size)]
        nodes |= {taxid: (rng.choice(parents), rank) for taxid in level}
    nodes = sorted({**nodes, 99: (1, "no rank")}.items())
    write_lines("nodes.dmp", (f"{taxid}\t|\t{parent}\t|\t{rank}\t|\t\t|" for taxid, (parent, rank) in nodes))
    write_lines("names.dmp", (f"{taxid}\t|\t{taxid}\t|\t\t|\tscientific name\t|" for taxid, _ in nodes))
    return level, {taxid: parent for taxid, (parent, _) in nodes}


@needs_diamond
@pytest.mark.parametrize("seed", SEEDS)
def test_diamond(seed):
    rng = random.Random(seed)
    species, parents = write_tree(rng)
    targets = write_targets(rng, DIAMOND_FORMS, species)
    deflines = [each for own in targets.values() for each in own]
    heading, forms = ("accession.version\ttaxid", ["{}\t{}"])
    if seed % 2:
        heading, forms = (
            "accession\taccession.version\ttaxid\tgi",
            ["x\t{}\t{}\t0", "\t{}\t{}\t0", "x\t{}\t{}\t", "x\t{}\t{}"],
        )
    write_lines("map", [heading, *(rng.choice(forms).format(*row) for row in map_rows(rng, deflines))])
    make = "diamond makedb -p 1 --in t.fa --taxonmap map --taxonnodes nodes.dmp --taxonnames names.dmp -d"
    run(f"{make} theirs")
    call(f"{make} ours")

    def compare(flags, essence=lambda found: found):
        line = f"diamond blastp -q q.fa -p 1 -k 0 {flags} -d"
        expected = essence(rows(run(f"{line} theirs")))
        for database in ("theirs", "ours"):
            assert essence(ours(f"{line} {database}", "-o")) == expected, (flags, database)
        return expected

    def as_sets(found):
        """Each taxon's name is its taxid, which is what some releases of DIAMOND print in place of a name."""
        return [[set(cell.split(";")) - {"", "0", "N/A"} for cell in row] for row in found]

    assert len(compare("-f 6 slen sallseqid staxids sskingdoms skingdoms sphylums", as_sets)) == len(targets)
    clade = parents[parents[rng.choice([each.taxid for each in deflines if each.taxid])]]
    assert compare(f"--taxonlist {clade},98 -f 6 slen")

    def of_one_defline(found):
        return [row for row in found if len(targets[int(row[0])]) == 1]

    compare(f"--taxon-exclude {clade},98 -f 6 slen staxids", of_one_defline)

    # Each query has one target that is whole, and others of which only a half matches.
    queries = ["".join(rng.choices(AMINO_ACIDS, k=120)) for _ in range(6)]
    write_records("q.fa", [Record(f"q{number}", query) for number, query in enumerate(queries)])
    parts = [part for query in queries for part in [query, query[:60], query[60:]][: rng.randint(2, 3)]]
    write_records("t.fa", [Record(each.id, part) for each, part in zip(deflines, parts, strict=False)])
    run(f"{make} theirs")
    call(f"{make} ours")
    placed = [compare(f"-f 102 {flags}", lambda found: [row[:2] for row in found]) for flags in ("", "--min-score 50")]
    assert placed[0] != placed[1]
