"""What users rely on in any search, through the Python API."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import reference
from proteins import mutated, pair_odds, profile_of, protein, search, write_fasta

import hyblast
from hyblast.search import aligning, limits, scanning, seeding, tuning
from hyblast.search import targets as chunks

MODES = list(tuning.MODES)


def table(results):
    return [[(hit.target_index, hit.hsps) for hit in hits] for hits in results]


def span(hsp):
    return hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end


@pytest.fixture(scope="module")
def families():
    """Six queries, and a database with relatives of each at many distances, exact copies, and strangers."""
    rng = np.random.default_rng(0)
    queries = [protein(rng, length) for length in (20, 45, 120, 200, 330, 610)]
    targets = [
        protein(rng, rng.integers(0, 60)) + mutated(rng, query, distance, 0.02)
        for query in queries
        for distance in np.linspace(0, 0.85, 18)
    ]
    targets += queries * 2 + [protein(rng, rng.integers(1, 500)) for _ in range(200)]
    return queries, [targets[k] for k in rng.permutation(len(targets))]


@pytest.mark.parametrize("mode", MODES)
def test_results_do_not_depend_on_how_the_work_is_cut(tmp_path, monkeypatch, families, mode):
    plain = table(search(tmp_path, *families, mode=mode, threads=1))
    assert min(map(len, plain)) >= 5
    assert table(search(tmp_path, *families, mode=mode, threads=3)) == plain
    monkeypatch.setattr(scanning, "_SHARED_BATCH", 1)
    monkeypatch.setattr(seeding, "_TASK_RESIDUES", 100)
    monkeypatch.setattr(chunks, "_CHUNK_SEQUENCES", 100)
    assert table(search(tmp_path, *families, mode=mode, threads=5)) == plain
    monkeypatch.setitem(tuning.MODES, mode, replace(tuning.MODES[mode], batch_residues=1))
    monkeypatch.setattr(chunks, "_CHUNK_SEQUENCES", 37)
    monkeypatch.setattr(scanning, "_SCREENED_CELLS", 2e5)
    monkeypatch.setattr(aligning, "_SHORTEST_TASK", 1e-5)
    monkeypatch.setattr(limits, "_MOST_CANDIDATES", 3)
    assert table(search(tmp_path, *families, mode=mode, threads=2)) == plain


@pytest.mark.parametrize("mode", ["default", "exhaustive"])
def test_limits_give_the_head_of_the_full_list(tmp_path, monkeypatch, families, mode):
    monkeypatch.setattr(chunks, "_CHUNK_SEQUENCES", 20)
    monkeypatch.setattr(limits, "_MOST_CANDIDATES", 3)
    everything = search(tmp_path, *families, mode=mode, max_targets=0)
    for hits in everything:
        assert [hit.evalue for hit in hits] == sorted(hit.evalue for hit in hits)
        copies = [hit.target_index for hit in hits if hit.target.sequence == hits[0].target.sequence]
        assert copies == sorted(copies)
    for most in (1, 4):
        assert table(search(tmp_path, *families, mode=mode, max_targets=most)) == table(h[:most] for h in everything)
    strict = search(tmp_path, *families, mode=mode, evalue=1e-5, max_hsps=1)
    assert [[hit.nats for hit in hits] for hits in strict] == [
        [hit.nats for hit in hits if hit.evalue <= 1e-5] for hits in everything
    ]


@pytest.mark.parametrize("mode", MODES[:-1])
def test_seeds_find_the_strong_hits_with_nearly_the_same_scores(tmp_path, family, families, mode):
    matrix = "context" if tuning.MODES[mode].by_context else "PFASUM43"
    exhaustive, seeded = (search(tmp_path, *families, mode=each, matrix=matrix) for each in ("exhaustive", mode))
    errors = []
    for everything, found in zip(exhaustive, seeded, strict=True):
        exact, nats = ({hit.target_index: hit.nats for hit in hits} for hits in (everything, found))
        identity = 0.6 if mode == "fastest" else 0
        strong = [h for h in everything if h.evalue < 1e-15 and h.hsps[0].identities >= identity * h.hsps[0].length]
        assert {hit.target_index for hit in strong} <= set(nats)
        errors += [exact[hit.target_index] - hit.nats for hit in found if hit.evalue < 1e-3]
    assert min(errors) > -1e-3 and np.mean(np.array(errors) < 0.1) > 0.96


def test_several_databases_search_as_one(tmp_path, families):
    queries, targets = families
    halves = [hyblast.Database(write_fasta(tmp_path / f"{k}.fa", targets[k * 100 : 100 + k * 999])) for k in (0, 1)]
    searcher = hyblast.Searcher(halves, hyblast.SearchOptions(max_targets=7))
    joined = searcher.search(hyblast.Record("q", query) for query in queries)
    assert table(result.hits for result in joined) == table(search(tmp_path, queries, targets, max_targets=7))


@pytest.mark.parametrize(("matrix", "gaps"), [("PAM250", (14, 2)), ("BLOSUM62", (12.5, 0.8))])
def test_without_adjustments_the_score_is_the_published_one(tmp_path, matrix, gaps):
    rng = np.random.default_rng(1)
    query = protein(rng, 90)
    target = mutated(rng, query, 0.5, 0.05)
    options = {"matrix": matrix, "gap_open": gaps[0], "gap_extend": gaps[1], "mask": False, "composition": "none"}
    ((hit,),) = search(tmp_path, [query], [target], **options)
    profile = profile_of(query, matrix, gaps)
    assert hit.nats == pytest.approx(
        reference.score(pair_odds(profile, target), profile.transitions_by_row()), abs=1e-3
    )


@pytest.mark.parametrize("mode", MODES)
def test_a_self_hit_is_whole_whatever_is_masked(tmp_path, mode):
    rng = np.random.default_rng(2)
    repeats = ["Q" * 60, "PEST" * 100, protein(rng, 23) * 12, "XXXXX"]
    queries = [protein(rng, 80) + repeat + protein(rng, 70) for repeat in repeats]
    queries += [repeat + protein(rng, 100) + repeat[::-1] for repeat in repeats[:3]]
    for number, hits in enumerate(search(tmp_path, queries, queries, mode=mode)):
        own = next(hit for hit in hits if hit.target_index == number).hsps[0]
        assert own.query_aligned == own.target_aligned == queries[number]


def test_a_shared_repeat_is_no_hit_unless_masking_is_off(tmp_path):
    rng = np.random.default_rng(3)
    query, target = (protein(rng, 100) + "PEST" * 25 + protein(rng, 100) for _ in range(2))
    assert search(tmp_path, [query], [target], evalue=1e-3) == [[]]
    assert search(tmp_path, [query], [target], mask=False)[0][0].evalue < 1e-10


def test_queries_that_are_all_repeats_get_one_warning(tmp_path):
    with pytest.warns(hyblast.HyblastWarning, match="q0, q1") as caught:
        assert search(tmp_path, ["Q" * 90, "X" * 50], ["Q" * 90], evalue=1e-3) == [[], []]
    assert len(caught) == 1


@pytest.mark.parametrize("mode", MODES)
def test_every_copy_of_a_domain_has_its_hsp(tmp_path, mode):
    rng = np.random.default_rng(4)
    domain = protein(rng, 100)
    target = "".join(protein(rng, 150) + mutated(rng, domain, distance) for distance in (0.4, 0, 0.2))
    ((hit,),) = search(tmp_path, [domain], [target], mode=mode)
    assert [round(hsp.target_end / 250) for hsp in hit.hsps] == [2, 3, 1]
    assert all(hsp.length > 90 for hsp in hit.hsps)
    ((limited,),) = search(tmp_path, [domain], [target], mode=mode, max_hsps=2)
    assert limited.hsps == hit.hsps[:2]


@pytest.mark.parametrize("mode", MODES)
def test_exact_peptides_find_their_proteins(tmp_path, mode):
    rng = np.random.default_rng(5)
    targets = [protein(rng, 300) for _ in range(300)]
    peptides = [target[100 : 106 + number % 7] for number, target in enumerate(targets[:40])]
    for number, hits in enumerate(search(tmp_path, peptides, targets, mode=mode)):
        assert hits[0].target_index == number
        assert span(hits[0].hsps[0]) == (1, len(peptides[number]), 101, 100 + len(peptides[number]))


@pytest.mark.parametrize("iterations", [1, 2])
def test_a_peptide_is_found_inside_a_repeat_and_in_later_rounds(tmp_path, iterations):
    rng = np.random.default_rng(8)
    unit, others = protein(rng, 24), [protein(rng, 300) for _ in range(200)]
    found = search(tmp_path, [unit[:12], others[0]], [unit * 8, *others], evalue=1e-4, iterations=iterations)
    assert [[hit.target_index for hit in hits] for hits in found] == [[0], [1]]


def test_a_long_protein_of_similar_domains_aligns_whole(tmp_path):
    rng = np.random.default_rng(6)
    ancestor = protein(rng, 95)
    query = "".join(mutated(rng, ancestor, 0.4, 0.01) for _ in range(40))
    target = mutated(rng, query, 0.1, 0.005)
    ((hit,),) = search(tmp_path, [query], [target])
    assert span(hit.hsps[0]) == (1, len(query), 1, len(target))
    assert hit.hsps[0].identities > 0.85 * len(query)
    assert len(hit.hsps) > 40
    assert all(hsp.query_end <= len(query) and hsp.nats <= hit.nats < np.inf for hsp in hit.hsps)


@pytest.mark.parametrize(("matrix", "least"), [("PFASUM43", 0.6), ("context", 0.3)])
def test_evalues_count_the_hits_of_chance(tmp_path, matrix, least):
    """The context model's allow for what real proteins have in common, and random ones have not."""
    rng = np.random.default_rng(7)
    queries, targets = ([protein(rng, rng.integers(60, 400)) for _ in range(count)] for count in (60, 600))
    results = search(tmp_path, queries, targets, mode="exhaustive", matrix=matrix)
    evalues = np.array([hit.evalue for hits in results for hit in hits])
    for cutoff in (1, 10):
        assert least < (evalues <= cutoff).sum() / (cutoff * len(queries)) < 1.6


def test_a_matrix_file_scores_as_the_matrix_of_that_name(tmp_path, families):
    from_file = search(tmp_path, *families, matrix=str(Path(__file__).parents[2] / "data/matrices/VTML160.mat"))
    assert (
        table(from_file) == table(search(tmp_path, *families, matrix="VTML160")) != table(search(tmp_path, *families))
    )


@pytest.mark.parametrize(("scores", "reason"), [((-1, -2), "no positive score"), ((5, 1), "is not negative")])
def test_a_matrix_that_cannot_work_is_refused_with_the_reason(tmp_path, scores, reason):
    letters = "ARNDCQEGHILKMFPSTWYV"
    rows = [f"{a} {' '.join(str(scores[a != b]) for b in letters)}" for a in letters]
    (tmp_path / "matrix").write_text("\n".join([" ".join(letters), *rows]))
    with pytest.raises(hyblast.HyblastError, match=reason):
        search(tmp_path, ["MKV"], ["MKV"], matrix=str(tmp_path / "matrix"))
