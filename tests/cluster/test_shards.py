import gzip
import resource
from pathlib import Path

import numpy as np
import pytest
from blocks import block_of
from jobs import call, output, run, shards
from proteins import coding, dna, protein, write_fasta

from hyblast import Database, HyblastWarning, Record, Searcher, SearchOptions, read_queries
from hyblast.cluster.frames import RESULT, Frame
from hyblast.cluster.results import pack_results, unpack_results
from hyblast.cluster.tasks import ShardQueries
from hyblast.database.database import volumes_of
from hyblast.report import RunInfo
from hyblast.scoring.codons import reverse_complement
from hyblast.search.targets import Targets

SEARCH = "search few.fa db"


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-k 1 -f 5",
        "-k 3 -f 0 --show-probabilities",
        "more -k 4 -f html",
        "more -k 0 -e 100 -f json --mode exhaustive",
        "-f '10 std nats pp' --header --min-identity 55 -k 2 --max-hsps 1",
    ],
)
def test_merged_shards_are_the_plain_search(flags):
    plain = output(f"{SEARCH} {flags}")
    assert plain.count(b"t1") > 1
    assert output("merge " + " ".join(reversed(shards(f"{SEARCH} {flags}", 3, 2)))) == plain


def test_dna_is_sharded(folder):
    rng = np.random.default_rng(0)
    genes = [coding(rng, query.sequence) for query in read_queries("few.fa")]
    contigs = [
        genes[0][:90] + genes[0][91:],
        dna(rng, 40) + reverse_complement(genes[1]) + genes[2],
        "ACGT",
        *genes[3:6],
    ]
    write_fasta(folder / "dna.fa", contigs)
    search = "search dna.fa db more --translate -k 12 -f 0"
    plain = output(search)
    assert b"Frame = -" in plain
    assert output("merge " + " ".join(shards(search, 2, 3))) == plain == output(f"{search} --resume")


def test_picked_queries_are_sharded():
    search = f"{SEARCH} --ids q5 --ids q1:10-60 --ids q3 -f 7"
    assert output("merge " + " ".join(shards(search, 2, 1))) == output(search)


def test_shards_may_be_empty():
    Path("tiny.fa").write_text("".join(Path("few.fa").read_text().splitlines(keepends=True)[:4]))
    search = "search tiny.fa tiny.fa -f 7"
    assert output("merge " + " ".join(shards(search, 3, 4))) == output(search)


def test_iteration_takes_query_shards_only():
    search = f"{SEARCH} --iterations 2 -f 5"
    assert output("merge " + " ".join(shards(search, 2, 1))) == output(search)
    assert "use --shard, not --db-shard" in call(f"{search} --db-shard 1/2 -o part", 2)


def test_models_and_pipes_are_sharded():
    call(f"{SEARCH} --save-profile profiles --save-msa msas.sto -o out")
    for name in ("profiles", "msas.sto"):
        for number in (1, 2):
            call(f"search - db --shard {number}/2 -o {number}.part", input=Path(name).read_bytes())
        assert output("merge 1.part 2.part") == output(f"search {name} db")


def test_merge_writes_any_format_whatever_each_node_called_the_database():
    Path("copy.hydb").write_bytes(Path("db.hydb").read_bytes())
    call(f"{SEARCH} --db-shard 1/2 -t 1 -o 1.part")
    call("search few.fa copy --db-shard 2/2 -t 3 --memory 100M -o 2.part")
    assert gzip.decompress(output("merge 2.part 1.part -f 7", "out.gz")) == output(f"{SEARCH} -f 7")


@pytest.mark.parametrize("flags", ["--header", "-f 10 --header", "-f 0 --show-probabilities"])
def test_merge_takes_the_flags_of_the_report(flags):
    assert output(f"merge {flags} " + " ".join(shards(SEARCH, 2, 1))) == output(f"{SEARCH} {flags}")


@pytest.mark.parametrize("command", [SEARCH, "merge 1-1.part"])
@pytest.mark.parametrize(("outfmt", "flag"), [("7", "--header"), ("6", "--show-probabilities")])
def test_a_flag_that_the_format_has_no_use_for_gets_a_warning(command, outfmt, flag):
    shards(SEARCH, 1, 1)
    with pytest.warns(HyblastWarning, match=f"{flag} has no effect on format {outfmt}"):
        assert output(f"{command} -f {outfmt} {flag}") == output(f"{command} -f {outfmt}")


