"""How near the scores in corridors come to those of whole matrices, for a sample of proteomes.fa against all of it."""

import sys

import numpy as np
from common import options, print_table, read_data, spread
from tools import TOOLS, Bench

import hyblast


def row(tool: str, queries: list[hyblast.Record], database: hyblast.Database, bench: Bench) -> list[object]:
    settings = hyblast.SearchOptions(
        mode=TOOLS[tool].flags.split()[1], evalue=1e-3, max_targets=25, max_hsps=1, threads=1
    )
    errors = []
    for result in hyblast.Searcher(database, settings).search(queries):
        if result.hits and result.scoring:
            # A pair's score depends on that pair alone, so the hits are all the database that is needed.
            whole = hyblast.SearchOptions(mode="exhaustive", matrix=result.scoring.matrix, max_hsps=1, threads=1)
            with hyblast.Database(
                bench.fasta("hits", (hyblast.Record(str(k), hit.target.sequence) for k, hit in enumerate(result.hits)))
            ) as hits:
                (exact,) = hyblast.Searcher(hits, whole).search([result.query])
            for hit in exact.hits:
                if abs(hit.nats - (own := result.hits[hit.target_index]).nats) > 1:
                    print(f"{result.query.id} {own.target.id}: {own.nats:.1f}, not {hit.nats:.1f}", file=sys.stderr)
            errors += [abs(hit.nats - result.hits[hit.target_index].nats) for hit in exact.hits]
    return [tool, f"{len(errors):,}", *(f"{np.mean(np.array(errors) <= nats):.2%}" for nats in (0.1, 1))]


def main() -> None:
    parser = options(__doc__, "hyblast-fast,hyblast-default", hyblast_only=True)
    parser.add_argument("--queries", type=int, default=200)
    args = parser.parse_args()
    bench, proteins = Bench(args.work, args.flags), read_data(args.data, "proteomes.fa")
    with hyblast.Database(bench.fasta("proteomes", proteins)) as database:
        rows = (row(tool, spread(proteins, args.queries), database, bench) for tool in args.tools)
        print_table("Scores beside exhaustive mode's", ["tool", "hits", "within 0.1 nats", "within 1"], rows)


if __name__ == "__main__":
    main()
