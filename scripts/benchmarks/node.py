"""How well a search fills a node: cores that are busy by prediction (many_cores.py), and real gains from two threads.

beside_diamond.py compares the times with DIAMOND's. Keep the machine idle.
"""

from collections.abc import Iterator
from pathlib import Path

from common import options, print_table, read_data, spread
from many_cores import predict
from timing import measure
from tools import HYBLAST, Bench, database_name
from workloads import queries_of

SECTIONS = ["kinds", "large", "two"]
USUAL = ["-e", "1e-3", "-k", "25", "--max-hsps", "1", "-o", "/dev/null"]
# So many queries keep one thread busy for about half a minute.
SAMPLES = {"fastest": 5000, "fast": 2500, "default": 600, "sensitive": 200, "exhaustive": 4}
READS = 50_000


class Node:
    def __init__(self, bench: Bench, data: Path) -> None:
        self.bench, self.data = bench, data
        fasta = bench.fasta("proteomes", read_data(data, "proteomes.fa"))
        bench.format("hyblast", fasta)
        self.database, self.large = database_name("hyblast", fasta), queries_of("large", data)

    def kinds(self) -> Iterator[list[str]]:
        genome = self.data / "genomes" / "mycoplasma_mycoides.fna.gz"
        searches = {
            "267 Pfam models": [self.data / "pfam.hmm.gz", self.database],
            "a genome as the query": [genome, self.database, "--translate", "--range-culling", "--mode", "fast"],
            "a genome as the target": [self.data / "ecoli.fa.gz", genome, "--translate-targets"],
            "three rounds": [self._sample(200), self.database, "--iterations", "3"],
        }
        for name, words in searches.items():
            yield _predicted(name, [*words, *(["--genetic-code", "4"] if genome in words else [])], 32)

    def whole(self, threads: list[int]) -> Iterator[list[str]]:
        return (_predicted("LARGE", [self._sample(len(self.large)), self.database], count) for count in threads)

    def two(self) -> Iterator[list[str]]:
        reads = self.bench.fasta("some-reads", queries_of("reads", self.data)[:READS])
        searches = {f"{mode}, {n:,} proteins": [self._sample(n), "--mode", mode] for mode, n in SAMPLES.items()}
        searches[f"fastest, {READS:,} reads"] = [reads, "--translate", "--mode", "fastest"]
        for name, (queries, *flags) in searches.items():
            one, two = (measure([*HYBLAST, "search", queries, self.database, *flags, *USUAL, "-t", t]) for t in (1, 2))
            yield [
                name,
                f"{one.wall:.1f}",
                f"{two.wall:.1f}",
                f"{one.wall / two.wall:.2f}",
                f"{two.cpu / two.wall:.2f}",
            ]

    def _sample(self, count: int) -> Path:
        return self.bench.fasta(f"large-{count}", spread(self.large, count))


def _predicted(name: str, words: list[object], threads: int) -> list[str]:
    found = predict([*HYBLAST, "search", *words, *USUAL, "-t", threads])
    times = f"{found.cpu:.0f}", f"{found.wall:.2f}", f"{found.serial:.2f}"
    return [name, str(threads), *times, f"{found.busy_cores:.1f}", f"{found.memory:.0f}"]


def main() -> None:
    parser = options(__doc__, "hyblast-default", hyblast_only=True)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to print")
    parser.add_argument("--threads", type=int, nargs="+", default=[32, 128], help="for all of LARGE")
    args = parser.parse_args()
    node = Node(Bench(args.work, []), args.data)
    header = ["search", "threads", "CPU s", "predicted wall s", "of it on one thread", "cores busy", "MB"]
    if "kinds" in args.sections:
        print_table("Kinds of search", header, node.kinds())
    if "large" in args.sections:
        print_table("The default mode", header, node.whole(args.threads))
    if "two" in args.sections:
        print_table("Two threads", ["search", "wall s: one thread", "two", "gain", "cores busy"], node.two())


if __name__ == "__main__":
    main()
