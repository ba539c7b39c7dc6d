"""How often random pairs reach a predicted tail of 0.001, under scoring systems that BLAST refuses.

Exits 1 if a count lies outside its band. The calibrations are those that a search would make at start-up.
"""

import argparse
import warnings

import numpy as np
from common import print_table

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND, Floats
from hyblast.errors import HyblastWarning
from hyblast.formats.scores.matrix import Matrix, read_matrix
from hyblast.scoring.system import ScoringSystem
from hyblast.stats.calibration import calibrate
from hyblast.stats.tails import check_tail

LEVEL = 0.001
# Query length, target length and pairs. The largest pairs cost a thousand times as much as the smallest.
SAMPLES = [(50, 50, 40_000), (50, 300, 40_000), (50, 2000, 20_000), (120, 120, 40_000), (120, 2000, 20_000),
           (2000, 120, 20_000), (500, 500, 20_000), (2000, 2000, 10_000)]  # fmt: skip


def enriched(letters: str, factor: float) -> Floats:
    weights = BACKGROUND * np.where([acid in letters for acid in AMINO_ACIDS], factor, 1)
    return weights / weights.sum()


def odd_systems() -> dict[str, ScoringSystem]:
    blosum = read_matrix("BLOSUM62")
    noise = np.random.PCG64(1).random_raw((20, 20)) / 2**63 - 1
    asymmetric = Matrix("asymmetric", blosum.scores + noise)
    identity = Matrix("identity", np.where(np.eye(20), 5.5, -1.7))
    return {
        "BLOSUM62 12.5/0.8": ScoringSystem(blosum, 12.5, 0.8),
        "BLOSUM62 3/3.5": ScoringSystem(blosum, 3, 3.5),
        "BLOSUM45 25/4, not adjusted": ScoringSystem(read_matrix("BLOSUM45"), 25, 4, False),
        "PAM70 6.3/2.7": ScoringSystem(read_matrix("PAM70"), 6.3, 2.7),
        "PFASUM60 (real-valued) 15.5/1.7": ScoringSystem(read_matrix("PFASUM60"), 15.5, 1.7),
        "OPTIMA 130/20": ScoringSystem(read_matrix("OPTIMA"), 130, 20),
        "BLOSUM62 +- 1 (asymmetric) 11/1.5": ScoringSystem(asymmetric, 11, 1.5),
        "+5.5/-1.7, uniform background, 9/1.1": ScoringSystem(identity, 9, 1.1, True, np.full(20, 0.05)),
        "BLOSUM62 13/1.3, FIKNY x 3": ScoringSystem(blosum, 13, 1.3, True, enriched("FIKNY", 3)),
        "VTML160 17/2.2, AGPR x 3": ScoringSystem(read_matrix("VTML160"), 17, 2.2, True, enriched("AGPR", 3)),
    }


def held_out_systems() -> dict[str, ScoringSystem]:
    """None of these had a part in the design of the fit."""
    blosum, pam = read_matrix("BLOSUM80"), read_matrix("PAM120")
    noise = 1.5 * (np.random.PCG64(2).random_raw((20, 20)) / 2**63 - 1)
    return {
        "VTML200 16/1.1": ScoringSystem(read_matrix("VTML200"), 16, 1.1),
        "BLOSUM50 10/2.5, not adjusted": ScoringSystem(read_matrix("BLOSUM50"), 10, 2.5, False),
        "PAM120 +- 1.5 (asymmetric) 9/1.4": ScoringSystem(Matrix("asymmetric", pam.scores + noise), 9, 1.4),
        "BLOSUM80 15.5/1.7, DEKR x 3": ScoringSystem(blosum, 15.5, 1.7, True, enriched("DEKR", 3)),
        "PFASUM31 37/4.1, CHMW x 4": ScoringSystem(read_matrix("PFASUM31"), 37, 4.1, True, enriched("CHMW", 4)),
        "VTML80 4/1.9": ScoringSystem(read_matrix("VTML80"), 4, 1.9),
    }


def cheap_systems() -> dict[str, ScoringSystem]:
    costs = [(6, 1), (12, 0.2), (1, 0.3)]
    return {
        **{f"BLOSUM62 {d}/{e}": ScoringSystem(read_matrix("BLOSUM62"), d, e) for d, e in costs},
        "BLOSUM80 11.5/0.7, DEKR x 3": ScoringSystem(read_matrix("BLOSUM80"), 11.5, 0.7, True, enriched("DEKR", 3)),
        "PFASUM31 27/3.1, CHMW x 4": ScoringSystem(read_matrix("PFASUM31"), 27, 3.1, True, enriched("CHMW", 4)),
    }


def row(name: str, system: ScoringSystem, effort: float, cheap: bool) -> list[str]:
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", HyblastWarning)
        calibration = calibrate(system)
    cells, within = [], bool(warned) == cheap
    for rows, columns, pairs in SAMPLES:
        tail = check_tail(system, calibration, rows, columns, round(effort * pairs), one_in=128)
        within &= (0 if cheap else 0.2 if rows < 120 else 0.5) <= tail.ratio[LEVEL] <= 2
        cells.append(f"{tail.ratio[LEVEL]:.2f} ({tail.observed[LEVEL]})")
    return [name, f"{calibration.H:g}", *cells, "yes" if warned else "no", "yes" if within else "NO"]


def main() -> None:
    tables = {"odd": odd_systems(), "held-out": held_out_systems(), "cheap": cheap_systems()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=float, default=1, help="multiplies the number of pairs")
    parser.add_argument("--only", choices=list(tables), help="one of the tables")
    args = parser.parse_args()
    verdicts = []

    def measured(name: str, system: ScoringSystem, cheap: bool) -> list[str]:
        # With cheap gaps the screen's bound is loose and most pairs are scored twice, so fewer are drawn.
        cells = row(name, system, args.effort / (4 if cheap else 1), cheap)
        verdicts.append(cells[-1])
        return cells

    header = ["scoring", "H", *(f"{rows} x {columns}" for rows, columns, _ in SAMPLES), "warns", "in band"]
    for kind, systems in tables.items():
        if args.only in (None, kind):
            rows = (measured(name, system, kind == "cheap") for name, system in systems.items())
            print_table(f"Observed / predicted at {LEVEL} (pairs observed): {kind} systems", header, rows)
    raise SystemExit("NO" in verdicts)


if __name__ == "__main__":
    main()
