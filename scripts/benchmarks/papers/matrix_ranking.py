"""Kann et al. 2002, Tables II and III: four matrices ranked on distant homologues, by hybrid and Smith-Waterman.

Their pairs came from COG and Pfam. Ours are chosen by like rules from scope40.fa: for each superfamily one pair of
the same family and under 25% identity. The other pairs are the decoys.
"""

import shutil
import subprocess
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
from Bio.Align import PairwiseAligner
from common import print_table, read_data
from tools import Bench

from hyblast import GapTrial, Record, Scorecard, SearchOptions, evaluate_hits, scan_gap_costs
from hyblast.formats.scores.matrix import read_matrix
from hyblast.formats.scores.tables import square_lines

SHORTEST = 100  # theirs have 200 residues or more, which would leave too few domains
PUBLISHED = SearchOptions(mode="exhaustive", mask=False, composition="none")
ADJUSTED = SearchOptions(mode="exhaustive")


@dataclass(frozen=True)
class System:
    """A matrix and gap costs, with the paper's mean C on its COG and its Pfam pairs."""

    matrix: str
    costs: tuple[int, int]
    hybrid: tuple[float, float]
    smith_waterman: tuple[float, float]
    tuned_costs: tuple[int, int]  # the paper's best for hybrid, on COG
    tuned: float
    divisor: int = 1  # one of the paper's units is this many of the shipped matrix's


SYSTEMS = (
    System("OPTIMA", (20, 4), (0.884, 0.865), (0.915, 0.886), (20, 3), 0.901, divisor=5),
    System("BLOSUM62", (11, 1), (0.840, 0.793), (0.857, 0.816), (9, 2), 0.854),
    System("BLOSUM50", (13, 2), (0.830, 0.820), (0.888, 0.862), (15, 2), 0.866),
    System("PAM250", (14, 2), (0.613, 0.687), (0.835, 0.851), (20, 2), 0.750),
)


def run(data: Path, work: Path) -> None:
    """Print the ranking at the usual gap costs, and the best costs of a scan."""
    pairs = distant_pairs(read_data(data, "scope40.fa"))
    bench = Bench(work, [])
    queries = bench.fasta("ranking-queries", (first for first, _ in pairs))
    database = bench.fasta("ranking", (domain for pair in pairs for domain in pair))

    def scan(system: System, options: SearchOptions, *costs: tuple[float, float]) -> list[GapTrial]:
        opens, extends = (sorted({cost * system.divisor for cost in each}) for each in zip(*costs, strict=True))
        options = replace(options, matrix=system.matrix)
        return list(scan_gap_costs(database, opens, extends, queries=queries, options=options))

    methods = {
        "hybrid, as published": [scan(system, PUBLISHED, system.costs)[0].scorecard for system in SYSTEMS],
        "hybrid, adjusted": [scan(system, ADJUSTED, system.costs)[0].scorecard for system in SYSTEMS],
    }
    if shutil.which("ssearch36"):
        methods["Smith-Waterman"] = [_smith_waterman(system, queries, database) for system in SYSTEMS]
    else:
        print("Smith-Waterman is left out: ssearch36 is not installed.\n")
    header = ["method", "matrix", "mean C", "less OPTIMA's", "paper: COG, Pfam", "AUC1", "errors per query at E = 0.1"]
    rows = (row for method, cards in methods.items() for row in _ranking(method, cards, 2 * len(pairs)))
    print_table(f"Kann, Tables II and III: {len(pairs)} distant pairs", header, rows)

    def tuned(system: System) -> list[str]:
        dear = round(1.5 * system.costs[0]), 2 * system.costs[1]
        trials = scan(system, PUBLISHED, system.costs, system.tuned_costs, dear)
        best = max(trials, key=lambda trial: trial.scorecard.confidence)
        ours = f"{best.gap_open / system.divisor:g}/{best.gap_extend / system.divisor:g}"
        figures = (f"{best.scorecard.confidence:.3f}", "{}/{}".format(*system.tuned_costs), f"{system.tuned:.3f}")
        return [system.matrix, str(len(trials)), ours, *figures]

    header = ["matrix", "costs tried", "best", "mean C", "paper's best", "paper's mean C"]
    print_table("Kann, Table II: gap costs for hybrid, as published", header, map(tuned, SYSTEMS))


def distant_pairs(domains: list[Record]) -> list[tuple[Record, Record]]:
    """Return each superfamily's first pair within a family whose global alignment has under 25% identity."""
    families = defaultdict(list)
    for domain in domains:
        family = domain.title.split()[1]
        if len(domain.sequence) >= SHORTEST and not family.endswith(".0"):  # 0 is for domains not yet given a family
            families[family].append(domain)
    aligner = PairwiseAligner(scoring="blastp", mode="global")

    def is_distant(pair: tuple[Record, Record]) -> bool:
        counts = aligner.align(*(domain.sequence for domain in pair))[0].counts()
        return counts.identities < 0.25 * (counts.identities + counts.mismatches)

    chosen: dict[str, tuple[Record, Record]] = {}
    for family, members in families.items():
        superfamily = family.rpartition(".")[0]
        if superfamily not in chosen and (pair := next(filter(is_distant, combinations(members, 2)), None)):
            chosen[superfamily] = pair
    return list(chosen.values())


def _smith_waterman(system: System, queries: Path, database: Path) -> Scorecard:
    matrix_file, table = (database.with_name(f"{system.matrix}.{suffix}") for suffix in ("mat", "tsv"))
    matrix = read_matrix(system.matrix)
    lines = square_lines(matrix.letters, np.rint(matrix.scores / system.divisor).astype(int), "3d")
    matrix_file.write_text("".join(f"{line}\n" for line in lines))
    # SSEARCH cuts a matrix's path at a '-', so it is run in the folder.
    scoring = "-s {} -f -{} -g -{}".format(matrix_file.name, *system.costs)
    command = f"ssearch36 -q -p -m 8 -E 10 -T 1 {scoring} {queries.name} {database.name}"
    with table.open("w") as out:
        subprocess.run(command.split(), cwd=database.parent, stdout=out, check=True)
    return evaluate_hits(table, database, queries=queries)[0]


def _ranking(method: str, cards: list[Scorecard], database_size: int) -> list[list[str]]:
    """Differences are taken pair by pair, since the pairs vary far more than the matrices do."""
    confidences = [card._evaluation.confidences(database_size) for card in cards]
    rows = []
    for system, card, own in zip(SYSTEMS, cards, confidences, strict=True):
        lead = own - confidences[0]
        error = lead.std(ddof=1) / len(lead) ** 0.5
        paper = system.hybrid if method.startswith("hybrid") else system.smith_waterman
        figures = [f"{card.confidence:.3f}", f"{lead.mean():+.3f} ± {error:.3f}" if lead.any() else ""]
        figures += ["{:.3f}, {:.3f}".format(*paper), f"{card.auc1:.3f}", f"{card.errors_per_query[0.1]:.2f}"]
        rows.append([method, "{} {}/{}".format(system.matrix, *system.costs), *figures])
    return rows
