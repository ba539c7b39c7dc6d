import os
import random
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from peers import invoke, needs_blast, run, write_records

from hyblast import Database, HyblastError, HyblastWarning, Record, make_database
from hyblast.database import build
from hyblast.database.database import dna_volumes_of, open_database, volumes_of
from hyblast.database.hydb import writer
from hyblast.formats import streams
from hyblast.formats.dna import BASE_SETS
from hyblast.search.dna.targets import DnaTargets
from hyblast.search.options import SearchOptions
from hyblast.search.targets import Targets

RNG = random.Random(5)


def bases(count, letters="ACGT"):
    return "".join(RNG.choices(letters, k=count))


RECORDS = [
    *(Record(f"short{n}", bases(n)) for n in range(1, 10)),
    Record("ambiguous bases", bases(301, "ACGT" * 30 + BASE_SETS[1:])),
    Record("gapped", bases(99) + "N" * 9001 + bases(1002) + "RRR"),  # so long a run takes BLAST's wide entries
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_records("in.fna", RECORDS)


def assert_holds_the_records(database):
    database.verify()
    assert database.is_dna and list(database) == RECORDS
    places = [(volume, index) for volume in dna_volumes_of(database) for index in range(len(volume))]
    for (volume, index), record in zip(places, RECORDS, strict=True):
        assert volume.lengths(np.array([index])).tolist() == [len(record.sequence)]
        for _ in range(40):
            start, stop = sorted(RNG.choices(range(len(record.sequence) + 3), k=2))
            assert "".join(BASE_SETS[code] for code in volume.bases(index, start, stop)) == record.sequence[start:stop]
    chosen = RNG.choices(range(len(RECORDS)), k=200)
    spans = [(n, *sorted(RNG.choices(range(len(RECORDS[n].sequence) + 3), k=2))) for n in chosen]
    targets, (records, starts, stops) = (
        DnaTargets(Targets(dna_volumes_of(database)), SearchOptions()),
        np.array(spans).T,
    )
    codes, _ = targets.stretches(records, starts, stops, targets.lengths(records))
    assert "".join(BASE_SETS[code] for code in codes) == "".join(RECORDS[n].sequence[a:b] for n, a, b in spans)


def test_any_slice_reads_back(monkeypatch, capfd):
    monkeypatch.setattr(writer, "_BATCH_BYTES", 7)
    monkeypatch.setattr(build, "_PIECE", 33)
    invoke(capfd, "makedb --dna in.fna -o db")
    assert_holds_the_records(Database("db"))
    assert_holds_the_records(Database("in.fna", dna=True))
    assert (
        "molecule\tdna" in invoke(capfd, "info db")
        and invoke(capfd, "fetch db short3") == f">short3\n{RECORDS[2].sequence}\n"
    )


@needs_blast
@pytest.mark.parametrize("flags", ["-blastdb_version 4", "-parse_seqids -max_file_sz 400B"])
def test_blasts_in_place_and_converted(flags):
    run(f"makeblastdb -dbtype nucl -in in.fna -out db {flags}")
    assert_holds_the_records(Database("db"))
    assert_holds_the_records(Database(make_database("db", "own", dna=True)))
    with pytest.raises(HyblastError, match="holds DNA"):
        make_database("db", "own")


def test_damaged_bases_are_not_read_in_bulk():
    data = bytearray((path := make_database("in.fna", "db", dna=True)).read_bytes())
    data[200] ^= 1
    path.write_bytes(data)
    (volume,) = dna_volumes_of(Database(path))
    volume._good_offsets[:] = b"\1"  # they share the block, and would be found wrong first
    with pytest.raises(HyblastError, match="wrong checksum"):
        volume.pieces(*np.array([[0], [0], [1]]))


def test_proteins_and_dna_share_a_name():
    make_database("in.fna", "db", dna=True)
    with pytest.raises(HyblastError, match="--translate-targets"):
        open_database("db", as_fasta=False, skip_bad=False)
    with pytest.raises(HyblastError, match="--translate-targets"):
        volumes_of(Database("db"))
    make_database(write_records("in.fa", [Record("p", "MKV")]), "db")
    assert (len(Database("db")), len(Database("db", dna=True))) == (1, len(RECORDS))
    with pytest.raises(HyblastError, match="holds proteins"):
        Database("db.hydb", dna=True)


def test_a_skipped_record_leaves_nothing_behind():
    Path("in.fna").write_text(f">a\nacgux\n>bad\n{bases(500)}\nACGTEE\n>b\nG\n")
    with pytest.warns(HyblastWarning, match="line 3, record bad"):
        assert list(Database("in.fna", dna=True, skip_bad=True)) == [Record("a", "ACGTN"), Record("b", "G")]


@pytest.mark.parametrize("ending", ["\n", ""])
def test_a_chromosome_is_never_held_whole(monkeypatch, ending):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 1 << 16)
    monkeypatch.setattr(build, "_PIECE", 1 << 16)
    line = bases(100)
    Path("in.fna").write_text(">chr\n" + (line.lower() + ending) * 200_000 + "\n>next\nAC\n")
    tracemalloc.start()
    try:
        (volume,) = dna_volumes_of(Database(make_database("in.fna", "db", dna=True)))
        end = volume.bases(0, 19_999_900, 10**9)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
    assert "".join(BASE_SETS[code] for code in end) == line and volume.record(1) == Record("next", "AC")


@needs_blast
def test_makeblastdb_leaves_a_database_that_blastn_reads(monkeypatch, capfd):
    make_database(write_records("old.fna", RECORDS[:1]), "db", dna=True)
    invoke(capfd, "shims shims")
    monkeypatch.setenv("PATH", f"{Path('shims').absolute()}{os.pathsep}{os.environ['PATH']}")
    invoke(capfd, "makeblastdb -in in.fna -dbtype nucl -out db")
    write_records("q.fna", [Record("q", RECORDS[-1].sequence[-500:])])
    assert run("blastn -query q.fna -db db -outfmt", "6 sseqid") == "gapped\n"
    assert_holds_the_records(Database("db"))


def test_makeblastdb_without_blast(monkeypatch, capfd):
    invoke(capfd, "shims shims")
    monkeypatch.setenv("PATH", str(Path("shims").absolute()))
    assert shutil.which("makeblastdb")
    assert "Nucleotide" in invoke(capfd, "makeblastdb -in in.fna -dbtype nucl -taxid 562")
    assert_holds_the_records(database := Database("in.fna"))
    assert Path("in.fna.nin").exists() and database[0].taxids == ((562,),)
