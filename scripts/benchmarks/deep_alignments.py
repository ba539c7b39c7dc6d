"""`hyblast msa` beside jackhmmer and under the predictors' parsers; iteration among near copies, and its cost.

The part `readers` needs Debian's hhsuite, and AlphaFold 2's parsers: pip install --no-deps alphafold-colabfold absl-py.
"""

import argparse
import random
import shutil
import subprocess
from collections import Counter, defaultdict
from pathlib import Path
from statistics import median

import numpy as np
from Bio import AlignIO
from common import options, print_table, read_data, spread
from timing import measure
from tools import HYBLAST, Bench, Settings, database_name

from hyblast.alphabet import AMINO_ACIDS
from hyblast.formats.record import Record

ALPHAFOLD_FLAGS = "--noali --F1 0.0005 --F2 5e-05 --F3 5e-07 --incE 0.0001 -E 0.0001 -N 1 --cpu 0"
COPIES = 20_000


def batch(args: argparse.Namespace) -> list[Record]:
    return read_data(args.data, "ecoli.fa")[6::44][: args.queries]


def make_alignments(bench: Bench, queries: Path, fasta: Path, suffix: str, flags: list[str]) -> tuple[Path, float]:
    """Return the folder, and the CPU seconds."""
    folder = bench.work / f"alignments-{suffix}"
    shutil.rmtree(folder, ignore_errors=True)
    bench.format("hyblast", fasta)
    database = database_name("hyblast", fasta)
    return folder, measure([*HYBLAST, "msa", queries, database, "-o", folder, "-f", suffix, "-t", 1, *flags]).cpu


def summary(folder: Path) -> list[list[str]]:
    return [line.split("\t") for line in (folder / "summary.tsv").read_text().splitlines()[1:]]


def hits_and_depth(stockholm: Path) -> tuple[set[str], float]:
    """Return the targets, and the sum over rows of 1 / the rows that have 80% of its residues."""
    rows = AlignIO.read(stockholm, "stockholm")
    letters = np.array([np.frombuffer(str(row.seq).upper().encode(), np.uint8) for row in rows])
    letters = letters[:, letters[0] != ord("-")]
    shared = ((letters[:, row != ord("-")] == row[row != ord("-")]).mean(axis=1) for row in letters)
    return {row.id.rpartition("/")[0] for row in rows[1:]}, sum(1 / (each >= 0.8).sum() for each in shared)


def beside_jackhmmer(args: argparse.Namespace, bench: Bench, proteomes: Path) -> None:
    queries = batch(args)
    folder, cpu = make_alignments(bench, bench.fasta("batch", queries), proteomes, "sto", args.flags)
    ours, theirs, their_cpu = [hits_and_depth(folder / line[1]) for line in summary(folder)], [], 0.0
    for number, query in enumerate(queries):
        out, seconds = (bench.work / f"jackhmmer-{number}.{suffix}" for suffix in ("sto", "cpu"))
        if not (args.reuse_peers and seconds.exists()):
            command = ["jackhmmer", "-o", "/dev/null", "-A", out, *ALPHAFOLD_FLAGS.split()]
            seconds.write_text(str(measure([*command, bench.fasta("one", [query]), proteomes]).cpu))
        their_cpu += float(seconds.read_text())
        theirs.append(hits_and_depth(out))

    def row(name: str, cpu: float, found: list[tuple[set[str], float]]) -> list[str]:
        shared = sum(len(own & other) for (own, _), (other, _) in zip(found, theirs, strict=True))
        share, hits = shared / sum(len(other) for other, _ in theirs), sum(len(own) for own, _ in found)
        return [name, f"{cpu:.1f}", f"{hits:,}", f"{share:.1%}", f"{median(depth for _, depth in found):.1f}"]

    header = ["tool", "CPU s", "hits", "share of jackhmmer's hits", "median effective depth"]
    print_table(f"{len(queries)} of BATCH", header, [row("jackhmmer", their_cpu, theirs), row("hyblast", cpu, ours)])


