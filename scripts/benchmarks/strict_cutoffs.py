"""What a strict -e loses of the hits that a loose one has far beyond it, for a sample of proteomes.fa against all."""

import sys
from collections.abc import Iterator

from common import options, print_table, read_data, spread
from tools import Bench, Settings

from hyblast.studies.evaluation import lowest_evalues

LOOSE, STRICT, STRONG, HUGE_RESIDUES = 10, 1e-5, 1e-8, 1e11


def main() -> None:
    parser = options(__doc__, "hyblast-default", hyblast_only=True)
    parser.add_argument("--queries", type=int, default=1000, help="how many of every sixth protein")
    parser.add_argument("--targets", type=int, default=500, help="the most that a query reports")
    args = parser.parse_args()
    proteins, bench = read_data(args.data, "proteomes.fa"), Bench(args.work, ["--max-hsps", "1", *args.flags])
    queries, database = bench.fasta("some", spread(proteins[::6], args.queries)), bench.fasta("proteomes", proteins)
    scale = HUGE_RESIDUES / sum(len(each.sequence) for each in proteins)  # E-values grow with the database's size

    def rows() -> Iterator[list[object]]:
        for tool in args.tools:
            loose = lowest_evalues(bench.search(tool, queries, database, Settings(LOOSE, args.targets)).hits())
            for name, factor in ("its own", 1), (f"{HUGE_RESIDUES:g}", scale):
                settings = Settings(STRICT / factor, args.targets)  # which asks the same of each pair
                strict = lowest_evalues(bench.search(tool, queries, database, settings).hits())
                strong = {pair: evalue for pair, evalue in loose.items() if evalue * factor <= STRONG}
                lost = sorted((evalue, pair) for pair, evalue in strong.items() if pair not in strict)
                print(
                    *(f"lost: {evalue:.1e} {' '.join(pair)}\n" for evalue, pair in lost[:10]), end="", file=sys.stderr
                )
                yield [tool, name, len(strong), len(lost)]

    header = ["tool", "residues counted", f"hits at {STRONG:g} under -e {LOOSE}", f"lost under -e {STRICT:g}"]
    print_table("Strict cutoffs", header, rows())


if __name__ == "__main__":
    main()
