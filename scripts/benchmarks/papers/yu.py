"""Yu, Bundschuh and Hwa 2002: Gumbel fits for Pfam models (figures 1, 2); hybrid against Smith-Waterman (Table 1)."""

import math
from itertools import islice
from pathlib import Path

import numpy as np
from common import print_table, read_data
from papers._scop import AUTHORS_CONSTANTS, Domains, published

from hyblast import SearchOptions, read_queries
from hyblast.alphabet import Floats, encode
from hyblast.pairwise.similarity import Similarity
from hyblast.pairwise.systems import letter_scores
from hyblast.scoring.system import ScoringSystem
from hyblast.search.query import QueryMaker
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration
from hyblast.stats.gumbel import fit_gumbel
from hyblast.stats.islands import IslandFit, smith_waterman_islands
from hyblast.stats.simulation import random_scores
from hyblast.studies.evaluation import evaluate

EVERY_MODEL = 4
SETS = 5  # of about 1,335 domains each, where the paper has one of 1,323
EVERY_QUERY = 16


def gumbel_fits(data: Path) -> None:
    path = next((path for path in (data / "pfam.hmm", data / "pfam.hmm.gz") if path.exists()), data / "pfam.hmm")
    maker = QueryMaker(SearchOptions(mask=False, composition="none"))
    profiles = [maker.from_model(model).profile for model in islice(read_queries(path), 0, None, EVERY_MODEL)]
    rates = [fit_gumbel(random_scores(profile, 2000, 325, seed)).rate for seed, profile in enumerate(profiles)]

    one = min(profiles, key=lambda profile: abs(len(profile) - 45))  # the size of the paper's EGF model
    scores = random_scores(one, 100_000, 300, seed=0)
    fit = fit_gumbel(scores)
    k = math.exp(fit.rate * fit.mode) / (len(one) * 300)
    tail = (scores > fit.mode + math.log(1000) / fit.rate).mean() / 0.001
    name = f"{one.record.id}, {len(one)} nodes"
    rows = [
        [f"lambda of one model ({name}; theirs EGF, 45)", f"{fit.rate:.3f}", "1.0085 +- 0.005"],
        ["its K", f"{k:.3f}", "0.294"],
        ["its observed / fitted tail at 0.001", f"{tail:.2f}", "-"],
        [f"lambda of {len(rates)} models (theirs 2,216)", f"{np.mean(rates):.3f} +- {np.std(rates):.3f}",
         "1.014 +- 0.036"],
    ]  # fmt: skip
    print_table("Gumbel fits to the scores of random sequences", ["", "ours", "paper"], rows)


def roc_areas(domains: Domains, system: ScoringSystem, islands: IslandFit) -> list[float]:
    """Hybrid with our constants and with the authors', then Smith-Waterman."""
    queries = range(0, len(domains.records), EVERY_QUERY)
    ids, lengths = list(domains.labels), domains.lengths
    similarity = Similarity(letter_scores(system, is_dna=False), system.gap_open, system.gap_extend, local=True)
    codes = [encode(record.sequence) for record in domains.records]
    hybrid = np.array([domains.scores(query, system) for query in queries])
    classic = islands.lambda_ * np.array([[similarity.best_score(codes[q], each) for each in codes] for q in queries])

    def area(nats: Floats, constants: Calibration) -> float:
        evalues = np.exp(constants.log_evalue(nats, lengths[queries, None], lengths)).tolist()
        hits = [(ids[q], *hit) for q, row in zip(queries, evalues, strict=True) for hit in zip(ids, row, strict=True)]
        return evaluate(hits, [ids[query] for query in queries], domains.labels, max_evalue=math.inf).roc_area()

    # The same length correction serves Smith-Waterman, with its own constants and its scores in nats.
    its_own = Calibration(islands.K, islands.H, islands.beta, coupling=1)
    return [area(hybrid, calibrate(system)), area(hybrid, AUTHORS_CONSTANTS), area(classic, its_own)]


def sensitivity(data: Path) -> None:
    records, system = read_data(data, "scope40.fa"), published("BLOSUM62", 11, 1)
    islands = smith_waterman_islands(system)
    areas = np.array([roc_areas(Domains(records[first::SETS]), system, islands) for first in range(SETS)])
    names = {"Hybrid, our constants": 0.791, "Hybrid, the authors' constants": 0.791, "Smith-Waterman": 0.767}
    rows = (
        [name, *(f"{area:.3f}" for area in own), f"{own.mean():.3f}", paper]
        for (name, paper), own in zip(names.items(), areas.T, strict=True)
    )
    header = ["", *(f"set {number + 1}" for number in range(SETS)), "mean", "paper (PDB40D-B)"]
    print_table(f"ROC area with BLOSUM62 11/1, in sets of {len(records) // SETS:,} domains", header, rows)


def run(data: Path, work: Path) -> None:
    gumbel_fits(data)
    sensitivity(data)
