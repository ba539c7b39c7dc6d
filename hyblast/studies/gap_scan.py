"""A scan of gap costs on a labelled set (Kann 2002, Table II). Calibration is cheap, so any costs can be tried."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from hyblast.database import Database
from hyblast.errors import HyblastError
from hyblast.scoring.system import with_gap_costs
from hyblast.search.options import SearchOptions
from hyblast.search.query import Scorer
from hyblast.search.searcher import Searcher
from hyblast.search.tuning import DEFAULT_MATRIX
from hyblast.studies.evaluation import evaluate
from hyblast.studies.labelled import read_labelled
from hyblast.studies.scorecard import Scorecard, scorecard
from hyblast.system.paths import StrPath

# The default grid, in multiples of the matrix's usual costs.
OPEN_FACTORS = (0.75, 1, 1.25)
EXTEND_FACTORS = (0.5, 1, 1.5)


@dataclass(frozen=True)
class GapTrial:
    """One pair of gap costs, in the matrix's units, and how the search did with them."""

    gap_open: float
    gap_extend: float
    scorecard: Scorecard


def scan_gap_costs(
    labelled: StrPath,
    gap_open: Sequence[float] = (),
    gap_extend: Sequence[float] = (),
    *,
    queries: StrPath | None = None,
    options: SearchOptions | None = None,
) -> Iterator[GapTrial]:
    """Search a SCOP-labelled FASTA file with its own sequences, or those in `queries`, at every pair of costs.

    An empty list stands for three costs around the matrix's usual one. The gap costs and limits on the numbers of
    targets and HSPs in `options` are not used.
    """
    options = options or SearchOptions()
    matrix = options.matrix or DEFAULT_MATRIX
    options = replace(options, matrix=matrix, max_targets=0, max_hsps=1)
    scorer = Scorer(replace(options, gap_open=None, gap_extend=None))
    usual = scorer.system
    opens = list(gap_open) or _around(usual.gap_open, OPEN_FACTORS)
    extends = list(gap_extend) or _around(usual.gap_extend, EXTEND_FACTORS)
    grid = {costs: replace(options, gap_open=costs[0], gap_extend=costs[1]) for costs in product(opens, extends)}
    for costs in grid:  # refuse unusable costs now, not after the searches before them
        _ = with_gap_costs(usual.matrix, *costs, True).transitions

    domains = read_labelled(labelled)
    if not os.path.isfile(labelled):
        raise HyblastError(f"{domains.name}: the labelled set is read twice, so it must be a file, not a pipe")
    ids = list(domains.labels) if queries is None else domains.queries(queries)
    domains.require_relatives(ids)
    with Database(labelled) as database:
        for costs, settings in grid.items():
            results = Searcher(database, settings).search(domains.records[name] for name in ids)
            rows = ((result.query.id, hit.target.id, hit.evalue) for result in results for hit in result.hits)
            evaluation = evaluate(rows, ids, domains.labels, options.evalue)
            name = f"{scorer.name.matrix} {costs[0]:g}/{costs[1]:g}"
            yield GapTrial(*costs, scorecard(name, evaluation, len(database), options.evalue))


def _around(cost: float, factors: Sequence[float]) -> list[float]:
    return [float(f"{cost * factor:.2g}") for factor in factors]
