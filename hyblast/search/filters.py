"""Choosing among a query's hits. The limit on targets applies to what the filters leave."""

from collections.abc import Iterable
from dataclasses import replace

from hyblast.formats.record import Record
from hyblast.search.hits import HSP, Hit, Result, hit_order, query_span
from hyblast.search.options import SearchOptions
from hyblast.search.spans import in_whole

MOST_INCLUDED = 1000  # targets in a round's profile, which does not depend on how many are reported


def judges_hsps(options: SearchOptions) -> bool:
    """Return whether a target must be aligned before it is known to count."""
    return bool(options.min_identity or options.min_query_coverage or options.min_target_coverage)


def for_inclusion(options: SearchOptions) -> SearchOptions:
    """Return the options for a search that finds every hit to include in a profile, as well as those to report."""
    most = 0 if judges_hsps(options) or options.target_ids is not None or not options.self_hits else options.max_targets
    return replace(
        options, evalue=max(options.evalue, options.inclusion), max_hsps=0,
        max_targets=most and max(most, MOST_INCLUDED),
        min_identity=0, min_query_coverage=0, min_target_coverage=0, self_hits=True, target_ids=None,
    )  # fmt: skip


def is_same(target: Record, query: Record) -> bool:
    return target.id == query.id and target.sequence == query.sequence


def passing(hits: Iterable[Hit], query_length: int, options: SearchOptions) -> list[Hit]:
    """Return the best hits, with only the HSPs that the options ask for."""

    def passes(hit: Hit, hsp: HSP) -> bool:
        low, high = query_span(hsp)
        return (
            (hsp.evalue <= options.evalue * (1 + 1e-9))
            and 100 * hsp.identities >= options.min_identity * hsp.length
            and 100 * (high - low + 1) >= options.min_query_coverage * query_length
            and 100 * (hsp.target_end - hsp.target_start + 1) >= options.min_target_coverage * len(hit.target.sequence)
        )

    kept = []
    for hit in hits:
        if hsps := [hsp for hsp in hit.hsps if passes(hit, hsp)][: options.max_hsps or None]:
            kept.append(replace(hit, hsps=hsps))
    return sorted(kept, key=hit_order)[: options.max_targets or None]


def select(result: Result, options: SearchOptions) -> Result:
    """Return what the options ask for, of the result of a wider search."""
    result, ids = in_whole(result), options.target_ids
    hits = (hit for hit in result.hits if ids is None or hit.target.id in ids)
    hits = (hit for hit in hits if options.self_hits or not is_same(hit.target, result.query))
    return replace(result, hits=passing(hits, len(result.query.sequence), options))
