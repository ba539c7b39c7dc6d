"""The headline figures in one run: sensitivity, speed on one thread and predicted on 32, reads, and annotation.

It prints the tables, and writes them and the plot to the work folder. It needs two idle cores for about 45 minutes.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from pathlib import Path

import annotation
import beside_diamond
import sensitivity
from common import print_table, read_data, spread
from tools import HYBLAST, TOOLS, Bench, Settings
from workloads import queries_of

from hyblast import Record

# DIAMOND's most sensitive mode comes first, since the others' hits are compared with its.
WHOLE = ["diamond-very-sensitive", "diamond", "hyblast-fastest", "hyblast-fast", "hyblast-default"]
# The tools that are too slow for all the queries, and how many they take.
SAMPLED = {"mmseqs": 300, "mmseqs-7.5": 150, "blastp": 40, "hyblast-sensitive": 125, "hyblast-exhaustive": 8}
NODE_THREADS = 32
VERSIONS = {
    "hyblast": [*HYBLAST, "--version"],
    "BLAST+": ["blastp", "-version"],
    "DIAMOND": ["diamond", "version"],
    "MMseqs2": ["mmseqs", "version"],
    "HMMER": ["hmmsearch", "-h"],
}
PROGRAMS = {  # the name and colour of each
    "hyblast": ("hyblast", "#c2410c"),
    "diamond": ("DIAMOND", "#0369a1"),
    "mmseqs": ("MMseqs2", "#4d7c0f"),
    "blastp": ("blastp", "#475569"),
}


class Headline:
    def __init__(self, data: Path, work: Path) -> None:
        self.data, self.work, self.bench = data, work, Bench(work, ["--max-hsps", "1"])
        self.database = self.bench.fasta("proteomes", read_data(data, "proteomes.fa"))
        self.tables = work / "headline.md"
        self.tables.write_text("")

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[list[str]]:
        made = [list(map(str, row)) for row in rows]
        with self.tables.open("a") as file:
            for stream in sys.stdout, file:
                with redirect_stdout(stream):
                    print_table(title, header, made)
        return made

    def sensitivity(self) -> dict[str, float]:
        """Return each tool's AUC1."""
        scope = sensitivity.Scope(Bench(self.work, []), self.data)
        rows = self.table(scope.title, sensitivity.HEADER, (scope.row(tool, 2)[:-1] for tool in [*WHOLE, *SAMPLED]))
        return {row[0]: float(row[1]) for row in rows}

    def timed(self, workload: str, tools: Sequence[str], threads: int) -> dict[str, float]:
        """Return each tool's CPU seconds."""
        queries = self.bench.fasta(workload, queries_of(workload, self.data))
        settings = Settings(targets=25, threads=threads, dna=workload == "reads", is_predicted=threads > 1)
        title = f"{workload.upper()}: " + (f"predicted for {threads} threads" if threads > 1 else "one thread")
        rows = beside_diamond.runs(self.bench, tools, queries, self.database, settings)
        return {row[0]: float(row[1]) for row in self.table(title, beside_diamond.HEADER, rows)}

    def estimated(self) -> dict[str, float]:
        """Return the CPU seconds of the slow tools, in proportion to the residues of a sample.

        MMseqs2 indexes the database once however many queries there are, so its time for one query is not scaled.
        """
        everything = queries_of("mixed", self.data)

        def cpu(tool: str, records: list[Record]) -> float:
            return self.bench.search(
                tool, self.bench.fasta("some", records), self.database, Settings(targets=25)
            ).usage.cpu

        def rows() -> Iterator[list[object]]:
            for tool, count in SAMPLED.items():
                sample = spread(everything, count)
                whole, part = (sum(len(each.sequence) for each in own) for own in (everything, sample))
                fixed, taken = cpu(tool, sample[:1]) if TOOLS[tool].program == "mmseqs" else 0, cpu(tool, sample)
                yield [tool, count, f"{taken:.0f}", f"{fixed + (taken - fixed) * whole / part:.0f}"]

        header = ["tool", "queries", "their CPU s", "estimate for all"]
        return {row[0]: float(row[-1]) for row in self.table("MIXED: one thread, from samples", header, rows())}

    def annotation(self, library: Path) -> None:
        proteins = annotation.written(self.work / "annotate-ecoli.fa", read_data(self.data, "ecoli.fa"))
        rows = annotation.beside_hmmsearch(proteins, annotation.both_forms(library, self.work), False)
        self.table("Annotation of E. coli", annotation.HEADER, rows)


def version(command: list[str]) -> str:
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return re.findall(r"\d+[.-][\w.-]+", printed)[0]


def draw(auc1: dict[str, float], seconds: dict[str, float], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for program, (name, colour) in PROGRAMS.items():
        modes = sorted((tool for tool in seconds if TOOLS[tool].program == program), key=seconds.__getitem__)
        axes.plot(
            [seconds[tool] for tool in modes], [auc1[tool] for tool in modes], "o-", color=colour, label=name, lw=1
        )
        for tool in modes:  # hyblast's line is the upper one, so its labels go above and the peers' below
            place, (offset, side) = (
                (seconds[tool], auc1[tool]),
                ((-3, 6), "right") if program == "hyblast" else ((6, -9), "left"),
            )
            label = TOOLS[tool].flags.removeprefix("--mode ") or "default"
            axes.plot(*place, "o", color=colour, markerfacecolor="white" if tool in SAMPLED else colour)
            axes.annotate(label, place, offset, textcoords="offset points", ha=side, color=colour, size=8)
    axes.legend(loc="lower right", title="Hollow: time estimated from a sample", title_fontsize=8, alignment="left")
    axes.set(xscale="log", xlabel="CPU seconds for 4,956 proteins against 118,938, on one thread")
    axes.set_ylabel("Relatives found before the first false hit, in SCOPe")
    axes.xaxis.set(major_formatter="{x:,.0f}", minor_formatter=lambda *_: "")
    axes.margins(x=0.1)
    axes.set_ylim(0, 1.12 * max(auc1.values()))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("library", type=Path, help="a binary file of models with GA cutoffs")
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="a folder for databases and outputs")
    args = parser.parse_args()
    headline = Headline(args.data, args.work)
    headline.table("Versions", ["program", "version"], ([name, version(words)] for name, words in VERSIONS.items()))
    headline.timed("mixed", WHOLE, NODE_THREADS)
    for threads in NODE_THREADS, 1:
        headline.timed("reads", ["diamond", "hyblast-fastest"], threads)
    headline.annotation(args.library)
    draw(headline.sensitivity(), headline.timed("mixed", WHOLE, 1) | headline.estimated(), args.work / "speed.png")


if __name__ == "__main__":
    main()
