"""Iterated search, and queries that are profiles."""

import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import reference
from Bio import AlignIO
from proteins import mutated, protein, write_fasta

import hyblast
from hyblast.alphabet import AMINO_ACIDS, encode
from hyblast.cli.group import group
from hyblast.formats.models.hmmer import HMMER_BACKGROUND
from hyblast.scoring.system import MD, MI
from hyblast.search import iteration, tuning
from hyblast.search.query import QueryMaker
from hyblast.stats.profiles import expected_ratio
from hyblast.stats.simulation import protein_like

LOOP = 60


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A family of 60 whose conserved positions are the same, with all its indels in one loop, among 300 strangers."""
    rng = np.random.default_rng(0)
    ancestor, conserved = protein(rng, 120), rng.random(120) < 0.3

    def member(distance):
        letters = np.where(rng.random(120) < distance * np.where(conserved, 0.2, 1), [*protein(rng, 120)], [*ancestor])
        return (
            "".join(letters[: LOOP - rng.integers(0, 4)]) + protein(rng, rng.integers(0, 6)) + "".join(letters[LOOP:])
        )

    path = tmp_path_factory.mktemp("family")
    members = [member(distance) for distance in np.linspace(0.3, 1.6, 60)]
    write_fasta(path / "db.fa", members + [protein(rng, 150) for _ in range(300)])
    write_fasta(path / "query.fa", [ancestor], "q")
    return path


def run(folder, query, *flags):
    out = folder / "out.tsv"
    arguments = ["search", folder / query, folder / "db.fa", "-o", out, "-f", "6 std nats pp ppos", *flags]
    group.main(list(map(str, arguments)), standalone_mode=False)
    return out.read_text()


def found(table, evalue=1e-4):
    return {int(row[1][1:]) for row in map(str.split, table.splitlines()) if float(row[10]) <= evalue}


def test_later_rounds_find_more_of_the_family_and_nothing_else(folder):
    first = found(run(folder, "query.fa"), 1e-12)
    for gaps in ("position", "uniform"):
        table = run(folder, "query.fa", "--iterations", 3, "--gaps", gaps)
        assert len(found(table, 1e-12)) > len(first) + 8
        assert max(found(table)) < 60


def test_iteration_stops_when_it_has_converged(folder):
    searcher = hyblast.Searcher(hyblast.Database(folder / "db.fa"), hyblast.SearchOptions(iterations=20))
    stranger = hyblast.Record("stranger", protein(np.random.default_rng(9), 100))
    family, alone = searcher.search([*hyblast.read_queries(folder / "query.fa"), stranger])
    assert (1 < family.rounds < 8, alone.rounds) == (True, 1)


def test_limits_threads_and_company_do_not_change_the_profile(folder):
    full = run(folder, "query.fa", "--iterations", 3, "-k", 0, "-t", 1)
    assert full.startswith(run(folder, "query.fa", "--iterations", 3, "-k", 1, "-e", 1e-9, "-t", 3))
    (folder / "both.fa").write_text(
        (folder / "query.fa").read_text() + (folder / "db.fa").read_text().partition(">t8")[0]
    )
    assert run(folder, "both.fa", "--iterations", 3, "-k", 0).startswith(full)


@pytest.mark.parametrize("mode", ["default", "exhaustive"])
def test_the_cutoff_and_saving_change_neither_the_profile_nor_the_table(folder, mode):
    flags, kept = ["--iterations", 2, "--mode", mode], set()
    for evalue in (1e-20, 100):
        saving = ["--save-profile", folder / "saved", "--save-msa", folder / "hits.a3m"]
        assert run(folder, "query.fa", *flags, "-e", evalue, *saving) == run(folder, "query.fa", *flags, "-e", evalue)
        kept.add((folder / "saved").read_text() + (folder / "hits.a3m").read_text())
    assert len(kept) == 1


def test_refining_a_profile_finds_more_in_as_many_rounds(tmp_path, monkeypatch):
    rng = np.random.default_rng(5)
    chain = [protein(rng, 100)]
    for _ in range(60):
        chain.append("".join(np.where(rng.random(100) < 0.12, [*protein(rng, 100)], [*chain[-1]])))
    write_fasta(tmp_path / "db.fa", chain[1:])
    write_fasta(tmp_path / "query.fa", chain[:1], "q")
    refined = found(run(tmp_path, "query.fa", "--iterations", 2))
    monkeypatch.setattr(tuning, "REFINEMENTS", 0)
    assert refined > found(run(tmp_path, "query.fa", "--iterations", 2))


def test_a_hit_that_came_in_by_chance_does_not_vouch_for_itself(tmp_path, monkeypatch):
    """The stranger is like the query only where the family varies, so that the family's profile does not know it."""
    rng = np.random.default_rng(1)
    query, varies = protein(rng, 150), rng.random(150) < 0.6
    family = ["".join(np.where(varies, [*protein(rng, 150)], [*query])) for _ in range(12)]
    write_fasta(tmp_path / "query.fa", [query], "q")
    is_like = varies & (np.arange(150) < 50)
    write_fasta(tmp_path / "db.fa", [*family, "".join(np.where(is_like, [*query], [*protein(rng, 150)]))[:50]])

    def evalue(*flags):
        rows = map(str.split, run(tmp_path, "query.fa", *flags).splitlines())
        return min([10, *(float(row[10]) for row in rows if row[1] == "t12")])

    flags = ["--iterations", 2, "--inclusion", 2 * evalue()]
    tested = evalue(*flags)
    monkeypatch.setattr(tuning, "MOST_TRIALS", 0)
    assert evalue(*flags) < evalue() < tested


