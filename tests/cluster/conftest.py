import shutil

import numpy as np
import pytest
from proteins import mutated, protein, write_fasta

from hyblast import make_database


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """Families spread over two databases. Exact copies at both ends make ties that only database order breaks."""
    folder, rng = tmp_path_factory.mktemp("inputs"), np.random.default_rng(7)
    founders = [protein(rng, length) for length in rng.integers(60, 260, 12)]
    targets = [mutated(rng, founder, 0.4, 0.02) for founder in founders for _ in range(6)]
    targets += [protein(rng, 150) for _ in range(40)] + [founders[0] + protein(rng, 50) + founders[0]]
    targets = [*founders, *(targets[k] for k in rng.permutation(len(targets))), *founders]
    make_database(write_fasta(folder / "db.fa", targets), folder / "db")
    make_database(write_fasta(folder / "more.fa", targets[:30], "é"), folder / "more")
    write_fasta(folder / "few.fa", [*founders, founders[1][:20], protein(rng, 90)], "q")
    write_fasta(folder / "many.fa", [mutated(rng, founders[k % 12], 0.3) for k in range(200)], "q")
    for name in ("db.fa", "more.fa"):
        (folder / name).rename(folder / name.replace(".fa", "-source.fa"))
    return folder


@pytest.fixture(autouse=True)
def folder(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path, dirs_exist_ok=True))
    return tmp_path
