"""Whether alignments end where the homology does: SCOP domains, each set between unrelated flanks."""

import random
from collections.abc import Iterator
from statistics import mean
from typing import NamedTuple

from common import options, print_table, read_data
from tools import Bench, Run, Settings

from hyblast.formats.record import Record

FLANK = 150
OVERRUN = 20  # residues in one flank, of either sequence


class Extent(NamedTuple):
    overruns: bool
    covered: float  # the share of the query's domain


def embedded(domains: list[Record], proteins: list[Record]) -> list[Record]:
    """Put each domain between pieces of two reversed proteins."""
    rng = random.Random(1)
    sources = iter(rng.sample([p.sequence for p in proteins if len(p.sequence) >= FLANK], 2 * len(domains)))

    def flank() -> str:
        source = next(sources)
        start = rng.randrange(len(source) - FLANK + 1)
        return source[start : start + FLANK][::-1]

    return [Record(domain.title, flank() + domain.sequence + flank()) for domain in domains]


def extents(run: Run, domains: list[Record]) -> dict[tuple[str, str], Extent]:
    """Judge the first HSP of each pair within a superfamily."""
    superfamily = {domain.id: domain.title.split()[1].split(".")[:3] for domain in domains}
    last = {domain.id: FLANK + len(domain.sequence) for domain in domains}
    found: dict[tuple[str, str], Extent] = {}
    for query, target, *row in run.rows():
        if query != target and superfamily[query] == superfamily[target]:
            start, end, target_start, target_end = map(int, row[4:8])
            beyond = max(FLANK + 1 - start, FLANK + 1 - target_start, end - last[query], target_end - last[target])
            inside = max(min(end, last[query]) - max(start - 1, FLANK), 0)
            found.setdefault((query, target), Extent(beyond > OVERRUN, inside / (last[query] - FLANK)))
    return found


def rows(by_tool: dict[str, dict[tuple[str, str], Extent]]) -> Iterator[list[object]]:
    shared = set.intersection(*map(set, by_tool.values()))
    for tool, own in by_tool.items():
        cells: list[object] = [tool]
        for chosen in (list(own.values()), [own[pair] for pair in shared]):
            cells += [len(chosen), *(f"{mean(column):.1%}" for column in zip(*chosen, strict=True))]
        yield cells


def main() -> None:
    parser = options(__doc__, "blastp,hyblast-fast,hyblast-default")
    parser.add_argument("--every", type=int, default=10, help="one domain in this many is a query")
    args = parser.parse_args()
    bench, domains = Bench(args.work, args.flags, args.reuse_peers), read_data(args.data, "scope40.fa")
    targets = embedded(domains, read_data(args.data, "proteomes.fa"))
    database, queries = bench.fasta("flanked", targets), bench.fasta("flanked-queries", targets[:: args.every])
    by_tool = {tool: extents(bench.search(tool, queries, database, Settings()), domains) for tool in args.tools}
    header = ["tool", "its own pairs", "overrun", "covered", "pairs that all find", "overrun", "covered"]
    print_table("Ends of alignments between domains", header, rows(by_tool))


if __name__ == "__main__":
    main()
