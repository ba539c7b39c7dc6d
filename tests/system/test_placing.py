"""A finished file is never thrown away."""

import errno
import gzip
import os
import re
import stat
import subprocess
from pathlib import Path

import numpy as np
import pytest
from jobs import HYBLAST, call, output
from proteins import protein, write_fasta

from hyblast import HyblastError
from hyblast.system.output import discard_abandoned, discard_unfinished, open_text_output

SEARCH = "search db.fa db"
COMMANDS = [SEARCH, f"{SEARCH} --resume", f"{SEARCH} --shard 1/1", "merge 1.part", "makedb db.fa", "fetch db t0"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    write_fasta(tmp_path / "db.fa", [protein(rng, 80) for _ in range(3)])
    call("makedb db.fa -o db")
    call(f"{SEARCH} --shard 1/1 -o 1.part")


def refuse(monkeypatch, *functions, only=""):
    """Make these functions of os fail, when their last argument ends with `only`."""
    for name in functions:

        def refusing(*arguments, real=getattr(os, name)):  # noqa: B008
            if str(arguments[-1]).endswith(only):
                raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
            return real(*arguments)

        monkeypatch.setattr(os, name, refusing)


def kept(message):
    return [Path(name) for name in re.findall(r"kept as ([^;\n]+)", message)]


def name_for(line):
    return "out.hydb" if line.startswith("makedb") else "out"


@pytest.mark.parametrize("line", COMMANDS)
def test_a_file_that_cannot_be_replaced_is_written_in_place(line, monkeypatch):
    name = name_for(line)
    expected, files = output(line, name), sorted(os.listdir())
    Path(name).write_bytes(b"older and longer" * 9999)
    refuse(monkeypatch, "replace")
    assert output(line, name) == expected
    assert sorted(os.listdir()) == files


def test_a_mounted_file_is_written_in_place():
    Path("host").write_text("older")
    Path("out").touch()
    mounted = ["unshare", "--mount", "--map-root-user", "sh", "-c", 'mount --bind host out && exec "$@"', "sh"]
    if subprocess.run(["env", *mounted, "true"], capture_output=True).returncode:
        pytest.skip("needs to mount a file")
    subprocess.run([*mounted, *HYBLAST, *SEARCH.split(), "-o", "out"], check=True)
    assert Path("host").read_bytes() == output(SEARCH, "plain")


@pytest.mark.parametrize("functions", [["replace"], ["replace", "rename"]])
@pytest.mark.parametrize("line", COMMANDS)
def test_a_file_that_cannot_be_placed_is_kept_and_named_and_stays(line, functions, monkeypatch):
    name = name_for(line)
    with monkeypatch.context() as patch:
        refuse(patch, *functions)
        (path,) = kept(call(f"{line} -o {name}", 1))
    assert Path("out.resume").exists() == ("--resume" in line)
    discard_unfinished()
    discard_abandoned(name)
    assert output(line, name) == path.read_bytes()


def test_an_older_file_is_spared_if_the_copy_would_not_fit(monkeypatch):
    Path("out").write_text("older")
    refuse(monkeypatch, "replace")
    monkeypatch.setattr(os, "fstatvfs", lambda _: os.statvfs_result((1, 1, 100, 0, 0, 0, 0, 0, 0, 255)))
    message = call(f"{SEARCH} -o out", 1)
    assert "out: No space left on device" in message
    assert Path("out").read_text() == "older"
    assert kept(message)[0].stat().st_size > 0


@pytest.mark.parametrize("failing", ["profile", ".gz", ""])
def test_one_output_s_failure_does_not_cost_the_others(failing, monkeypatch):
    line, names = f"{SEARCH} --save-profile profile -o hits.gz", ["profile", "hits.gz"]
    with monkeypatch.context() as patch:
        refuse(patch, "replace", only=failing)
        paths = kept(call(line, 1)) + [Path(name) for name in names if os.path.exists(name)]
    found = sorted(path.read_bytes() for path in paths)
    call(line)
    assert found == sorted(Path(name).read_bytes() for name in names)
    assert gzip.decompress(Path("hits.gz").read_bytes())


def test_a_file_that_was_deleted_while_open_is_rescued():
    with pytest.raises(HyblastError, match="temporary file is gone") as caught, open_text_output("out") as out:
        out.write("results")
        discard_abandoned("out")  # as a second search with --resume does
    assert kept(str(caught.value))[0].read_text() == "results"


def test_an_append_only_file_is_refused_before_any_work(monkeypatch):
    def opening(path, flags, *mode, real=os.open):
        if os.path.basename(path) == "out" and not flags & os.O_APPEND:
            raise OSError(errno.EPERM, os.strerror(errno.EPERM))
        return real(path, flags, *mode)

    Path("out").touch()
    monkeypatch.setattr(os, "open", opening)
    with pytest.raises(HyblastError, match="out: Operation not permitted"), open_text_output("out"):
        pytest.fail("opened")


@pytest.mark.parametrize(("number", "status"), [(None, 0), (errno.EINVAL, 0), (errno.EIO, 1)])
def test_the_folder_is_synced_before_the_state_is_removed(number, status, monkeypatch):
    seen = []

    def syncing(descriptor, real=os.fsync):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            seen.append((os.path.exists("out"), os.path.exists("out.resume")))
            if number:
                raise OSError(number, os.strerror(number))
        real(descriptor)

    monkeypatch.setattr(os, "fsync", syncing)
    call(f"{SEARCH} --resume -o out", status)
    assert seen == [(True, True)]
    assert Path("out.resume").exists() == bool(status)
