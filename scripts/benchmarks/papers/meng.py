"""Meng et al., Tables 2 to 7: the matrix that matches the planted segments is the most powerful."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from common import print_table

from hyblast.alphabet import AMINO_ACIDS, Floats
from hyblast.studies.matrices import MatrixModel, describe_matrix, log_odds
from hyblast.studies.power import PowerOptions, PowerStudy, segment_length

OPTIONS = PowerOptions(length=10_000, null_trials=1000, trials=200)  # the paper has 10,000 and 1,000 trials
# The segment length that the paper states, and the one that its tables fit.
READINGS = {
    "H of P from Q, epsilon 0.03": OPTIONS,
    "H of Q from P, epsilon 0.3": replace(OPTIONS, divergence="q-from-p", epsilon=0.3),
}
MEASURES = ("power at 0.01", "power at 0.05", "TPR", "FDR", "f")

# Appendix B. A DNA target is given by its matches AA, CC, GG and TT, in sixteenths; the mismatches share the rest.
DNA_BACKGROUNDS = ((1, 1, 1, 1), (2, 1, 1, 1), (1, 2, 2, 1))
DNA_MATCHES = ((2, 2, 2, 2), (4, 2, 2, 2), (2, 2, 4, 2), (2, 3, 3, 2), (3, 2, 2, 3))
VERTEBRATES = (7.4, 4.2, 4.4, 5.9, 3.3, 3.7, 5.8, 7.4, 2.9, 3.8, 7.6, 7.2, 1.8, 4.0, 5.0, 8.1, 6.2, 1.3, 3.3, 6.8)

# The paper's figures in hundredths: a line per background and matrix, a group per measure, a number per target.
PRINTED_DNA = """
    83 58 56 66 68   88 73 70 80 81   87 82 82 87 88   12 25 26 21 20   87 78 77 82 83
    49 75 41 49 70   60 85 54 61 79   57 86 64 67 82   32 15 36 32 19   62 85 64 67 81
    48 43 75 69 52   62 56 85 79 64   57 64 85 81 70   32 35 15 19 30   61 64 84 81 70
    58 52 68 76 59   68 64 78 85 71   63 71 82 86 76   26 28 17 14 24   67 71 82 86 75
    59 72 50 58 78   67 80 62 69 84   63 83 70 74 86   25 17 30 25 14   68 83 70 74 86
    81 52 61 69 67   88 65 72 81 77   86 71 80 86 82   14 30 26 19 22   86 70 76 83 79
    55 76 51 60 72   65 84 65 72 81   67 87 73 79 83   29 13 30 24 18   68 86 71 77 82
    57 45 71 70 56   67 56 80 79 67   64 59 82 80 69   28 35 17 18 27   67 61 82 80 71
    63 50 68 75 61   72 61 77 83 72   68 63 79 84 73   24 31 20 15 24   71 66 80 84 74
    61 67 55 63 77   69 77 66 74 84   70 78 74 80 83   24 19 27 21 17   72 79 73 80 83
    79 63 54 64 68   84 74 67 74 79   82 79 75 80 83   16 27 26 22 23   82 75 74 78 79
    57 72 49 57 68   65 80 58 67 77   61 79 63 67 79   31 18 33 28 19   64 80 65 69 80
    52 55 74 70 60   64 66 83 78 73   64 72 85 79 78   30 29 15 19 23   66 71 84 79 77
    59 60 71 77 66   69 70 78 84 74   68 75 81 85 81   26 26 19 15 21   71 74 81 85 79
    64 68 53 60 74   72 78 64 70 81   65 77 67 70 81   26 21 29 25 17   68 78 68 72 82
"""
PRINTED_PROTEIN = """
    77 69 56   84 78 69   80 81 79   15 21 27   82 79 75
    68 72 66   77 81 79   71 81 81   19 16 20   75 82 80
    53 66 73   61 72 81   52 70 81   32 22 16   57 73 82
    74 71 61   83 81 73   83 84 80   15 18 26   83 83 76
    67 76 70   75 84 79   72 82 83   21 15 19   75 83 82
    47 64 72   56 74 81   52 71 81   35 21 17   57 74 82
