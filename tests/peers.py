"""Running hyblast's, BLAST's and DIAMOND's commands, and writing the databases that makeblastdb cannot."""

import shutil
import struct
import subprocess
from itertools import accumulate
from pathlib import Path

import pytest
from click.testing import CliRunner

from hyblast.cli.group import group

needs_blast = pytest.mark.skipif(not shutil.which("makeblastdb"), reason="BLAST+ is not installed")
needs_diamond = pytest.mark.skipif(not shutil.which("diamond"), reason="DIAMOND is not installed")


def run(line, *words, cwd=None):
    return subprocess.run([*line.split(), *words], cwd=cwd, check=True, capture_output=True, text=True).stdout


def invoke(capfd, line):
    """Run hyblast in this process, and return what it prints."""
    capfd.readouterr()
    result = CliRunner().invoke(group, line.split())
    assert result.exit_code == 0, result.output
    return capfd.readouterr().out


def write_records(path, records):
    Path(path).write_text("".join(f">{record.title}\n{record.sequence}\n" for record in records), "utf-8")
    return path


def write_blast(name, entries):
    """Write proteins in version 4. An entry is a sequence and its deflines: (id, taxid, memberships, links)."""

    def holding(tag, *parts):
        return bytes([tag, 0x80]) + b"".join(parts) + b"\0\0"

    def numbers(field, *values):
        return (
            holding(field, holding(0x30, *(b"\2\3" + value.to_bytes(3, "big") for value in values))) if values else b""
        )

    def defline(word, taxid, memberships, links):
        ids = holding(0x30, holding(0xA0, holding(0xA1, bytes([0x1A, len(word)]) + word.encode())))
        fields = holding(0xA0, b"\x1a\2is"), holding(0xA1, ids), holding(0xA2, b"\2\3" + taxid.to_bytes(3, "big"))
        return holding(0x30, *fields, numbers(0xA3, memberships), numbers(0xA4, *links))

    headers = [holding(0x30, *(defline(*each) for each in deflines)) for _, deflines in entries]
    codes = [bytes(map("-ABCDEFGHIKLMNPQRSTVWXYZU*OJ".index, letters + "-")) for letters, _ in entries]
    lengths = [len(letters) for letters, _ in entries]
    places = [*accumulate(map(len, headers), initial=0), *accumulate(map(len, codes), initial=1)]
    index = struct.pack(">3I4sI4sI", 4, 1, 4, b"name", 4, b"date", len(entries)) + struct.pack("<Q", sum(lengths))
    Path(f"{name}.pin").write_bytes(index + struct.pack(f">{1 + len(places)}I", max(lengths), *places))
    Path(f"{name}.phr").write_bytes(b"".join(headers))
    Path(f"{name}.psq").write_bytes(b"\0" + b"".join(codes))
