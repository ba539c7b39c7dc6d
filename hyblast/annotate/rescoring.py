"""HMMER's part, through pyhmmer: the scores and domains of the pairs that were picked, and their thresholds."""

import io
import math
from typing import Any, Literal, NamedTuple

from hyblast.annotate import tuning
from hyblast.annotate.entries import Entry
from hyblast.annotate.hmmer import AMINO, easel, plan7
from hyblast.annotate.results import Envelope, Family, Match, Score
from hyblast.annotate.thresholds import Threshold
from hyblast.errors import HyblastError
from hyblast.kernels.simd import without_subnormals

# Columns of HMMER's two tables that pyhmmer gives in no other way. They count from the end: a name may hold spaces.
_COUNTS, _ACCURACY = slice(-9, -3), -2


class Demand(NamedTuple):
    """What is asked of one model's matches."""

    family: Family
    threshold: Threshold
    best_domain: float  # the bits that the best domain of a match is taken to have at the least
    forward_pvalue: float  # a pair with a higher one is dropped before the dear work of finding its domains


def demand_of(entry: Entry, threshold: Threshold, clan: str, pvalue: float) -> Demand:
    """`pvalue` decides where the threshold does not."""
    by_pvalue = entry.tau - math.log(pvalue) / entry.slope
    if threshold.protein is None:
        whole = domain = by_pvalue
    elif threshold.domain is None:  # several domains may share the score
        whole, domain = threshold.protein, min(threshold.protein, tuning.SURE_BITS)
    else:
        whole, domain = max(threshold.protein, threshold.domain), threshold.domain
    asked = min(whole, tuning.SURE_BITS + tuning.FORWARD_SHARE * (whole - tuning.SURE_BITS)) - tuning.FORWARD_SHORTFALL
    forward = min(math.exp(-entry.slope * max(asked - entry.tau, 0)), tuning.FORWARD_PVALUE)
    family = Family(entry.name, entry.accession, entry.description, entry.length, threshold.source, clan)
    return Demand(family, threshold, domain, forward)


class Rescorer:
    """Working memory for one thread. E-values count so many `models`."""

    def __init__(self, models: int, evalue: float) -> None:
        # With domZ equal to Z, a domain is judged by its independent E-value, whatever else is in the search.
        self._pipeline = plan7.Pipeline(AMINO, Z=models, domZ=models, E=evalue, domE=evalue)

    def matches(
        self, model: "plan7.HMM[Any]", demand: Demand, proteins: "easel.DigitalSequenceBlock[Any]"
    ) -> list[tuple[int, Match]]:
        """Return each protein that passes, as the number that is its name, with its match."""
        pipeline, threshold = self._pipeline, demand.threshold
        pipeline.T, pipeline.domT, pipeline.F3 = threshold.protein, threshold.domain, demand.forward_pvalue
        try:
            # HMMER's programs flush subnormal numbers, but pyhmmer leaves that to its caller. They can double the time.
            found = without_subnormals(pipeline.search_hmm, model, proteins)
        except OverflowError as error:
            raise HyblastError(f"model {demand.family.name}: HMMER cannot score a protein with it: {error}") from None
        hits = list(found.reported)
        if not hits:
            return []
        if threshold.protein is not None and threshold.domain is None:  # or a protein could pass and not be shown
            for hit in hits:
                hit.best_domain.reported = True
        accuracies, matches = (float(row[_ACCURACY]) for row in _table(found, "domains")), []
        for hit, row in zip(hits, _table(found, "targets"), strict=True):
            best = hit.best_domain
            scores = Score(hit.evalue, hit.score, hit.bias), Score(best.i_evalue, best.score, best.bias)
            envelopes = [_envelope(domain, next(accuracies)) for domain in hit.domains if domain.reported]
            if envelopes or threshold.protein != -math.inf:
                matches.append((int(hit.name), Match(demand.family, *scores, row[_COUNTS], envelopes)))
        return matches


def _envelope(domain: plan7.Domain, accuracy: float) -> Envelope:
    aligned = domain.alignment
    return Envelope(
        domain.i_evalue, domain.score, domain.bias, aligned.hmm_from, aligned.hmm_to,
        aligned.target_from, aligned.target_to, domain.env_from, domain.env_to, accuracy,
    )  # fmt: skip


def _table(hits: "plan7.TopHits[Any]", kind: Literal["targets", "domains"]) -> list[list[str]]:
    written = io.BytesIO()
    hits.write(written, kind, header=False)  # type: ignore[arg-type]  # the stubs misspell "domains"
    return [line.split() for line in written.getvalue().decode("ascii", "replace").split("\n")[:-1]]
