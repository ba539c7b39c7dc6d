"""One output never mixes two scorings."""

import json
import os
import shutil
import tracemalloc
from pathlib import Path
from resource import RLIMIT_FSIZE, setrlimit

import pytest
from jobs import call, output, run, searched, shards

from hyblast import HyblastWarning, Record
from hyblast.cluster.frames import END, HEADER, RESULT, SIGNATURE, read_frame
from hyblast.cluster.header import read_header
from hyblast.cluster.journal import lasting_journal
from hyblast.cluster.results import pack_results, unpack_query
from hyblast.cluster.tasks import ShardQueries
from hyblast.search.block import Block

SEARCH = "search few.fa db -k 2 -f 7"
STATE = Path("hits.resume")
STORED = Path(__file__).with_name("version1")


def frames_of(name):
    with open(name, "rb") as file:
        place, frames = len(SIGNATURE), []
        while place < os.path.getsize(name):
            frame, place = read_frame(file.fileno(), place, name)
            frames.append(frame)
    return frames


def header_of(name):
    return json.loads(frames_of(name)[0].body)


def aged(frame, **changes):
    """Return a frame as an earlier release wrote it, had that release found nothing."""
    if frame.kind == HEADER:
        header = json.loads(frame.body)
        header.pop("scoring_revision", None)
        return frame._replace(body=json.dumps(header | {"release": "0.1.0"} | changes).encode())
    return (
        frame._replace(body=pack_results(Block.without_hits(unpack_query(frame)))[0]) if frame.kind == RESULT else frame
    )


def write(name, frames):
    Path(name).write_bytes(SIGNATURE + b"".join(frame.pack() for frame in frames))


def age(*names):
    for name in names:
        write(name, map(aged, frames_of(name)))


def old_state(line=f"{SEARCH} --shard 1/1", without=(), **changes):
    call(f"{line} -o part")
    write(
        STATE,
        [aged(each, **changes) for each in frames_of("part") if each.kind != END and each.number not in without],
    )
    return STATE.read_bytes()


def test_a_part_states_its_revision_in_format_version_1():
    part = output(f"{SEARCH} --shard 1/1", "part")
    assert part[8:12] == b"\1\0\0\0"
    assert header_of("part")["scoring_revision"] >= 2


def test_a_mix_of_parts_is_refused_and_all_the_older_are_named():
    names = shards(SEARCH, 8, 1)
    age(*names[:3], *names[4:])
    write(names[0], [aged(frame, databases=["made by the older makedb"]) for frame in frames_of(names[0])])
    message = call(f"merge {' '.join(names)} -o out", 1)
    assert "parts from hyblast 0.1.0 are scored differently" in message
    assert message.rstrip().rpartition(": ")[2].split(", ") == [*names[:3], *names[4:]]
    assert not Path("out").exists()


def test_parts_that_are_all_old_merge():
    names = shards(SEARCH, 2, 1)
    age(*names)
    assert output(f"merge {' '.join(names)} -f 6") == b""


@pytest.mark.parametrize("revision", [{}, {"scoring_revision": 999}])
@pytest.mark.parametrize("without", [[1], [5], [14], range(2, 15)])
def test_unfinished_state_begins_afresh_from_a_pipe(without, revision):
    old_state(without=without, **revision)
    result = run("search - db -k 2 -f 7 --resume -o hits", input=Path("few.fa").read_bytes())
    assert (result.returncode, result.stderr.count(b"\n")) == (0, 1)
    assert b"warning: hits.resume is from hyblast 0.1.0, which scores differently" in result.stderr
    assert b"begins afresh" in result.stderr
    assert Path("hits").read_bytes() == output(SEARCH)
    assert not STATE.exists()


def test_the_release_s_own_unfinished_state_begins_afresh():
    shutil.copy(STORED.parent.parent / "database" / "version1.hydb", "db.hydb")
    STATE.write_bytes((STORED / "hits.resume").read_bytes()[:-1])
    scoring = "--matrix BLOSUM62 --gap-open 11 --gap-extend 1 -e 0.01 --no-mask --mode exhaustive --inclusion 0.002"
    with pytest.warns(HyblastWarning, match="begins afresh"):
        stages = call(f"search - db {scoring} --resume -v -o hits", input=(STORED / "queries.fa").read_bytes())
    assert searched(stages) == [3]


