import gzip
import os
import random
import stat

import pytest

from hyblast.errors import HyblastError
from hyblast.system.output import open_text_output


def write(path, text="new é\n"):
    with open_text_output(path) as out:
        out.write(text)


def test_the_name_is_taken_only_when_the_file_is_whole(tmp_path):
    path = tmp_path / ("x" * 250)
    with open_text_output(path) as out:
        out.write("é\n")
        out.flush()
        assert not path.exists()
    assert path.read_bytes() == b"\xc3\xa9\n"
    assert os.listdir(tmp_path) == [path.name]


def test_an_older_file_survives_an_interruption(tmp_path):
    write(tmp_path / "out", "old")
    with pytest.raises(KeyboardInterrupt), open_text_output(tmp_path / "out") as out:
        out.write("new")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_a_new_file_follows_the_umask_and_an_older_one_keeps_its_mode(tmp_path):
    path, umask = tmp_path / "out", os.umask(0o027)
    try:
        write(path)
    finally:
        os.umask(umask)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.chmod(0o600)
    write(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_symbolic_link_is_followed(tmp_path):
    (tmp_path / "link").symlink_to("real")
    write(tmp_path / "link", "text")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "text"


def test_a_named_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write(tmp_path / "pipe", "text")
    assert os.read(reader, 99) == b"text"
    os.close(reader)


def test_a_descriptor_that_leads_to_a_file_is_written_where_it_stands(tmp_path):
    with open(tmp_path / "log", "wb", buffering=0) as log:
        (tmp_path / "stdout").symlink_to(f"/dev/fd/{log.fileno()}")
        log.write(b"1")
        write(tmp_path / "stdout", "2")
        log.write(b"3")
    assert (tmp_path / "log").read_text() == "123"


def test_a_dash_is_standard_output_and_leaves_it_open(capfd):
    write("-", "1")
    write("-", "2")
    assert capfd.readouterr().out == "12"


@pytest.mark.parametrize("name", ["", "absent/", "absent/out"])
def test_an_impossible_path_fails_before_any_work(tmp_path, name):
    with pytest.raises(HyblastError, match=f"{tmp_path.name}/{name}: "), open_text_output(f"{tmp_path}/{name}"):
        pytest.fail("opened")


def test_gzip_bytes_depend_on_the_text_alone(tmp_path):
    rng = random.Random(1)
    lines = [f"é\t{rng.random()}\n" for _ in range(20_000)]
    write(tmp_path / "a.gz", "".join(lines))
    with open_text_output(tmp_path / "b.GZ") as out:
        for line in lines:
            out.write(line)
            out.flush()
    packed = (tmp_path / "a.gz").read_bytes()
    assert gzip.decompress(packed).decode() == "".join(lines)
    assert packed == (tmp_path / "b.GZ").read_bytes()
    assert packed[3:8] == bytes(5)  # no name and no time


def test_threads_give_the_same_gzip_bytes(tmp_path):
    text = "".join(f"{number * number}\n" for number in range(150_000))
    for threads in (1, 3):
        with open_text_output(tmp_path / f"{threads}.gz", threads) as out:
            out.writelines(text[k : k + 10_007 * threads] for k in range(0, len(text), 10_007 * threads))
    packed = (tmp_path / "3.gz").read_bytes()
    assert packed == (tmp_path / "1.gz").read_bytes() and gzip.decompress(packed).decode() == text
    assert len(packed) < 1.01 * len(gzip.compress(text.encode(), 4))


def test_no_text_is_still_a_gzip_file(tmp_path):
    write(tmp_path / "a.gz", "")
    packed = (tmp_path / "a.gz").read_bytes()
    assert packed.startswith(b"\x1f\x8b") and gzip.decompress(packed) == b""


def test_interrupted_gzip_in_a_pipe_does_not_pass_for_whole(tmp_path):
    os.mkfifo(tmp_path / "pipe.gz")
    reader = os.open(tmp_path / "pipe.gz", os.O_RDONLY | os.O_NONBLOCK)
    with pytest.raises(KeyboardInterrupt), open_text_output(tmp_path / "pipe.gz") as out:
        out.write("text")
        raise KeyboardInterrupt
    with pytest.raises(EOFError):
        gzip.decompress(os.read(reader, 99))
    os.close(reader)
