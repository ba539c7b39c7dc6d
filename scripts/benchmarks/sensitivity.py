"""Sensitivity (AUC1) and E-value calibration on scope40.fa, with every fifth domain as a query."""

from pathlib import Path

from common import options, print_table, read_data, spread
from tools import Bench, Settings

from hyblast.studies.evaluation import Label, evaluate

THRESHOLDS = (0.01, 0.1, 1, 10)
HEADER = ["tool", "AUC1", "coverage", "errors per query / E at 0.01", "0.1", "1", "10"]


class Scope:
    def __init__(self, bench: Bench, data: Path, with_proteomes: bool = False) -> None:
        domains = read_data(data, "scope40.fa")
        self.bench, self.labels = bench, {domain.id: Label.parse(domain.title.split()[1]) for domain in domains}
        self.chosen = spread(domains, 100) if with_proteomes else domains[::5]
        targets = domains + read_data(data, "proteomes.fa") if with_proteomes else domains
        self.files = bench.fasta("scope40-queries", self.chosen), bench.fasta("scope40", targets)
        self.title = f"SCOPe: {len(self.chosen):,} queries, {len(targets):,} targets"

    def row(self, tool: str, threads: int) -> list[str]:
        """Return the tool's row of HEADER, and then its CPU seconds."""
        run = self.bench.search(tool, *self.files, Settings(evalue=10, targets=2000, threads=threads))
        found = evaluate(run.hits(), (domain.id for domain in self.chosen), self.labels)
        errors = (f"{found.errors_per_query(evalue) / evalue:.2f}" for evalue in THRESHOLDS)
        return [tool, f"{found.auc1():.4f}", f"{found.mean_coverage(0.1):.4f}", *errors, f"{run.usage.cpu:.1f}"]


def main() -> None:
    parser = options(__doc__, "blastp,diamond-very-sensitive,hyblast-fast,hyblast-default,hyblast-sensitive")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--with-proteomes", action="store_true", help="100 queries; add proteomes.fa, whose hits are not judged"
    )
    args = parser.parse_args()
    scope = Scope(Bench(args.work, args.flags, args.reuse_peers), args.data, args.with_proteomes)
    print_table(scope.title, [*HEADER, "CPU s"], (scope.row(tool, args.threads) for tool in args.tools))


if __name__ == "__main__":
    main()