@pytest.mark.parametrize("changed", [0.08, 0.2])
def test_near_copies_do_not_crowd_the_family_out_of_the_profile(folder, tmp_path, changed):
    rng, query = np.random.default_rng(4), (folder / "query.fa").read_text().split()[1]
    write_fasta(tmp_path / "copies.fa", [mutated(rng, query, changed) for _ in range(1200)], "c")

    def relatives(*more):
        table = run(folder, "query.fa", *more, "--iterations", 2, "-k", 0)
        return found("".join(line for line in table.splitlines(True) if "\tc" not in line), 1e-12)

    assert len(relatives(tmp_path / "copies.fa")) >= len(relatives()) - 3


def test_near_copies_leave_the_profile_as_it_was(tmp_path, monkeypatch):
    """The search begins with the family's profile, which scores the query's copies as it does the relatives."""
    rng = np.random.default_rng(6)
    ancestor = protein(rng, 200)
    query, *family = (mutated(rng, ancestor, 0.4) for _ in range(21))
    write_fasta(tmp_path / "query.fa", [query], "q")
    write_fasta(tmp_path / "db.fa", family)
    write_fasta(tmp_path / "copies.fa", [mutated(rng, query, 0.07) for _ in range(1500)], "c")
    run(tmp_path, "query.fa", "--iterations", 2, "--save-profile", tmp_path / "saved")
    monkeypatch.setattr(tuning, "MOST_INCLUDED", 80)

    def odds(*names):
        options = hyblast.SearchOptions(iterations=2, max_targets=1)
        searcher = hyblast.Searcher([hyblast.Database(tmp_path / name) for name in names], options)
        (result,) = searcher.search(hyblast.read_queries(tmp_path / "saved"))
        return result._searched.profile.odds

    np.testing.assert_allclose(odds("db.fa", "copies.fa"), odds("db.fa"), rtol=1e-4)


@pytest.mark.parametrize("flags", [[], ["--min-query-coverage", 95], ["--top", 5], ["--range-culling"]])
def test_ruling_out_by_ceilings_changes_no_table(folder, monkeypatch, flags):
    flags = ["--iterations", 2, "-k", 3, *flags]
    table = run(folder, "query.fa", *flags)
    monkeypatch.setattr(iteration, "_CROWDED", 10**6)
    assert table and table == run(folder, "query.fa", *flags)


@pytest.mark.parametrize("flags", [["--iterations", 1], ["--iterations", 3], ["--iterations", 2, "--gaps", "uniform"]])
def test_a_saved_profile_repeats_its_round(folder, flags):
    assert run(folder, "query.fa", *flags, "--save-profile", folder / "saved") == run(folder, "saved")


def test_gap_probabilities_peak_in_the_loop(folder):
    run(folder, "query.fa", "--iterations", 3, "--save-profile", folder / "saved")
    rows = [line.split()[2:] for line in (folder / "saved").read_text().splitlines() if line.startswith("transitions")]
    opening = np.array(rows, dtype=float)[:, [MI, MD]].sum(axis=1)
    assert abs(opening.argmax() - LOOP) <= 4
    assert opening.max() > 3 * np.median(opening)


@pytest.mark.parametrize("name", ["hits.sto", "hits.a3m", "hits.fa", "hits.pssm"])
def test_saved_alignments_and_pssms_work_as_queries(folder, name):
    saving = "--save-pssm" if name.endswith("pssm") else "--save-msa"
    run(folder, "query.fa", "--iterations", 3, "-k", 2, saving, folder / name)
    again = found(run(folder, name, *["--msa"] * name.endswith(".fa")))
    assert len(again) > 55 and max(again) < 60


def test_the_saved_alignment_holds_the_targets_residues(folder):
    run(folder, "query.fa", "--iterations", 2, "--save-msa", folder / "hits.sto")
    targets = {record.id: record.sequence for record in hyblast.read_fasta(folder / "db.fa")}
    _, *rows = AlignIO.read(folder / "hits.sto", "stockholm")
    assert len(rows) > 40
    for row in rows:
        start, end = row.annotations["start"], row.annotations["end"]
        assert str(row.seq).replace("-", "").upper() == targets[row.name][start - 1 : end]