def test_whole_state_is_finished_as_it_stands():
    old_state()
    with pytest.warns(HyblastWarning, match="holds every result"):
        stages = call("search - db -k 2 -f 7 --resume -v -o hits", input=Path("few.fa").read_bytes())
    assert not searched(stages)
    assert Path("hits").read_text().count("# 0 hits found") == 14
    assert not STATE.exists()


def test_a_part_finished_from_old_state_is_an_old_part():
    names = shards(SEARCH, 2, 1)
    old_state(f"{SEARCH} --shard 1/2")
    with pytest.warns(HyblastWarning, match="holds every result"):
        call(f"{SEARCH} --shard 1/2 --resume -o hits")
    assert "scoring_revision" not in header_of("hits")
    assert call(f"merge hits {names[1]}", 1).endswith(": hits\n")
    age(names[1])
    assert output(f"merge hits {names[1]} -f 6") == b""


def test_a_part_begun_afresh_is_a_new_part():
    old_state(f"{SEARCH} --shard 1/2", without=[1])
    with pytest.warns(HyblastWarning, match="begins afresh"):
        assert output(f"{SEARCH} --shard 1/2 --resume", "hits") == Path("part").read_bytes()


@pytest.mark.parametrize("without", [[], [3]])
def test_a_database_that_another_release_made_begins_afresh(without):
    old_state(without=without, databases=["0" * 32])
    with pytest.warns(HyblastWarning, match="begins afresh"):
        assert output(f"{SEARCH} --resume", "hits") == output(SEARCH)


@pytest.mark.parametrize("changes", [{}, {"databases": ["0" * 32]}])
@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("few.fa db -k 3", "other options (max-targets 2, not 3)"),
        ("few.fa more -k 2", "another database (db, not more)"),
        ("few.fa db -k 2 --shard 1/2", "no shards, not --shard 1/2"),
        ("last.fa db -k 2", "other queries (number 14 "),  # found only after a query that is not saved
        ("first.fa db -k 2", "more queries"),
    ],
)
def test_old_state_of_another_search_is_an_error_and_is_kept(line, complaint, changes):
    state = old_state(without=[2], **changes)
    Path("first.fa").write_text("".join(Path("few.fa").read_text().splitlines(keepends=True)[:6]))
    Path("last.fa").write_text(Path("few.fa").read_text().replace(">q13", ">renamed"))
    assert f"hits.resume: saved by a search with {complaint}" in call(f"search {line} --resume -o hits", 1)
    assert STATE.read_bytes() == state


def test_a_fresh_beginning_that_is_stopped_resumes_with_new_results_only():
    old_state(without=[14])
    room = os.path.getsize("part") - 1000
    result = run(f"{SEARCH} --resume -o hits", preexec_fn=lambda: setrlimit(RLIMIT_FSIZE, (room, room)))
    assert b"error: hits.resume: File too large" in result.stderr
    (count,) = searched(call(f"{SEARCH} --resume -v -o hits"))
    assert 0 < count < 14
    assert Path("hits").read_bytes() == output(SEARCH)


def test_queries_are_not_held_while_they_are_checked():
    def tasks():
        return iter(ShardQueries((Record(f"q{number}", "ACDE" * 25_000) for number in range(300)), (1, 1)))

    call(f"{SEARCH} --shard 1/1 -o part")
    first = frames_of("part")[0]
    results = [first._replace(kind=RESULT, number=task.number, digest=task.digest, body=b"") for task in tasks()]
    write(STATE, [aged(first), *results[:-1]])
    header = read_header(first, "part")
    tracemalloc.start()
    try:
        with (
            pytest.warns(HyblastWarning, match="afresh"),
            lasting_journal(str(STATE), header) as journal,
            journal.one_scoring(header, tasks()) as (_, again),
        ):
            assert [task.number for task in again] == list(range(1, 301))
        assert tracemalloc.get_traced_memory()[1] < 3_000_000  # a tenth of the queries
    finally:
        tracemalloc.stop()