def test_a_result_is_stored_whole():
    with Database("db") as database:
        results = list(Searcher(database, SearchOptions(mode="exhaustive", evalue=100)).search(read_queries("few.fa")))
    assert any(len(result.hits) > 64 for result in results)
    assert any(len(hit.hsps) > 1 for result in results for hit in result.hits)
    results[0].rounds = 3
    run = RunInfo("db", 1, 1, "another", 1, 1)
    frames = [[Frame(RESULT, body=body)] for body in pack_results(block_of(*results))]
    unpacked = [result for block in unpack_results(run, frames) for result in block.results]
    assert [(each, each.scoring) for each in unpacked] == [(each, each.scoring) for each in results]


def test_shards_are_balanced_by_residues():
    rng = np.random.default_rng(0)
    queries = [Record("q", protein(rng, 500 if number % 3 == 0 else 20)) for number in range(90)]
    loads = [sum(task.residues for task in ShardQueries(queries, (number, 3))) for number in (1, 2, 3)]
    assert max(loads) - min(loads) <= 500
    with Database("db") as first, Database("more") as second:
        targets = Targets(volumes_of(first, second))
        loads = [targets.shard(number, 5).residue_count for number in range(1, 6)]
        assert sum(loads) == first.residue_count + second.residue_count
        assert max(loads) - min(loads) <= 2 * max(len(record.sequence) for record in first)


@pytest.mark.parametrize(
    ("second", "complaint"),
    [
        ("changed.fa db --shard 2/2", "other queries"),
        ("few.fa more --shard 2/2", "another database (more, not db)"),
        ("few.fa db --shard 2/2 -e 1", "other options (evalue 1.0, not 10.0)"),
        ("few.fa db --shard 2/2 --matrix BLOSUM62", "other options (matrix)"),
        ("few.fa db --shard 2/2 --target-ids few.fa", "other options (target-ids)"),
        ("few.fa db --shard 2/2 -f 7", "other options (outfmt '7 "),
        ("few.fa db --shard 2/2 --header", "other options (header"),
        ("few.fa db --shard 2/3", "another number of shards (--shard 2/3, not --shard 1/2)"),
    ],
)
def test_a_mismatched_part_is_named(second, complaint):
    Path("changed.fa").write_text(Path("few.fa").read_text().replace(">q0", ">renamed"))
    call(f"{SEARCH} --shard 1/2 -o 1.part")
    call(f"search {second} -o 2.part")
    assert f"2.part does not belong with 1.part: it was made with {complaint}" in call("merge 1.part 2.part -o out", 1)
    assert not Path("out").exists()


def test_missing_repeated_and_foreign_parts_are_named():
    names = " ".join(shards(SEARCH, 2, 2)[1:])
    assert "missing 1 of 4 parts: --shard 1/2 --db-shard 1/2" in call(f"merge {names}", 1)
    Path("copy").write_bytes(Path("2-2.part").read_bytes())
    assert "copy repeats 2-2.part" in call(f"merge {names} copy", 1)
    assert "few.fa: not a part file" in call(f"merge {names} few.fa", 1)
    assert "absent: No such file" in call(f"merge {names} absent", 1)
    assert "overwrite the input 1-1.part" in call(f"merge {names} 1-1.part -o 1-1.part", 2)


def test_every_cut_and_every_altered_byte_is_found():
    Path("one.fa").write_text("".join(Path("few.fa").read_text().splitlines(keepends=True)[:2]))
    whole_part = output("search one.fa db -k 1 --shard 1/1", "whole.part")
    Path("out").write_text("older")
    for place in [*range(60), *range(60, len(whole_part) - 60, 13), *range(len(whole_part) - 60, len(whole_part))]:
        Path("bad").write_bytes(whole_part[:place])
        assert "bad: unfinished" in call("merge bad -o out", 1)
        Path("bad").write_bytes(whole_part[:place] + bytes([whole_part[place] ^ 4]) + whole_part[place + 1 :])
        assert "error: bad: " in call("merge bad -o out", 1)
    assert Path("out").read_text() == "older"


def test_parts_may_outnumber_the_soft_limit_on_open_files():
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (16, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))

    assert run("merge " + " ".join(shards(SEARCH, 16, 1)), preexec_fn=limit).stdout == output(SEARCH)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--shard 0/2 -o part", "I from 1 to N"),
        ("--db-shard 3/2 -o part", "I from 1 to N"),
        ("--shard 2 -o part", "I from 1 to N"),
        ("--shard 1/2", "name it with -o"),
        ("--resume", "needs -o"),
        ("--shard 1/2 -o part --save-msa msa", "cannot be combined"),
        ("/dev/null --mpi", "every rank reads /dev/null"),
        ("--memory lots", "not a size"),
        ("--memory 4000", "4,000 bytes is too little"),
    ],
)
def test_usage(flags, complaint):
    assert complaint in call(f"{SEARCH} {flags}", 2)
