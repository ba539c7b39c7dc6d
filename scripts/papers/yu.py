"""Yu, Bundschuh and Hwa 2002: Gumbel fits for Pfam models (figures 1, 2); hybrid against Smith-Waterman (Table 1)."""

import math
from itertools import islice
from pathlib import Path

import numpy as np
from common import print_table
from papers._scop import Domains, published

from hyblast import SearchOptions, read_queries
from hyblast.pairwise.similarity import Similarity
from hyblast.pairwise.systems import letter_scores
from hyblast.scoring.alphabet import Floats, encode
from hyblast.scoring.profile import Profile
from hyblast.search.query import QueryMaker
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration
from hyblast.stats.gumbel import fit_gumbel
from hyblast.stats.islands import smith_waterman_islands
from hyblast.stats.simulation import even_offsets, hybrid_scores, random_codes
from hyblast.studies.evaluation import evaluate

EVERY_MODEL = 4
EVERY_DOMAIN = 5  # 1,335 domains, where the paper has 1,323
EVERY_QUERY = 16


def random_scores(profile: Profile, count: int, length: int, seed: int) -> Floats:
    return hybrid_scores(profile, random_codes(count * length, seed), even_offsets(count, length))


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


def sensitivity(data: Path) -> None:
    domains, system = Domains.read(data, EVERY_DOMAIN), published("BLOSUM62", 11, 1)
    queries = range(0, len(domains.records), EVERY_QUERY)
    ids, lengths = list(domains.labels), domains.lengths
    hybrid, islands = calibrate(system), smith_waterman_islands(system)
    # The same length correction serves Smith-Waterman, with its own constants and its scores in nats.
    classic = Calibration(islands.K, islands.H, islands.beta, coupling=1)
    similarity = Similarity(letter_scores(system, is_dna=False), system.gap_open, system.gap_extend, local=True)
    codes = [encode(record.sequence) for record in domains.records]

    def by_hybrid(query: int) -> Floats:
        return hybrid.log_evalue(domains.scores(query, system), lengths[query], lengths)

    def by_smith_waterman(query: int) -> Floats:
        scores = np.array([similarity.best_score(codes[query], target) for target in codes])
        return classic.log_evalue(islands.lambda_ * scores, lengths[query], lengths)

    rows = []
    for name, log_evalues, paper in (("hybrid", by_hybrid, 0.791), ("Smith-Waterman", by_smith_waterman, 0.767)):
        hits = [(ids[q], *hit) for q in queries for hit in zip(ids, np.exp(log_evalues(q)).tolist(), strict=True)]
        result = evaluate(hits, [ids[query] for query in queries], domains.labels, max_evalue=math.inf)
        rows.append([name, f"{result.roc_area():.3f}", paper, f"{result.coverage(1):.3f}"])
    title = f"BLOSUM62 11/1: {len(queries)} queries, {len(ids):,} domains, {result.true_pairs} true pairs"
    print_table(title, ["", "ROC area", "paper (PDB40D-B)", "coverage at 1 error per query"], rows)


def run(data: Path, work: Path) -> None:
    gumbel_fits(data)
    sensitivity(data)