"""


@dataclass(frozen=True)
class Experiment:
    """Arrays are indexed by background, matrix, measure and target."""

    kind: str
    tables: tuple[int, ...]  # the paper's number for each measure
    paper: Floats
    ours: dict[str, Floats]  # by reading


def run(data: Path, work: Path) -> None:
    """Simulate and print the tables. No data is read, and no file is written."""
    proteins = [
        [describe_matrix(name, background) for name in ("BLOSUM45", "BLOSUM62", "BLOSUM80")]
        for background in ("uniform", dict(zip(AMINO_ACIDS, VERTEBRATES, strict=True)))
    ]
    dna = [[_dna_model(background, matches) for matches in DNA_MATCHES] for background in DNA_BACKGROUNDS]
    experiments = [
        _simulate("DNA", (2, 2, 3, 3, 4), dna, PRINTED_DNA),
        _simulate("protein", (5, 5, 6, 6, 7), proteins, PRINTED_PROTEIN),
    ]
    for reading in READINGS:
        header = ["", "measure", "matching matrix, mean", "paper", "RMS difference, all cells"]
        header += ["matching matrix best", "worst shortfall"]
        rows = (row for experiment in experiments for row in _summary(experiment, reading))
        print_table(f"Meng: summary; {reading}", header, rows)
    for experiment in experiments:
        for measure in range(len(MEASURES)):
            _print_cells(experiment, measure)


def _dna_model(background: tuple[int, ...], matches: tuple[int, ...]) -> MatrixModel:
    pairs = np.full((4, 4), (16 - sum(matches)) / 12)
    np.fill_diagonal(pairs, matches)
    return log_odds("DNA", "ACGT", pairs, np.array(background) / sum(background))


def _simulate(kind: str, tables: tuple[int, ...], groups: list[list[MatrixModel]], printed: str) -> Experiment:
    paper = np.array(printed.split(), dtype=float).reshape(len(groups), len(groups[0]), len(MEASURES), -1) / 100
    ours = {reading: np.empty_like(paper) for reading in READINGS}
    for background, models in enumerate(groups):
        study = PowerStudy(models[0], models, OPTIONS)
        for reading, options in READINGS.items():
            for target, model in enumerate(models):
                results = study.against(model, segment_length(model, options))
                ours[reading][background, ..., target] = [[*r.power.values(), r.tpr, r.fdr, r.f] for r in results]
    return Experiment(kind, tables, paper, ours)


def _summary(experiment: Experiment, reading: str) -> Iterator[list[str]]:
    for index, measure in enumerate(MEASURES):
        ours, paper = experiment.ours[reading][:, :, index], experiment.paper[:, :, index]
        merit = -ours if measure == "FDR" else ours
        shortfall = merit.max(axis=1) - merit.diagonal(axis1=1, axis2=2)
        means = (f"{table.diagonal(axis1=1, axis2=2).mean():.2f}" for table in (ours, paper))
        rms = np.sqrt(np.mean((ours - paper) ** 2))
        best = f"{(shortfall < 1e-9).sum()} of {shortfall.size}"
        yield [experiment.kind, measure, *means, f"{rms:.3f}", best, f"{shortfall.max():.3f}"]


def _print_cells(experiment: Experiment, measure: int) -> None:
    cells = np.stack([*experiment.ours.values(), experiment.paper], axis=-1)[:, :, measure]
    rows = (
        [f"P{p + 1} Q{q + 1}", *("{:.2f} / {:.2f} ({:.2f})".format(*cell) for cell in cells[p, q])]
        for p, q in np.ndindex(cells.shape[:2])
    )
    title = f"Meng, Table {experiment.tables[measure]}: {experiment.kind}, {MEASURES[measure]}"
    targets = [f"target Q{q + 1}" for q in range(cells.shape[2])]
    print_table(f"{title}; epsilon 0.03 / 0.3 (paper)", ["matrix", *targets], rows)
