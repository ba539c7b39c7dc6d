"""`hyblast annotate --cutoffs ga` beside `hmmsearch --cut_ga`: the domains that each finds, their times, and growth.

The last section predicts how many cores a large node would keep busy. It needs two cores, and no hmmsearch.
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from common import print_table, read_data, spread
from many_cores import predict
from pyhmmer.plan7 import HMMFile
from timing import Usage, measure

from hyblast import Record

SECTIONS = ["ecoli", "tenth", "growth", "cores"]
HEADER = ["tool", "CPU s", "of hmmsearch's", "MB", "domains", "of hmmsearch's, exactly", "others"]
THREADS = 32  # of the prediction
Row = tuple[str, ...]  # protein, model, the protein's and the domain's score and bias, and the six coordinates


def rows_of(table: Path, protein: int, model: int) -> set[Row]:
    """The two numbers are the columns of the names, which hmmscan's layout swaps."""
    lines = (line.split() for line in table.read_text().splitlines() if not line.startswith("#"))
    return {(cells[protein], cells[model], *cells[7:9], *cells[13:21]) for cells in lines}


def written(path: Path, records: list[Record]) -> Path:
    path.write_text("".join(f">{each.title}\n{each.sequence}\n" for each in records))
    return path


def both_forms(library: Path, work: Path) -> dict[str, Path]:
    text = work / f"{library.stem}.hmm"
    if not text.exists():
        with HMMFile(library) as models, text.open("wb") as out:
            for model in models:
                model.write(out)
    return {"binary": library, "text": text}


def annotate(proteins: Path, *libraries: Path) -> Usage:
    flags = ["--cutoffs", "ga", "-t", "1", "-f", "domtblout", "-o", proteins.with_suffix(".hyblast")]
    return measure([sys.executable, "-m", "hyblast", "annotate", proteins, *libraries, *flags])


def beside_hmmsearch(proteins: Path, libraries: dict[str, Path], reuse: bool) -> Iterator[list[object]]:
    table, seconds = proteins.with_suffix(".hmmsearch"), proteins.with_suffix(".seconds")
    if not (reuse and seconds.exists()):
        flags = ["--cpu", "0", "--cut_ga", "--noali", "-o", "/dev/null", "--domtblout", table]
        seconds.write_text(str(measure(["hmmsearch", *flags, libraries["binary"], proteins]).cpu))
    theirs, their_cpu = rows_of(table, 0, 3), float(seconds.read_text())
    yield ["hmmsearch", f"{their_cpu:.0f}", 1, "", f"{len(theirs):,}", "", ""]
    for form, library in libraries.items():
        usage, ours = annotate(proteins, library), rows_of(proteins.with_suffix(".hyblast"), 3, 0)
        differences = [" ".join(("+" if row in ours else "-", *row)) + "\n" for row in sorted(theirs ^ ours)]
        proteins.with_suffix(".differences").write_text("".join(differences))
        costs = f"{usage.cpu:.1f}", f"{usage.cpu / their_cpu:.2f}", f"{usage.memory:.0f}"
        yield [
            f"hyblast, {form}",
            *costs,
            f"{len(ours):,}",
            f"{len(ours & theirs) / len(theirs):.2%}",
            len(ours - theirs),
        ]


def growth(work: Path, records: list[Record], library: Path) -> Iterator[list[object]]:
    """The larger library is the same file ten times."""
    for count, copies in (len(records) // 10, 1), (len(records) // 10, 10), (len(records), 1):
        usage = annotate(written(work / "growth.fa", spread(records, count)), *[library] * copies)
        yield [f"{count:,}", copies, f"{usage.cpu:.1f}", f"{usage.memory:.0f}"]


def on_many_cores(inputs: dict[str, Path], libraries: dict[str, Path]) -> Iterator[list[object]]:
    flags = ["--cutoffs", "ga", "-t", THREADS, "-o", "/dev/null"]
    for (name, proteins), (form, library) in product(inputs.items(), libraries.items()):
        found = predict([sys.executable, "-m", "hyblast", "annotate", proteins, library, *flags])
        yield [name, form, f"{found.cpu:.1f}", f"{found.wall:.2f}", f"{found.serial:.2f}", f"{found.busy_cores:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("library", type=Path, help="a binary file of models with GA cutoffs")
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="a folder for inputs and outputs")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to print")
    parser.add_argument("--no-text", action="store_true", help="do not time the library as text too")
    parser.add_argument("--reuse-peers", action="store_true", help="keep hmmsearch's results from an earlier run")
    parser.add_argument("--growth", type=int, default=1000, metavar="N", help="the proteins of the largest run")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    libraries = {"binary": args.library} if args.no_text else both_forms(args.library, args.work)
    inputs = {}
    for name, source, every in ("ecoli", "ecoli.fa", 1), ("tenth", "proteomes.fa", 10):
        if name in args.sections or "cores" in args.sections:
            inputs[name] = written(args.work / f"annotate-{name}.fa", read_data(args.data, source)[::every])
        if name in args.sections:
            print_table(name, HEADER, beside_hmmsearch(inputs[name], libraries, args.reuse_peers))
    if "growth" in args.sections:
        rows = growth(args.work, spread(read_data(args.data, "ecoli.fa"), args.growth), args.library)
        print_table("Growth", ["proteins", "copies of the library", "CPU s", "MB"], rows)
    if "cores" in args.sections:
        header = ["proteins", "library", "CPU s", "wall s", "of it on one thread", "cores busy"]
        print_table(f"Predicted for {THREADS} threads", header, on_many_cores(inputs, libraries))


if __name__ == "__main__":
    main()
