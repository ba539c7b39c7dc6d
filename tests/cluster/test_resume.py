import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from jobs import HYBLAST, call, output, run, searched

from hyblast import HyblastWarning

SEARCH = "search many.fa db -f 5 -k 3 -t 1 --memory 64M"  # in several batches
STATE = Path("hits.resume")


def saved_bytes():
    try:
        return STATE.stat().st_size
    except FileNotFoundError:
        return 0


def fill_disk(line, room):
    result = run(line, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
    return result.stderr.decode()


def test_killed_at_fifty_random_moments():
    plain, rng = output(SEARCH), random.Random(1)
    whole = len(output(f"{SEARCH} --shard 1/1"))
    Path("hits").write_text("older")
    files, kills, with_results = sorted(os.listdir()), 0, 0
    while kills < 50:
        # Most of a short run is start-up, so the moments are drawn by progress, and then blurred by the clock.
        step = rng.choice([0, 1, 1]) * rng.randrange(whole // 8)
        goal = saved_bytes() + step
        with subprocess.Popen([*HYBLAST, *f"{SEARCH} --resume -o hits".split()]) as process:
            while saved_bytes() < goal and process.poll() is None:
                time.sleep(0.001)
            time.sleep(rng.uniform(0, 0.005 if step else 0.2))
            process.send_signal(number := rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM]))
        assert process.returncode in (0, -number, 128 + number)
        assert Path("hits").read_bytes() in ((b"older", plain) if process.returncode else (plain,))
        kills += process.returncode != 0
        with_results += saved_bytes() > whole // 20
    assert with_results > 10
    assert output(f"{SEARCH} --resume", "hits") == plain
    assert sorted(os.listdir()) == files


@pytest.mark.parametrize("flags", ["-f 6", "--db-shard 2/2"])
def test_a_full_disk_is_named_and_loses_nothing_saved(flags):
    plain = output(f"{SEARCH} {flags}")
    Path("hits").write_text("older")
    assert "error: hits.resume: File too large" in fill_disk(f"{SEARCH} {flags} --resume -o hits", 100_000)
    assert Path("hits").read_text() == "older"
    (count,) = searched(call(f"{SEARCH} {flags} --resume -v -o hits"))
    assert 0 < count < 180
    assert Path("hits").read_bytes() == plain


@pytest.fixture
def state():
    """That of a search whose queries were all searched, but whose report did not fit."""
    assert "error: hits: File too large" in fill_disk("search few.fa db -k 2 -f html --resume -o hits", 30_000)
    assert not Path("hits").exists()
    return STATE.read_bytes()


def test_state_that_is_cut_or_damaged_anywhere_is_made_good(state):
    plain = output("search few.fa db -k 2")
    for place in [0, 5, 12, 30, *range(100, len(state), len(state) // 8)]:
        for content in (state[:place], state[: max(place, 12)] + bytes(9) + state[max(place, 12) + 9 :]):
            STATE.write_bytes(content)
            assert output("search few.fa db -k 2 --resume", "hits") == plain


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("few.fa db -k 3", "other options (max-targets 2, not 3)"),
        ("few.fa more -k 2", "another database (db, not more)"),
        ("few.fa db -k 2 --shard 1/2", "no shards, not --shard 1/2"),
        ("many.fa db -k 2", "other queries (number 1 "),
        ("first.fa db -k 2", "more queries"),
    ],
)
def test_changes_are_noticed_and_the_state_is_kept(state, line, complaint):
    Path("first.fa").write_text("".join(Path("few.fa").read_text().splitlines(keepends=True)[:2]))
    assert f"hits.resume: saved by a search with {complaint}" in call(f"search {line} --resume -o hits", 1)
    assert STATE.read_bytes() == state
    assert not Path("hits").exists()


@pytest.mark.parametrize("flags", ["", "--translate"])
def test_a_change_outside_a_picked_stretch_is_noticed(flags):
    letters = "ATGGCTAAAGTTCTGGAATGG" * 5 if flags else Path("few.fa").read_text().splitlines()[1]
    Path("two.fa").write_text(f">a about\n{letters}\n>b\n{letters}\n")
    search = f"search two.fa db {flags} --ids a:10-50,b:10-50 -k 1 -f html"
    assert "error: hits: File too large" in fill_disk(f"{search} --resume -o hits", 5_000)
    state = STATE.read_bytes()
    assert output(f"{search} --resume", "hits") == output(search)
    STATE.write_bytes(state)
    Path("two.fa").write_text(f">a about\n{letters}\n>b\n{letters}AAA\n")
    assert "other queries (number 2 was not this b)" in call(f"{search} --resume -o hits", 1)


def test_a_remade_database_is_noticed(state):
    call("makedb more-source.fa -o db")
    assert "(db has changed)" in call("search few.fa db -k 2 --resume -o hits", 1)


def test_another_file_under_the_state_s_name_is_left_alone():
    STATE.write_text("notes")
    assert "hits.resume: not a search's saved state" in call("search few.fa db --resume -o hits", 1)
    assert STATE.read_text() == "notes"


def test_a_search_that_saved_nothing_leaves_nothing():
    call("search absent.fa db --resume -o hits", 1)
    assert not STATE.exists()


def test_only_this_output_s_temporary_files_are_cleared():
    long = "x" * 60
    with subprocess.Popen([*HYBLAST, "search", "-", "db", "-o", f"{long}1"], stdin=subprocess.PIPE) as process:
        while not list(Path().glob(".*.tmp")) and process.poll() is None:
            time.sleep(0.01)
        call(f"search few.fa db --resume -o {long}2")
        process.communicate(Path("few.fa").read_bytes())
    assert Path(f"{long}1").read_bytes() == Path(f"{long}2").read_bytes()


def test_streams_are_written_without_state():
    plain = output("search few.fa db")
    assert run("search few.fa db --resume -o /dev/stdout").stdout == plain
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE) as reader:
        with pytest.warns(HyblastWarning, match="saves nothing"):
            call("search few.fa db --resume -o pipe")
        assert reader.stdout.read() == plain


def test_makedb_killed_at_any_moment_leaves_a_whole_database():
    Path("large.fa").write_text("".join(f">{k}\n{'MKVLEFIPQWRDSHYAC' * 20}\n" for k in range(6000)))
    call("makedb large.fa -o large")
    older, newer = Path("db.hydb").read_bytes(), Path("large.hydb").read_bytes()
    for share in (0, 0.2, 0.5, 0.9, 0.99, 1):
        Path("db.hydb").write_bytes(older)
        with subprocess.Popen([*HYBLAST, "makedb", "large.fa", "-o", "db"]) as process:
            while process.poll() is None and written() < share * len(newer):
                time.sleep(0.001)
            process.kill()
        assert Path("db.hydb").read_bytes() in (older, newer)
        for leftover in Path().glob(".*.tmp"):
            leftover.unlink()


def written():
    try:
        return max((path.stat().st_size for path in Path().glob(".*.tmp")), default=-1)
    except FileNotFoundError:
        return -1
