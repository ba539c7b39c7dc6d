import gzip
import shutil
from pathlib import Path

import pytest
from pyhmmer.plan7 import HMMFile

EXAMPLES = Path(__file__).parents[2] / "data/examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a copy of the examples, with the library as plain text (lib.hmm) and as a binary file (lib.h3m) too."""
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True))
    Path("lib.hmm").write_bytes(gzip.decompress(Path("domains.hmm.gz").read_bytes()))
    with HMMFile("lib.hmm") as models, open("lib.h3m", "wb") as binary:
        for model in models:
            model.write(binary, binary=True)
