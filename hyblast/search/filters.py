"""Choosing among a query's hits. The limit on targets applies to what the filters leave."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from hyblast.formats.record import Record
from hyblast.search.culling import best_by_region
from hyblast.search.hits import HSP, Hit, Result, hit_order, query_span, target_span
from hyblast.search.options import SearchOptions
from hyblast.search.spans import in_whole

MOST_INCLUDED = 1000  # targets in a round's profile, which does not depend on how many are reported


def judges_hsps(options: SearchOptions) -> bool:
    """Return whether a target must be aligned before it is known to count."""
    return bool(options.min_identity or options.min_query_coverage or options.min_target_coverage or options.min_bits)


def to_search(options: SearchOptions, for_profiles: bool = False) -> SearchOptions:
    """Return the options of the search that `select` needs, or these very options if its hits need no selecting.

    `for_profiles` asks for every hit that a next round would include, as well as those to report.
    """
    if for_profiles or options.iterations > 1:
        return for_inclusion(options)
    if options.translate or options.translate_targets:  # a target among the best in one place keeps its HSPs in others
        return replace(for_inclusion(options), evalue=options.evalue, max_targets=0, target_ids=options.target_ids)
    if options.top is not None and not (options.max_targets or options.range_culling or judges_hsps(options)):
        return replace(options)  # the search leaves out what is far below its best so far; `select` does the rest
    return unranked(options)


def unranked(options: SearchOptions) -> SearchOptions:
    """Return the options without those that weigh a hit against the others, and so must see them all."""
    if options.range_culling:
        return replace(options, range_culling=False, top=None, max_targets=0)
    return options if options.top is None else replace(options, top=None)


def for_inclusion(options: SearchOptions) -> SearchOptions:
    """Return the options for a search that finds every hit to include in a profile, as well as those to report."""
    options = unranked(options)
    most = 0 if judges_hsps(options) or options.target_ids is not None or not options.self_hits else options.max_targets
    return replace(
        options, evalue=max(options.evalue, options.inclusion), max_hsps=0,
        max_targets=most and max(most, MOST_INCLUDED),
        min_identity=0, min_query_coverage=0, min_target_coverage=0, min_bits=0, self_hits=True, target_ids=None,
    )  # fmt: skip


def is_same(target: Record, query: Record) -> bool:
    return target.id == query.id and target.sequence == query.sequence


def passing(hits: Iterable[Hit], query_length: int, options: SearchOptions) -> list[Hit]:
    """Return the best hits, with only the HSPs that the options ask for."""
    kept, cutoff, judges = [], options.evalue * (1 + 1e-9), judges_hsps(options)
    for hit in hits:
        if len(hit.hsps) == 1 and hit.hsps[0].evalue <= cutoff and not judges:  # as nearly all are
            kept.append(hit)
        elif hsps := [hsp for hsp in hit.hsps if hsp.evalue <= cutoff and _passes(hit, hsp, query_length, options)]:
            kept.append(Hit(hit.target, hit.target_index, hsps[: options.max_hsps or None]))
    return best(sorted(kept, key=hit_order), options.max_targets, options.top, options.range_culling)


def _passes(hit: Hit, hsp: HSP, query_length: int, options: SearchOptions) -> bool:
    (low, high), (target_low, target_high) = query_span(hsp), target_span(hsp)
    return (
        (not options.min_bits or hsp.bits >= options.min_bits)
        and 100 * hsp.identities >= options.min_identity * hsp.length
        and 100 * (high - low + 1) >= options.min_query_coverage * query_length
        and 100 * (target_high - target_low + 1) >= options.min_target_coverage * hit.target_length
    )


def best(hits: Iterable[Hit], max_targets: int, top: float | None, range_culling: bool) -> list[Hit]:
    """Return the hits that the others leave room for. They must come in order, and no more are read than is needed."""
    if range_culling:
        return best_by_region(list(hits), max_targets, top)
    kept = list(islice(hits, min(max_targets, sys.maxsize) or None))
    if top is None or not kept:
        return kept
    highest = max(hit.bits for hit in kept)
    return [hit for hit in kept if hit.bits >= highest - abs(highest) * top / 100]


def select(result: Result, options: SearchOptions) -> Result:
    """Cut the result of a wider search down to what the options ask for."""
    result, ids = in_whole(result), options.target_ids
    hits = result.hits if ids is None else [hit for hit in result.hits if hit.target.id in ids]
    if not options.self_hits:
        hits = [hit for hit in hits if not is_same(hit.target, result.query)]
    result.hits = hits and passing(hits, len(result.query.sequence), options)
    return result
