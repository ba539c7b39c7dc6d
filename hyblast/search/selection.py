"""Choosing among a query's hits. The limit on targets applies to what the filters leave."""

from collections.abc import Iterable
from dataclasses import replace

from hyblast.search.hits import HSP, Hit, Result
from hyblast.search.options import SearchOptions

MOST_INCLUDED = 1000  # targets in a round's profile, which does not depend on how many are reported


def unlimited(options: SearchOptions) -> SearchOptions:
    """Return the options for a search that finds every hit which select() may keep."""
    filters = (options.min_identity, options.min_query_coverage, options.min_target_coverage, not options.self_hits)
    return replace(options, max_targets=0, max_hsps=0) if any(filters) or options.target_ids is not None else options


def widened(options: SearchOptions) -> SearchOptions:
    """Return the options for a search that finds every hit to include, as well as those to report."""
    most = unlimited(options).max_targets
    evalue = max(options.evalue, options.inclusion)
    return replace(options, evalue=evalue, max_targets=most and max(most, MOST_INCLUDED), max_hsps=0)


def select(result: Result, options: SearchOptions) -> Result:
    """Return a result with only the hits and HSPs that the options ask for."""

    def passes(hit: Hit, hsp: HSP) -> bool:
        low, high = hsp._query_span
        return (
            (hsp.evalue <= options.evalue * (1 + 1e-9))
            and 100 * hsp.identities >= options.min_identity * hsp.length
            and 100 * (high - low + 1) >= options.min_query_coverage * len(result.query.sequence)
            and 100 * (hsp.target_end - hsp.target_start + 1) >= options.min_target_coverage * len(hit.target.sequence)
        )

    def wanted(hit: Hit) -> bool:
        is_self = hit.target.id == result.query.id and hit.target.sequence == result.query.sequence
        return (options.self_hits or not is_self) and (
            options.target_ids is None or hit.target.id in options.target_ids
        )

    hits = []
    for hit in filter(wanted, result.hits):
        if hsps := [hsp for hsp in hit.hsps if passes(hit, hsp)][: options.max_hsps or None]:
            hits.append(replace(hit, hsps=hsps))
    return replace(result, hits=best_hits(hits, options.max_targets))


def best_hits(hits: Iterable[Hit], max_targets: int) -> list[Hit]:
    """Return hits by E-value and then in database order. 0 keeps them all."""
    return sorted(hits, key=hit_order)[: max_targets or None]


def hit_order(hit: Hit) -> tuple[float, int]:
    return hit.hsps[0]._log_evalue, hit.target_index
