import gzip
import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from hyblast.database import make_database
from hyblast.version import __version__

HYBLAST = [sys.executable, "-m", "hyblast"]
FASTA = (">a protéine\n" + "MKVLEEFIPQ" * 6 + "\nWRDSHY\n>b\nPQRSTHH\n").encode()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.fa").write_bytes(FASTA)
    make_database("in.fa", "db")
    return tmp_path


def run(*arguments, stdout=subprocess.PIPE, **options):
    return subprocess.run([*HYBLAST, *arguments], stdout=stdout, stderr=subprocess.PIPE, timeout=60, **options)


def assert_fails(result, message):
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
    assert result.stderr.startswith(f"hyblast: error: {message}".encode())


def start(command):
    def default_interrupt():  # the tests may themselves run in the background, where it is ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen(command, preexec_fn=default_interrupt, **pipes)


def test_makedb_from_a_pipe_then_info_and_fetch():
    made = run("makedb", "-", "-o", "my db", input=gzip.compress(FASTA))
    assert (made.returncode, made.stdout, made.stderr) == (0, b"", b"")
    facts = dict(line.split("\t") for line in run("info", "my db", "--verify").stdout.decode().splitlines())
    assert (facts["sequences"], facts["residues"], facts["verified"]) == ("2", "73", "ok")
    ascii_locale = os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    assert run("fetch", "my db", "a", "-", input=b"b\r\n", env=ascii_locale).stdout == FASTA


def test_a_pipe_serves_as_a_database():
    assert run("fetch", "/dev/stdin", "b", input=FASTA).stdout == b">b\nPQRSTHH\n"


def test_a_warning_is_one_line():
    result = run("makedb", "in.fa", "in.fa", "-o", "db")
    assert (result.returncode, result.stderr.count(b"\n")) == (0, 1)
    assert result.stderr.startswith(b"hyblast: warning: duplicate ids")


def test_bad_data_is_one_line_and_status_1(folder):
    assert_fails(run("makedb", "no\nsuch.fa", "-o", "new"), r"no\nsuch.fa: No such file")
    assert_fails(run("makedb", "in.fa", "-o", "absent/new"), "absent/new.hydb: No such file")
    assert_fails(run("makedb", "db.hydb", "-o", "db"), "db.hydb: the database would overwrite its own input")
    (folder / "text.hydb").write_bytes(FASTA)
    assert_fails(run("makedb", "text.hydb", "-o", "text"), "text.hydb: the database would overwrite its own input")
    assert_fails(run("fetch", "db", "c"), "db: no sequence has the id 'c'")
    data = (folder / "db.hydb").read_bytes()
    (folder / "db.hydb").write_bytes(data[:70] + b"\x1f" + data[71:])
    assert_fails(run("info", "db", "--verify"), "db.hydb: the database is damaged")


def test_usage():
    assert run("--version").stdout == f"hyblast {__version__}\n".encode()
    assert b"Examples:" in run("makedb", "-h").stdout
    assert run("makedb", "in.fa").returncode == 2
    mistyped = run("mkdb")
    assert mistyped.returncode == 2 and b"'makedb'" in mistyped.stderr


@pytest.mark.parametrize(("database", "out"), [("db", "db.hydb"), ("in.fa", "./in.fa")])
def test_fetch_does_not_write_over_its_database(folder, database, out):
    before = (folder / out).read_bytes()
    assert run("fetch", database, "a", "-o", out).returncode == 2
    assert (folder / out).read_bytes() == before


def test_a_failed_write_names_the_database_and_keeps_the_older_one(folder):
    before = (folder / "db.hydb").read_bytes()
    result = run("makedb", "in.fa", "-o", "db", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)))
    assert_fails(result, "db.hydb: File too large")
    assert (folder / "db.hydb").read_bytes() == before
    assert sorted(os.listdir()) == ["db.hydb", "in.fa"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_reported():
    with open("/dev/full", "wb") as full:
        assert_fails(run("fetch", "db", "a", stdout=full), "standard output: No space left")


def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    result = run("fetch", "db", "a", stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


MAKEDB = [*HYBLAST, "makedb", "-", "-o", "db"]
MAKE_DATABASE = [sys.executable, "-c", "from hyblast.database import make_database; make_database('-', 'db')"]


@pytest.mark.parametrize(
    ("command", "number", "status"),
    [(MAKEDB, signal.SIGINT, 130), (MAKEDB, signal.SIGTERM, 143), (MAKE_DATABASE, signal.SIGTERM, -15)],
)
def test_a_signal_leaves_only_the_older_database(folder, command, number, status):
    before = (folder / "db.hydb").read_bytes()
    with start(command) as process:
        while len(os.listdir()) == 2 and process.poll() is None:
            time.sleep(0.01)
        time.sleep(0.1)
        process.send_signal(number)
        assert (process.wait(30), process.stderr.read()) == (status, b"")
    assert sorted(os.listdir()) == ["db.hydb", "in.fa"]
    assert (folder / "db.hydb").read_bytes() == before


def test_ctrl_c_does_not_wait_for_compiled_code():
    script = (
        "import hashlib; from hyblast.cli.signals import stop_at_once_on_signals; stop_at_once_on_signals();"
        "print(flush=True); hashlib.pbkdf2_hmac('sha512', b'', b'', 2**30)"
    )
    with start([sys.executable, "-c", script]) as process:
        process.stdout.readline()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(5) == 130
        finally:
            process.kill()


def test_numpy_is_not_loaded_before_its_threads_are_limited():
    script = "import sys, hyblast.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
