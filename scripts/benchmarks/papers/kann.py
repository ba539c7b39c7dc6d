"""Kann et al. 2002, Table I: lambda fitted, query by query, to hybrid scores against real proteins of other folds."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from common import print_table, read_data
from papers._scop import Domains, published

from hyblast.scoring.system import ScoringSystem
from hyblast.stats.gumbel import fit_gumbel

DOMAINS = 122  # of 200 to 600 residues, each from another fold
# The paper's OPTIMA is a fifth of the shipped one, with gap costs 20/4.
PAPER = {
    ("OPTIMA", 100, 20): "0.87 +- 0.15",
    ("BLOSUM62", 11, 1): "0.89 +- 0.14",
    ("PAM250", 14, 2): "1.00 +- 0.19",
    ("BLOSUM50", 13, 2): "0.88 +- 0.15",
}


def unrelated(data: Path) -> Domains:
    long = Domains([record for record in read_data(data, "scope40.fa") if 200 <= len(record.sequence) <= 600])
    firsts = np.sort(np.unique(long.folds, return_index=True)[1])
    chosen = firsts[np.linspace(0, len(firsts) - 1, min(DOMAINS, len(firsts))).astype(int)]
    return Domains([long.records[index] for index in chosen])


def rates(domains: Domains, system: ScoringSystem) -> str:
    fitted = [fit_gumbel(np.delete(domains.scores(query, system), query)).rate for query in range(len(domains.folds))]
    return f"{np.mean(fitted):.2f} +- {np.std(fitted):.2f}"


def run(data: Path, work: Path) -> None:
    domains = unrelated(data)

    def row(key: tuple[str, int, int]) -> list[str]:
        system = published(*key)
        adjusted = replace(system, adjust_composition=True)
        return ["{} {}/{}".format(*key), PAPER[key], rates(domains, system), rates(domains, adjusted)]

    header = ["scoring", "paper", "ours, published score", "ours, adjusted"]
    print_table(f"lambda on {len(domains.records)} domains of different folds", header, map(row, PAPER))
