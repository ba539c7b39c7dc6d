"""Li et al.: two length corrections, judged by errors per query on SCOP (figure 1); gap costs under iteration (2)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import print_table, read_data
from papers._scop import AUTHORS_CONSTANTS, Domains, published
from tools import Bench, Settings

from hyblast.alphabet import Floats
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration
from hyblast.studies.evaluation import evaluate

CUTOFFS = (0.1, 1, 10)
EVERY_QUERY = 67  # 100 queries
GAP_COSTS = [(9, 1), (11, 1), (13, 1), (9, 2), (11, 2)]

Formula = Callable[[Floats, float, Floats], Floats]  # ln E from nats and the two lengths


def altschul_gish(constants: Calibration) -> Formula:
    """Eq. 2. As in BLAST, a length is not shortened below 1 / K."""

    def log_evalue(nats: Floats, rows: float, columns: Floats) -> Floats:
        lost, least = nats / constants.H + constants.beta, 1 / constants.K
        return np.log(constants.K * np.maximum(rows - lost, least) * np.maximum(columns - lost, least)) - nats

    return log_evalue


def per_pair(formula: Formula, nats: Floats, rows: int, lengths: Floats) -> Floats:
    return formula(nats, rows, lengths) + math.log(len(lengths))


def by_search_space(formula: Formula, nats: Floats, rows: int, lengths: Floats) -> Floats:
    """Eqs. 4 and 5: the database is one long sequence, and E falls as exp(-score) from the score at which it is 1."""
    grid = np.arange(0, 40, 0.01)
    return grid[np.abs(formula(grid, rows, lengths.sum())).argmin()] - nats


def corrections(domains: Domains) -> Iterator[list[str]]:
    queries, lengths = range(0, len(domains.records), EVERY_QUERY), domains.lengths
    plain = published("BLOSUM62", 11, 1)
    for name, system in (
        ("11/1, published", plain),
        ("9/2, published", published("BLOSUM62", 9, 2)),
        ("11/1, adjusted", replace(plain, adjust_composition=True)),
    ):
        scores, fitted = {query: domains.scores(query, system) for query in queries}, calibrate(system)
        formulas = {"Yu-Hwa, fitted": fitted.log_evalue, "Altschul-Gish, fitted": altschul_gish(fitted)}
        if system is plain:
            formulas["Yu-Hwa, paper's"] = AUTHORS_CONSTANTS.log_evalue
            formulas["Altschul-Gish, paper's"] = altschul_gish(AUTHORS_CONSTANTS)
        for label, formula in formulas.items():
            cells = []
            for way in (per_pair, by_search_space):
                false = np.concatenate([
                    way(formula, nats, lengths[query], lengths)[domains.folds != domains.folds[query]]
                    for query, nats in scores.items()
                ])  # fmt: skip
                ratios = ((false <= math.log(cutoff)).sum() / len(queries) / cutoff for cutoff in CUTOFFS)
                cells.append(", ".join(f"{ratio:.2f}" for ratio in ratios))
            yield [name, label, *cells]


def iterated(domains: Domains, work: Path) -> Iterator[list[str]]:
    queries = domains.records[::EVERY_QUERY]
    for gap_open, gap_extend in GAP_COSTS:
        flags = f"--matrix BLOSUM62 --gap-open {gap_open} --gap-extend {gap_extend} --iterations 3 --gaps uniform"
        bench = Bench(work, flags.split())
        files = bench.fasta("li-queries", queries), bench.fasta("li-domains", domains.records)
        hits = bench.search("hyblast-default", *files, Settings(evalue=10, targets=2000)).hits()
        result = evaluate(hits, [query.id for query in queries], domains.labels)
        yield [f"{gap_open}/{gap_extend}", *(f"{x:.3f}" for x in (*map(result.coverage, (0.1, 1)), result.auc1()))]


def run(data: Path, work: Path) -> None:
    domains = Domains(read_data(data, "scope40.fa"))
    header = ["BLOSUM62", "formula and constants", "per pair", "by effective search space"]
    print_table(f"Errors per query / E, at E = {', '.join(map(str, CUTOFFS))}", header, corrections(domains))
    header = ["gap costs", "coverage at 0.1 errors per query", "at 1", "AUC1"]
    print_table("Three rounds with BLOSUM62 and uniform gap costs", header, iterated(domains, work))
