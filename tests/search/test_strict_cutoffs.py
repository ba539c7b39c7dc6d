"""A cutoff only cuts: it changes no score or profile, and keeps diffuse hits that lie far beyond it."""

import io
from pathlib import Path

import numpy as np
import pytest
from jobs import output
from proteins import protein, write_fasta

from hyblast import Database, Record, Searcher, SearchOptions, make_database, write_profile
from hyblast.search import seeding

RNG = np.random.default_rng(5)
QUERY = protein(RNG, 900)


def diffuse(rng):
    """Return a relative with one exact motif, and otherwise only faint likeness between many gaps."""
    kept = rng.uniform(0.28, 0.42)
    faint = "".join(own if rng.random() < kept else other for own, other in zip(QUERY, protein(rng, 900), strict=True))
    parts = [faint[k : k + 12] + protein(rng, rng.integers(2, 7)) for k in range(0, 880, 12)]
    return "".join(parts) + protein(rng, 20) + QUERY[880:894]


TARGETS = [diffuse(RNG) for _ in range(150)]


@pytest.fixture
def database(tmp_path):
    make_database([write_fasta(tmp_path / "t.fa", TARGETS)], tmp_path / "db")
    with Database(tmp_path / "db") as opened:
        yield opened


def result(database, **options):
    return next(Searcher(database, SearchOptions(max_hsps=1, threads=1, **options)).search([Record("q", QUERY)]))


@pytest.mark.parametrize("residues", [5e7, 1e11])
def test_the_second_look_keeps_most_hits_that_no_narrow_band_shows(database, monkeypatch, residues):
    """These have a gap every 12 residues, which is far more diffuse than nearly any real relative."""

    def strong(evalue):
        return [hit for hit in result(database, evalue=evalue, database_residues=residues).hits if hit.evalue <= 1e-8]

    loose, strict = strong(1e9), strong(1e-5)
    monkeypatch.setattr(seeding, "SECOND_LOOK_SCORE", 1000)
    assert all(hit in loose for hit in strict)
    assert 3 * (len(loose) - len(strict)) < len(loose) - len(strong(1e-5))


def test_the_cutoff_never_changes_a_profile(database):
    def profile(evalue):
        write_profile(
            result(database, evalue=evalue, iterations=2, inclusion=1e-4, database_residues=5e7), out := io.StringIO()
        )
        return out.getvalue()

    assert profile(1e3) == profile(1e-30)


def test_saving_never_changes_the_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("t.fa"), TARGETS)
    write_fasta(Path("q.fa"), [QUERY], "q")
    line = "search q.fa t.fa -e 1e-9 --inclusion 1"
    assert output(line) == output(f"{line} --save-msa x.sto") == output(f"{line} --save-profile x.profile") != b""
