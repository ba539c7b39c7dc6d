"""Never make the files in version1/ again: they stand for those that users already have."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from jobs import call, output

from hyblast import Model, Record
from hyblast.cluster.digests import identify
from hyblast.formats.models.hmmer import Hmm
from hyblast.formats.models.pssm import Pssm
from hyblast.formats.models.saved_profile import SavedProfile
from hyblast.formats.msa import Msa

STORED = Path(__file__).with_name("version1")
pytestmark = pytest.mark.filterwarnings("ignore:.* is from hyblast 0.1.0")


@pytest.fixture(autouse=True)
def stored(folder):
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    shutil.copy(STORED.parent.parent / "database" / "version1.hydb", "db.hydb")


def test_parts_still_merge():
    assert output("merge 2.part 1.part") == Path("hits.tsv").read_bytes()


def test_saved_state_still_resumes():
    scoring = "--matrix BLOSUM62 --gap-open 11 --gap-extend 1 -e 0.01 --no-mask --mode exhaustive --inclusion 0.002"
    columns = "qseqid sseqid qstart qend sstart send nats evalue qseq sseq pp"
    assert "queries prepared" not in call(f"search queries.fa db {scoring} -f '6 {columns}' --resume -v -o hits")
    assert Path("hits").read_bytes() == Path("hits.tsv").read_bytes()


def test_a_newer_version_is_named():
    part = Path("1.part").read_bytes()
    Path("1.part").write_bytes(part[:8] + b"\2" + part[9:])
    assert "1.part: format version 2 needs a newer hyblast" in call("merge 1.part 2.part", 1)


TABLE = np.arange(40).reshape(2, 20) / 7


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (Hmm("m", "", "about", "AC", TABLE, TABLE[:, :7]), "82ac4f9f602c"),
        (Msa("m", ["a", "b"], ["AC", "A-"]), "54dbc2a3c5e3"),
        (Pssm("AC", TABLE, scale=0.3), "97727f87488f"),
        (
            SavedProfile(Record("m", "AC"), TABLE[0, :2] > 0, TABLE, np.ones(2), TABLE[:1, :8], (1, 2, 3, 4), True),
            "3da9cd9d65cd",
        ),
    ],
)
def test_models_keep_their_digests(content, expected):
    digest, length = identify(Model("m", content))
    assert (digest.hex()[:12], length) == (expected, 2)
