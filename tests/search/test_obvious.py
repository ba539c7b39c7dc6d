"""Hits that must never be lost to repeats, and alignments that end with the homology."""

from pathlib import Path

import numpy as np
import pytest
from proteins import coding, mutated, protein, search, write_fasta

import hyblast
from hyblast.search.tuning import MODES

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
SWISSPROT = {"database_residues": 2e8}


def varied(rng, pattern, copies):
    """Repeat a pattern whose dots stand for any residue."""
    return "".join(protein(rng, 1) if letter == "." else letter for letter in pattern * copies)


def zinc_fingers(rng, copies):
    return varied(rng, "TGEKPYKC.ECGKAF..SS.LT.H.RIH", copies)


def collagen(rng, triplets):
    return "".join("G" + "".join(rng.choice(list("PPPPAAEKRQDSLV"), 2)) for _ in range(triplets))


def coiled_coil(rng, heptads):
    choices = ["LLIVMA", "EEKKQAD", "EEKKQRS", "LLLAI", "EEKQRN", "AEKQRDS", "EKKRQ"]
    return "".join(rng.choice(list(letters)) for letters in choices * heptads)


@pytest.mark.parametrize("mode", MODES)
def test_an_exact_piece_of_a_repeat_ranks_its_source_first(tmp_path, mode):
    rng = np.random.default_rng(0)
    targets = [protein(rng, 90) + zinc_fingers(rng, copies) for copies in (3, 5, 12, 8, 20)]
    targets.append(protein(rng, 50) + mutated(rng, targets[2][250:400], 0.35))  # less repetitive, so less discounted
    piece = targets[2][260:340]
    for query, options in ((piece, {}), (coding(rng, piece[:50]), {"translate": True})):
        (hits,) = search(tmp_path, [query], targets, mode=mode, **options)
        best = hits[0].hsps[0]
        assert (hits[0].target_index, best.target_start, best.identities) == (2, 261, best.length)
        assert best.length >= 50
        (only,) = search(tmp_path, [query], targets, mode=mode, max_targets=1, **options)
        assert only == hits[:1]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("make", "units"), [(zinc_fingers, 10), (collagen, 300), (coiled_coil, 28)])
def test_repeat_rich_proteins_find_themselves_and_their_relatives(tmp_path, mode, make, units):
    rng = np.random.default_rng(1)
    query = make(rng, units)
    other = make(rng, units)
    relative = "".join(a if rng.random() < 0.55 else b for a, b in zip(query, other, strict=True))
    (hits,) = search(tmp_path, [query], [relative, query], mode=mode, evalue=1e-5, **SWISSPROT)
    assert [hit.target_index for hit in hits] == [1, 0]
    assert hits[0].hsps[0].query_aligned == hits[0].hsps[0].target_aligned == query


@pytest.mark.parametrize("matrix", [None, "BLOSUM62", "PAM30"])
def test_unrelated_repeats_and_biased_stretches_do_not_meet(tmp_path, matrix):
    rng = np.random.default_rng(2)
    stretches = [
        lambda letters=letters: "".join(rng.choice(list(letters), 150)) for letters in ("GGA", "SSSTA", "NNND")
    ]
    makers = [*stretches, lambda: "Q" * 80]
    queries, targets = ([protein(rng, 200) + make() + protein(rng, 100) for make in makers * 3] for _ in range(2))
    options = {"mode": "exhaustive", "matrix": matrix, "evalue": 1e-6}
    assert not any(search(tmp_path, queries, targets, **options))
    assert all(search(tmp_path, queries, targets, mask=False, **options))


def test_a_long_repeat_does_not_inflate_the_rest_of_its_protein(tmp_path):
    rng = np.random.default_rng(3)
    query = protein(rng, 200) + varied(rng, "AGPKESAG.EGS", 70)
    targets = [protein(rng, 400) + "Q" * 30 for _ in range(100)]
    assert search(tmp_path, [query], targets, mode="exhaustive", evalue=0.01) == [[]]


def test_a_shared_domain_lends_nothing_to_a_shared_repeat(tmp_path):
    rng = np.random.default_rng(4)
    domain, repeat = protein(rng, 45), "PEST" * 40
    ((hit,),) = search(tmp_path, [domain + protein(rng, 300) + repeat], [repeat + protein(rng, 300) + domain])
    assert (hit.hsps[0].query_start, hit.hsps[0].query_end) == (1, 45)
    assert all(hsp.evalue > 1e-6 for hsp in hit.hsps[1:])


def test_a_profile_of_a_repeat_finds_its_family(tmp_path):
    rng = np.random.default_rng(5)
    (model,) = hyblast.read_queries(write_fasta(tmp_path / "m.fa", [collagen(rng, 20) for _ in range(200)]), msa=True)
    targets = [protein(rng, 50) + collagen(rng, 100), *(protein(rng, 300) for _ in range(20))]
    with hyblast.Database(write_fasta(tmp_path / "t.fa", targets)) as database:
        (result,) = hyblast.Searcher(database, hyblast.SearchOptions(evalue=1e-5)).search([model])
    assert [hit.target_index for hit in result.hits] == [0]
    assert result.hits[0].hsps[0].length > 45


def test_alignments_seldom_run_into_unrelated_flanks(tmp_path):
    rng = np.random.default_rng(6)
    domain = protein(rng, 120)
    query, *targets = (protein(rng, 150) + mutated(rng, domain, 0.35) + protein(rng, 150) for _ in range(101))
    (hits,) = search(tmp_path, [query], targets, evalue=1e-3)
    starts, ends = np.array([(hit.hsps[0].target_start, hit.hsps[0].target_end) for hit in hits]).T
    assert len(hits) == 100
    assert np.mean((starts < 131) | (ends > 290)) < 0.2
    assert np.mean(np.minimum(ends, 270) - np.maximum(starts - 1, 150)) > 115


@pytest.mark.parametrize("matrix", ["context", "PFASUM43"])
def test_the_examples_give_their_stored_results(matrix):
    """The files are `search -e 1e-5 -k 8 --max-hsps 1`. Remake them only for a change of scoring that is meant."""
    stored = [line.split() for line in Path(__file__).with_name(f"examples-{matrix}.tsv").read_text().splitlines()]
    options = hyblast.SearchOptions(matrix=matrix, evalue=1e-5, max_targets=8, max_hsps=1)
    with hyblast.Database(EXAMPLES / "proteins.fa") as database:
        results = list(hyblast.Searcher(database, options).search(hyblast.read_fasta(EXAMPLES / "queries.fa")))
    found = [(result.query.id, hit.target.id, hit.hsps[0]) for result in results for hit in result.hits]
    assert [[query, target] for query, target, _ in found] == [row[:2] for row in stored]
    for (*_, hsp), row in zip(found, stored, strict=True):
        numbers = [hsp.identities, hsp.query_start, hsp.query_end, hsp.target_start, hsp.target_end, hsp.bits]
        assert numbers == pytest.approx(list(map(float, row[2:])), abs=1)
