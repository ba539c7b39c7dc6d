"""False hits of full-length proteins against reversed ones, which keep their composition and their repeats."""

from collections.abc import Iterator
from pathlib import Path

from common import options, print_table, read_data, spread
from tools import Bench, Settings

from hyblast.formats.record import Record
from hyblast.studies.evaluation import lowest_evalues

# The file that holds each group, and words of which its titles have one.
GROUPS = {
    "E. coli": ("ecoli.fa", ("_ecoli",)),
    "Plasmodium": ("proteomes.fa", ("_plaf7",)),
    "yeast": ("proteomes.fa", ("_yeast",)),
    "membrane": ("proteomes.fa", ("permease", "transporter", "membrane protein")),
    "coiled coils": ("proteomes.fa", ("coiled", "myosin", "kinesin", "spindle", "structural maint", "kinetochore")),
}
THRESHOLDS = (0.01, 0.1, 1)
STRONG = 1e-6


def load(folder: Path, count: int) -> dict[str, list[Record]]:
    """Return a sample of each group, under plain ids."""
    files = {name: read_data(folder, name) for name in {name for name, _ in GROUPS.values()}}
    return {
        group: spread(
            [
                Record(f"{name[0]}{number}", protein.sequence)
                for number, protein in enumerate(files[name])
                if any(word in protein.title.lower() for word in words)
            ],
            count,
        )
        for group, (name, words) in GROUPS.items()
    }


def summary(hits: list[tuple[str, str, float]], searches: int) -> list[object]:
    """A protein's hit to its own reversal is set apart: palindromes make it likelier than chance."""
    false = [evalue for query, target, evalue in hits if query != target]
    own = [evalue for query, target, evalue in hits if query == target]
    counts = {limit: sum(evalue <= limit for evalue in false) for limit in THRESHOLDS}
    return [
        *(f"{count / searches / limit:.2f} ({count})" for limit, count in counts.items()),
        sum(evalue <= STRONG for evalue in false),
        f"{len(own)}, {sum(evalue <= STRONG for evalue in own)}",
    ]


def rows(bench: Bench, tool: str, queries: dict[str, list[Record]], targets: dict[str, Path]) -> Iterator[list[object]]:
    everyone = list({query.id: query for records in queries.values() for query in records}.values())
    path = bench.fasta("forward", everyone)
    pooled = []
    for target_group, database in targets.items():
        run = bench.search(tool, path, database, Settings(evalue=max(THRESHOLDS), targets=100_000))
        hits = [(query, target, evalue) for (query, target), evalue in lowest_evalues(run.hits()).items()]
        pooled += hits
        for group, records in queries.items():
            ids = {record.id for record in records}
            yield [group, target_group, *summary([hit for hit in hits if hit[0] in ids], len(ids))]
    yield ["all", "all", *summary(pooled, len(everyone) * len(targets))]


def main() -> None:
    parser = options(__doc__, "hyblast-default")
    parser.add_argument("--queries", type=int, default=200, help="proteins of each group, taken from its targets")
    parser.add_argument("--targets", type=int, default=2000, help="reversed proteins of each group")
    args = parser.parse_args()
    bench = Bench(args.work, args.flags, args.reuse_peers)
    samples = load(args.data, args.targets)
    queries = {group: spread(records, args.queries) for group, records in samples.items()}
    targets = {
        group: bench.fasta(f"reversed-{group[0]}", (Record(r.id, r.sequence[::-1]) for r in records))
        for group, records in samples.items()
    }
    header = ["queries", "reversed targets", "hits per query / E (hits) at 0.01", "0.1", "1", "hits at 1e-6"]
    for tool in args.tools:
        print_table(tool, [*header, "own reversal at 1, 1e-6"], rows(bench, tool, queries, targets))


if __name__ == "__main__":
    main()
