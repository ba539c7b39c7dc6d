"""Time and memory of E. coli proteins against proteomes.fa, at E <= 0.001 and 500 targets."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from common import options, print_table, read_data
from timing import Usage
from tools import FORMAT_COMMANDS, TOOLS, Bench, Run, Settings

from hyblast.formats.record import Record
from hyblast.studies.evaluation import lowest_evalues

WORKLOADS = {"one": slice(6, 7), "batch": slice(6, None, 44), "tenth": slice(None, None, 10), "proteome": slice(None)}
SECTIONS = ["makedb", *WORKLOADS, "threads", "scaling"]
USAGE = ["CPU s", "wall s", "memory MB"]


def cells(usage: Usage) -> list[str]:
    return [f"{usage.cpu:.2f}", f"{usage.wall:.2f}", f"{usage.memory:.0f}"]


def tenfold(records: list[Record]) -> Iterator[Record]:
    return (Record(f"{copy}_{record.title}", record.sequence) for copy in range(10) for record in records)


def shares(run: Run, blastp: Run) -> list[str]:
    """The share of blastp's pairs, at two of its E-values, that a run also reports."""
    reported, theirs = lowest_evalues(run.hits()), lowest_evalues(blastp.hits())
    wanted = [[pair for pair, evalue in theirs.items() if evalue <= limit] for limit in (1e-3, 1e-10)]
    if run.program == "mmseqs":  # it cuts UniProt's ids down to the accession
        wanted = [[(accession(query), accession(target)) for query, target in pairs] for pairs in wanted]
    return [f"{sum(pair in reported for pair in pairs) / len(pairs):.2%}" if pairs else "-" for pairs in wanted]


def accession(name: str) -> str:
    return name.split("|")[1] if name.startswith(("sp|", "tr|")) else name


class Speed:
    """Each public method prints one table."""

    def __init__(self, bench: Bench, data: Path, tools: list[str]) -> None:
        self.bench = bench
        self.tools = sorted(tools, key=lambda tool: tool != "blastp")  # the others are measured against it
        self.modes = [tool for tool in tools if TOOLS[tool].program == "hyblast"]
        ecoli = read_data(data, "ecoli.fa")
        self.queries = {name: ecoli[chosen] for name, chosen in WORKLOADS.items()}
        self.targets = read_data(data, "proteomes.fa")
        self.database = bench.fasta("proteomes", self.targets)
        self._runs: dict[tuple[str, str], Run] = {}

    def makedb(self) -> None:
        programs = [name for name in FORMAT_COMMANDS if any(TOOLS[tool].program == name for tool in self.tools)]
        rows = ([name, *cells(self.bench.format(name, self.database))] for name in programs)
        print_table("Formatting proteomes.fa on one CPU", ["program", *USAGE], rows)

    def workload(self, name: str) -> None:
        header = ["tool", *USAGE, "blastp's CPU over this", "blastp's pairs found at 1e-3", "at 1e-10"]
        title = f"{name.upper()}: {len(self.queries[name]):,} of the E. coli proteins"
        print_table(title, header, (self._workload_row(tool, name) for tool in self.tools))

    def threads(self, name: str) -> None:
        def row(tool: str) -> list[str]:
            one = self._run(tool, name)
            two = self.bench.search(tool, self._fasta(name, "-threads"), self.database, Settings(threads=2))
            same = "yes" if one.out.read_bytes() == two.out.read_bytes() else "NO"
            return [tool, *cells(two.usage), f"{one.usage.wall / two.usage.wall:.2f}", same]

        print_table(f"Two threads: {name.upper()}", ["tool", *USAGE, "speed-up", "same output"], map(row, self.modes))

    def scaling(self, name: str) -> None:
        cases = {
            "10 x queries": (self.bench.fasta(f"{name}-x10", tenfold(self.queries[name])), self.database),
            "10 x database": (self._fasta(name), self.bench.fasta("proteomes-x10", tenfold(self.targets))),
        }

        def rows() -> Iterator[list[str]]:
            for tool in self.modes:
                base = self._run(tool, name).usage
                yield [tool, "as given", *cells(base), "1.0"]
                for case, (queries, database) in cases.items():
                    usage = self.bench.search(tool, queries, database, Settings()).usage
                    yield [tool, case, *cells(usage), f"{usage.cpu / base.cpu:.1f}"]

        print_table(f"Scaling: {name.upper()}", ["tool", "input", *USAGE, "CPU ratio"], rows())

    def _workload_row(self, tool: str, name: str) -> list[str]:
        if "blastp" not in self.tools:
            return [tool, *cells(self._run(tool, name).usage), "-", "-", "-"]
        if name == "proteome":  # half an hour for blastp, whose time follows the number of residues
            whole, part = (sum(len(query.sequence) for query in self.queries[key]) for key in (name, "batch"))
            blastp_cpu = self._run("blastp", "batch").usage.cpu * whole / part
            if tool == "blastp":
                return ["blastp, scaled from BATCH", f"{blastp_cpu:.0f}", "-", "-", "1.0", "-", "-"]
            usage = self._run(tool, name).usage
            return [tool, *cells(usage), f"{blastp_cpu / usage.cpu:.1f}", "-", "-"]
        run, blastp = self._run(tool, name), self._run("blastp", name)
        return [tool, *cells(run.usage), f"{blastp.usage.cpu / run.usage.cpu:.1f}", *shares(run, blastp)]

    def _fasta(self, name: str, suffix: str = "") -> Path:
        return self.bench.fasta(name + suffix, self.queries[name])

    def _run(self, tool: str, name: str) -> Run:
        if (tool, name) not in self._runs:
            self._runs[tool, name] = self.bench.search(tool, self._fasta(name), self.database, Settings())
        return self._runs[tool, name]


def main() -> None:
    parser = options(__doc__, "blastp,diamond-very-sensitive,hyblast-fast,hyblast-default")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to print")
    parser.add_argument("--threads-on", choices=WORKLOADS, default="proteome", help="the queries for two threads")
    parser.add_argument("--scaling-on", choices=WORKLOADS, default="tenth", help="the queries for scaling")
    args = parser.parse_args()
    speed = Speed(Bench(args.work, args.flags, args.reuse_peers), args.data, args.tools)
    sections: dict[str, Callable[[], None]] = {
        "makedb": speed.makedb,
        **{name: partial(speed.workload, name) for name in WORKLOADS},
        "threads": partial(speed.threads, args.threads_on),
        "scaling": partial(speed.scaling, args.scaling_on),
    }
    for section in args.sections:
        sections[section]()


if __name__ == "__main__":
    main()
