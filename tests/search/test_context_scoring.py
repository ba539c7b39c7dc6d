"""When the context model is used, and what it may not depend on."""

from pathlib import Path

import numpy as np
import pytest
from proteins import mutated, protein, write_fasta

import hyblast

EXAMPLES = Path(__file__).parents[2] / "data" / "examples"
SIMPLE_REPEATS = "DSSSSSESSDSDSSDSDSSDSDSSDSDSSDSDSSDSESESESEEEKKPAASNPLKRKATSESSDSSSEDSSGSDSEKEKP"


def results(queries, targets=EXAMPLES / "proteins.fa", **options):
    with hyblast.Database(targets) as database:
        return list(hyblast.Searcher(database, hyblast.SearchOptions(**options)).search(queries))


@pytest.fixture(scope="module")
def queries():
    return list(hyblast.read_fasta(EXAMPLES / "queries.fa"))


@pytest.mark.parametrize(
    ("options", "matrix"),
    [
        ({}, "context"),
        ({"mode": "sensitive"}, "context"),
        ({"mode": "exhaustive"}, "context"),
        ({"mode": "fast"}, "PFASUM43"),
        ({"mode": "fastest"}, "PFASUM43"),
        ({"mode": "fast", "matrix": "context"}, "context"),
        ({"matrix": "BLOSUM62"}, "BLOSUM62"),
        ({"gap_open": 17, "gap_extend": 1.8}, "PFASUM43"),
        ({"mask": False, "composition": "none"}, "PFASUM43"),
    ],
)
def test_which_scoring_the_options_mean(queries, options, matrix):
    (result,) = results(queries[:1], **options)
    assert result.scoring.matrix == matrix
    assert result.hits == results(queries[:1], **options | {"matrix": matrix})[0].hits != []


def test_a_result_does_not_depend_on_the_batch_or_the_threads(queries):
    together = [result.hits for result in results(queries[::-1], threads=3)]
    assert together[::-1] == [results([query], threads=1)[0].hits for query in queries]


def test_positives_are_the_matrix_s(tmp_path):
    rng = np.random.default_rng(0)
    query = hyblast.Record("q", protein(rng, 200))
    targets = write_fasta(tmp_path / "t.fa", [mutated(rng, query.sequence, 0.4)])
    by_context, by_matrix = (results([query], targets, matrix=m)[0].hits[0].hsps[0] for m in (None, "PFASUM43"))
    assert by_context.nats != by_matrix.nats
    assert by_context.length == 200 > by_context.positives == by_matrix.positives > by_context.identities


def test_simple_repeats_get_a_matrix_and_find_their_source(tmp_path):
    rng = np.random.default_rng(1)
    targets = write_fasta(tmp_path / "t.fa", [protein(rng, 60) + "SDSDS" * 12 + SIMPLE_REPEATS + protein(rng, 60)])
    query = hyblast.Record("q", SIMPLE_REPEATS)
    (result,) = results([query], targets, database_residues=5e7)
    assert (result.scoring.matrix, result.hits[0].hsps[0].identities) == ("PFASUM43", 80)
    assert results([query], targets, matrix="context")[0].scoring.matrix == "context"
