"""Searching with a stretch of a sequence, and reporting in the coordinates of the whole."""

from dataclasses import dataclass, replace

from hyblast.formats.record import Record
from hyblast.search.hits import HSP, Result


@dataclass(frozen=True, slots=True)
class Span(Record):
    """The residues or bases of `whole` that follow its first `offset`."""

    whole: Record
    offset: int


def in_whole(result: Result) -> Result:
    """Return a Span's result as its whole record's. Any other result is returned as it is."""
    span = result.query
    if not isinstance(span, Span):
        return result
    hits = [replace(hit, hsps=[_moved(hsp, span) for hsp in hit.hsps]) for hit in result.hits]
    return replace(result, query=span.whole, hits=hits)


def _moved(hsp: HSP, span: Span) -> HSP:
    start, end = hsp.query_start + span.offset, hsp.query_end + span.offset
    if not hsp.query_frame:
        return replace(hsp, query_start=start, query_end=end, _query=span.whole.sequence)
    frame = 1 + (start - 1) % 3 if hsp.query_frame > 0 else -1 - (len(span.whole.sequence) - start) % 3
    return replace(hsp, query_start=start, query_end=end, query_frame=frame)