def readers(args: argparse.Namespace, bench: Bench, proteomes: Path) -> None:
    from alphafold.data import parsers

    queries = batch(args)
    fasta, agree = bench.fasta("batch", queries), dict[str, int]()
    a3m, sto = (make_alignments(bench, fasta, proteomes, suffix, args.flags)[0] for suffix in ("a3m", "sto"))
    for query, (_, name, _, rows, *_) in zip(queries, summary(a3m), strict=True):
        path = (sto / name).with_suffix(".sto")
        written = [each.sequence for each in read_data(a3m, name)]
        matched = ["".join(letter for letter in row if not letter.islower()) for row in written]
        assert (len(written), matched[0]) == (int(rows), query.sequence)
        shortened = parsers.truncate_stockholm_msa(str(path), len(written))
        converted = parsers.convert_stockholm_to_a3m(parsers.remove_empty_columns_from_stockholm_msa(shortened))
        from_a3m, from_sto = parsers.parse_a3m((a3m / name).read_text()), parsers.parse_stockholm(path.read_text())
        unfiltered = ["-id", "100", "-diff", "0", "-qsc", "-100", "-v", "0"]
        subprocess.run(["hhfilter", "-i", a3m / name, "-o", bench.work / "filtered.a3m", *unfiltered], check=True)
        filtered = {each.sequence for each in read_data(bench.work, "filtered.a3m")}
        checks = {
            "AlphaFold 2, A3M": list(from_a3m.sequences) == matched,
            "AlphaFold 2, Stockholm": list(from_sto.sequences) == matched,
            "AlphaFold 2, the same insertions in both": np.array_equal(
                from_sto.deletion_matrix, from_a3m.deletion_matrix
            ),
            "AlphaFold 2, Stockholm converted to A3M": parsers.parse_fasta(converted)[0] == written,
            "hhfilter, which drops repeated rows": filtered <= set(written) and query.sequence in filtered,
        }
        agree = {check: agree.get(check, 0) + holds for check, holds in checks.items()}
    print_table(f"{len(queries)} of BATCH", ["reader", "files read as written"], agree.items())


def near_copies(args: argparse.Namespace, bench: Bench, _: Path) -> None:
    """Each query is of a large SCOP superfamily, and is searched alone, with its own copies added to scope40.

    The copies raise every E-value by enlarging the database. Shuffled copies do only that.
    """
    domains, rng = read_data(args.data, "scope40.fa"), random.Random(1)
    families: dict[str, list[Record]] = {}
    for domain in domains:
        families.setdefault(domain.title.split()[1].rpartition(".")[0], []).append(domain)
    largest = sorted(families.values(), key=len, reverse=True)[: args.queries or 20]

    def copy(sequence: str) -> str:
        changed = rng.uniform(0.01, 0.1)
        return "".join(rng.choice(AMINO_ACIDS) if rng.random() < changed else letter for letter in sequence)

    found, cpu = Counter[str](), defaultdict[str, float](float)
    for query, *relatives in largest:
        copies = [copy(query.sequence) for _ in range(COPIES)]
        shuffled = ["".join(rng.sample(each, len(each))) for each in copies]
        for name, added in {"nothing": [], "shuffled copies": shuffled, "near copies": copies}.items():
            targets = bench.fasta("copies", domains + [Record(f"copy{k}", each) for k, each in enumerate(added)])
            run = bench.search("hyblast-default-3", bench.fasta("copied", [query]), targets, Settings(targets=0))
            found[name] += len({target for _, target, _ in run.hits()} & {each.id for each in relatives})
            cpu[name] += run.usage.cpu
    rows = ([name, count, f"{cpu[name]:.1f}"] for name, count in found.items())
    print_table(f"{len(largest)} queries, three rounds", ["added to scope40", "relatives found", "CPU s"], rows)


def rounds(args: argparse.Namespace, bench: Bench, proteomes: Path) -> None:
    queries = spread(read_data(args.data, "proteomes.fa")[::6], args.queries or 200)
    fasta, tools = bench.fasta("large", queries), ("hyblast-default", "hyblast-default-3")
    one, three = (bench.search(tool, fasta, proteomes, Settings(targets=25)).usage.cpu for tool in tools)
    figures = [f"{one:.1f}", f"{three:.1f}", f"{three / one:.1f}"]
    print_table(f"{len(queries)} of LARGE", ["one round, CPU s", "three rounds", "ratio"], [figures])


PARTS = {"jackhmmer": beside_jackhmmer, "readers": readers, "copies": near_copies, "rounds": rounds}


def main() -> None:
    parser = options(__doc__, "hyblast-default", hyblast_only=True)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="what to measure")
    parser.add_argument("--queries", type=int, help="how many, in place of each part's usual number")
    args = parser.parse_args()
    bench = Bench(args.work, args.flags)
    proteomes = bench.fasta("proteomes", read_data(args.data, "proteomes.fa"))
    for part in args.parts:
        PARTS[part](args, bench, proteomes)


if __name__ == "__main__":
    main()
