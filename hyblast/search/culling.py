"""--range-culling: the limits on targets, counted for each region of a query."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hyblast.search.hits import Hit, hit_order, query_span


def best_by_region(hits: Sequence[Hit], max_targets: int, top: float | None) -> list[Hit]:
    """Return the hits without the HSPs that are outdone over half of their span or more.

    HSPs are judged best first, against those already kept. One is outdone wherever `max_targets` other targets are
    aligned, or its bit score is more than `top` percent under the highest there.
    """
    hsps = [(place, hsp) for place, hit in enumerate(hits) for hsp in hit.hsps]
    hsps.sort(key=lambda each: (each[1]._log_evalue, hits[each[0]].target_index))
    # The query is cut at the ends of the HSPs, so that its length costs nothing.
    ends = np.array([query_span(hsp) for _, hsp in hsps], dtype=np.int64).reshape(-1, 2) - (1, 0)
    cuts = np.unique(ends)
    widths = np.diff(cuts)
    depth, least_bits = np.zeros(len(widths), dtype=np.int64), np.full(len(widths), -np.inf)
    taken, kept = defaultdict[int, list[tuple[int, int]]](list), set()
    for (place, hsp), (start, stop) in zip(hsps, np.searchsorted(cuts, ends).tolist(), strict=True):
        is_new = np.ones(stop - start, dtype=bool)  # to this target
        for first, end in taken[place]:
            is_new[max(first - start, 0) : max(end - start, 0)] = False
        outdone = hsp.bits < least_bits[start:stop]
        if max_targets:
            outdone |= is_new & (depth[start:stop] >= max_targets)
        if 2 * widths[start:stop][outdone].sum() >= cuts[stop] - cuts[start]:
            continue
        kept.add(id(hsp))
        taken[place].append((start, stop))
        depth[start:stop] += is_new
        if top is not None:
            least_bits[start:stop] = np.maximum(least_bits[start:stop], hsp.bits - abs(hsp.bits) * top / 100)
    culled = (replace(hit, hsps=[hsp for hsp in hit.hsps if id(hsp) in kept]) for hit in hits)
    return sorted((hit for hit in culled if hit.hsps), key=hit_order)
