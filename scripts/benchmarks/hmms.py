"""Pfam models as queries: lambda, the cost of calibration, hits beside hmmsearch's, and false hits."""

import gzip
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import options, print_table, read_data, spread
from tools import Bench, Settings

from hyblast import Record, SearchOptions, read_queries
from hyblast.search.query import QueryMaker
from hyblast.stats.gumbel import fit_gumbel
from hyblast.stats.profiles import calibrate_profile
from hyblast.stats.simulation import discounted_scores, even_offsets, random_codes
from hyblast.studies.evaluation import lowest_evalues

SECTIONS = ["lambda", "hits", "reversed"]
TARGETS, LENGTH = 5000, 325  # as in Yu, Bundschuh and Hwa (2002), figure 2
END = b"\n//\n"  # of a model


def lambdas(models: Path, plot: Path | None) -> None:
    scorings = {"as published": SearchOptions(mask=False, composition="none"), "as searched": SearchOptions()}
    rows, fitted = [], {}
    for name, maker in zip(scorings, map(QueryMaker, scorings.values()), strict=True):
        profiles = [maker.from_model(model).profile for model in read_queries(models)]
        samples = (
            discounted_scores(profile, random_codes(TARGETS * LENGTH, seed), even_offsets(TARGETS, LENGTH))
            for seed, profile in enumerate(profiles)
        )
        fitted[name] = np.array([fit_gumbel(scores).rate for scores in samples])
        typical = [profile for profile in profiles if 150 <= len(profile) <= 250] or profiles
        start = time.process_time()
        for profile in typical:
            calibrate_profile(profile)
        milliseconds = 1000 * (time.process_time() - start) * 200 / sum(map(len, typical))
        rows.append(
            [name, len(profiles), f"{fitted[name].mean():.3f}", f"{fitted[name].std():.3f}", f"{milliseconds:.2f}"]
        )
    print_table("lambda", ["scoring", "models", "mean", "standard deviation", "ms to calibrate 200 positions"], rows)
    if plot:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5, 3), layout="constrained")
        axes = figure.subplots()
        for name, values in fitted.items():
            axes.hist(values, bins=np.arange(0.8, 1.4, 0.01), alpha=0.6, label=name)
        axes.legend(frameon=False)
        axes.set(xlabel="Fitted lambda", ylabel="Models")
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(plot, dpi=120)


def hits(bench: Bench, tools: list[str], models: Path, database: Path) -> Iterator[list[object]]:
    settings = Settings(targets=0)
    hmmsearch = bench.search("hmmsearch", models, database, settings)
    wanted = {(row[2], row[0]) for row in hmmsearch.rows() if float(row[7]) <= 1e-10}
    yield ["hmmsearch", f"{hmmsearch.usage.cpu:.1f}", len(list(hmmsearch.rows())), f"{len(wanted):,} pairs"]
    for tool in tools:
        run = bench.search(tool, models, database, settings)
        found = lowest_evalues(run.hits())
        share = f"{len(wanted & found.keys()) / len(wanted):.2%}" if wanted else "-"
        yield [tool, f"{run.usage.cpu:.1f}", len(found), share]


def false_hits(bench: Bench, tool: str, models: Path, database: Path) -> list[object]:
    count = sum(1 for _ in read_queries(models))
    evalues = lowest_evalues(bench.search(tool, models, database, Settings(evalue=1, targets=0)).hits()).values()
    rates = [sum(evalue <= limit for evalue in evalues) / count / limit for limit in (0.01, 0.1, 1)]
    return [tool, *(f"{rate:.2f}" for rate in rates), sum(evalue <= 1e-6 for evalue in evalues)]


def main() -> None:
    parser = options(__doc__, "hyblast-sensitive", hyblast_only=True)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, help="the tables to print")
    parser.add_argument("--plot", type=Path, help="draw the histogram of lambda in this file (needs matplotlib)")
    parser.add_argument("--reversed", type=int, default=10_000, help="how many proteins to reverse")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth model")
    args = parser.parse_args()
    bench, proteins = Bench(args.work, args.flags, args.reuse_peers), read_data(args.data, "proteomes.fa")
    models = bench.work / f"pfam-{args.every}.hmm"  # so that a sample leaves hmmsearch's results for all in place
    entries = gzip.decompress((args.data / "pfam.hmm.gz").read_bytes()).split(END)[:-1]
    models.write_bytes(b"".join(entry + END for entry in entries[:: args.every]))
    if "lambda" in args.sections:
        lambdas(models, args.plot)
    if "hits" in args.sections:
        header = ["tool", "CPU s", "pairs at E <= 0.001", "of hmmsearch's with a domain at E <= 1e-10"]
        print_table("proteomes.fa", header, hits(bench, args.tools, models, bench.fasta("proteomes", proteins)))
    if "reversed" in args.sections:
        database = bench.fasta("reversed", (Record(r.id, r.sequence[::-1]) for r in spread(proteins, args.reversed)))
        rows = (false_hits(bench, tool, models, database) for tool in args.tools)
        print_table("Reversed proteins", ["tool", "hits per model / E at 0.01", "0.1", "1", "hits at 1e-6"], rows)


if __name__ == "__main__":
    main()