def test_a_version_1_profile_still_opens(tmp_path):
    (model,) = hyblast.read_queries(Path(__file__).with_name("version1.profile"))
    database = hyblast.Database(write_fasta(tmp_path / "db.fa", ["GGGMKWVCHDEYFGGG"]))
    (result,) = hyblast.Searcher(database).search([model])
    out = io.StringIO()
    hyblast.write_profile(result, out)
    assert (result.query.id, result.hits[0].hsps[0].target_aligned) == ("tiny", "MKWVCHDEYF")
    assert (
        out.getvalue().split("\n", 1)[1] == Path(__file__).with_name("version1.profile").read_text().split("\n", 1)[1]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("profile 1", "profile 2", "line 1: profile version 2 needs a newer"),
        ("odds 3 ", "odds 4 ", "line 10: position 3 is expected"),
        ("transitions 2 0.", "transitions 2 0.0", "line 21: the transitions out of each state"),
        ("statistics ", "statistics x", "line 6: .* is not a number"),
        ("//", "", "cut short"),
    ],
)
def test_a_damaged_profile_is_refused_with_the_place(tmp_path, old, new, message):
    (tmp_path / "bad").write_text(Path(__file__).with_name("version1.profile").read_text().replace(old, new))
    with pytest.raises(hyblast.HyblastError, match=message):
        list(hyblast.read_queries(tmp_path / "bad"))


def hmm_text(emissions, transitions):
    def costs(values):
        return " ".join(f"{-np.log(value):.5f}" for value in values)

    order = [AMINO_ACIDS.index(acid) for acid in sorted(AMINO_ACIDS)]
    lines = ["HMMER3/f", "NAME model", f"LENG {len(emissions)}", "ALPH amino", f"HMM {' '.join(sorted(AMINO_ACIDS))}"]
    lines.append("m->m m->i m->d i->m i->i d->m d->d")
    for node, row in enumerate(transitions):
        lines += [f"{node} {costs(emissions[node - 1, order])} - - - - -"] * (node > 0)
        lines += [costs(HMMER_BACKGROUND[order]), costs(row)]
    return "\n".join([*lines, "//\n"])


@pytest.fixture
def hmm(tmp_path):
    rng = np.random.default_rng(1)
    emissions = 0.7 * rng.dirichlet(HMMER_BACKGROUND * 5, 80) + 0.3 * HMMER_BACKGROUND
    transitions = np.hstack([rng.dirichlet(weights, 81) for weights in ([60, 1, 1], [3, 3], [3, 3])])
    (tmp_path / "model.hmm").write_text(hmm_text(emissions, transitions))
    return emissions, transitions, list(hyblast.read_queries(tmp_path / "model.hmm"))


def test_an_hmm_scores_by_its_own_emissions_and_transitions(tmp_path, hmm):
    emissions, transitions, models = hmm
    target = mutated(np.random.default_rng(2), "".join(AMINO_ACIDS[k] for k in emissions.argmax(axis=1)), 0.3, 0.05)
    options = hyblast.SearchOptions(mask=False, composition="none")
    (result,) = hyblast.Searcher(hyblast.Database(write_fasta(tmp_path / "db.fa", [target])), options).search(models)
    exact = reference.score((emissions / HMMER_BACKGROUND)[:, encode(target)], np.pad(transitions, ((0, 0), (0, 1))))
    assert (result.query.id, result.hits[0].nats) == ("model", pytest.approx(exact, abs=2e-3))


def test_a_profiles_evalues_count_the_hits_of_chance(tmp_path, hmm):
    letters = np.array([*AMINO_ACIDS])[protein_like(10_000 * 250, 3)].reshape(-1, 250)
    database = hyblast.Database(write_fasta(tmp_path / "db.fa", map("".join, letters)))
    (result,) = hyblast.Searcher(database, hyblast.SearchOptions(mode="exhaustive", evalue=50)).search(hmm[2])
    assert 0.4 < len(result.hits) / (50 * expected_ratio(result._searched.profile)) < 2.5


@pytest.mark.skipif(not shutil.which("hmmbuild"), reason="needs HMMER")
def test_a_model_that_hmmbuild_makes_of_our_alignment_finds_the_family(folder):
    run(folder, "query.fa", "--iterations", 3, "--save-msa", folder / "hits.sto")
    subprocess.run(["hmmbuild", "--hand", folder / "built.hmm", folder / "hits.sto"], check=True, capture_output=True)
    assert found(run(folder, "built.hmm")) > set(range(50))


def test_an_alignment_of_one_sequence_scores_as_that_sequence(tmp_path):
    record = hyblast.Record("one", protein(np.random.default_rng(3), 70))
    (tmp_path / "one.fa").write_text(f">one\n{record.sequence}\n")
    maker = QueryMaker(hyblast.SearchOptions(matrix="PFASUM43"))
    built = maker.from_model(*hyblast.read_queries(tmp_path / "one.fa", msa=True)).profile
    np.testing.assert_allclose(built.odds, maker.from_sequence(record).profile.odds, rtol=0.15)
