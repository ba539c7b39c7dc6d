"""Parts and profiles that release 0.2 wrote, beside the tables that it made of them. None is ever made again."""

from pathlib import Path

import pytest
from jobs import output

STORED = Path(__file__).with_name("release-0.2")


@pytest.mark.filterwarnings("ignore:.*hyblast 0.2")
@pytest.mark.parametrize("name", ["proteins", "translated", "frameshifts", "targets"])
def test_its_parts_merge_as_they_did(name):
    parts = " ".join(str(STORED / f"{name}.{number}.part") for number in (1, 2))
    expected = (STORED / f"{name}.tsv").read_bytes()
    assert output(f"merge {parts} -f '6 std qframe sframe gaps qseq sseq pp'") == expected != b""


def test_its_profiles_find_what_they_did():
    expected = (STORED / "profile.tsv").read_bytes()
    assert output(f"search {STORED}/saved.profile {STORED}/t.fa -e 1e-3") == expected != b""
