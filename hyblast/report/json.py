"""Format json: one object per query, on one line, under the names that the Python API uses."""

import json

from hyblast.formats.record import Record
from hyblast.report.numbers import probability_text
from hyblast.report.run import EntryFormat, RunInfo
from hyblast.report.scoring import scoring_of
from hyblast.search.hits import HSP, Hit, Result
from hyblast.search.lineages import taxids_of


class JsonLines(EntryFormat):
    """Lines stand alone, so the output can be streamed, cut and joined."""

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        query, scoring = _record(result.query, len(result.query.sequence)), scoring_of(result, run)._asdict()
        hits = [{"target": _target(hit), "hsps": [_hsp(hsp) for hsp in hit.hsps]} for hit in result.hits]
        return json.dumps({"query": query, "hits": hits, "scoring": scoring}, separators=(",", ":")) + "\n"


def _record(record: Record, length: int) -> dict[str, object]:
    return {"id": record.id, "title": record.title, "length": length}


def _target(hit: Hit) -> dict[str, object]:
    taxids = taxids_of(hit.target)
    return _record(hit.target, hit.target_length) | ({"taxids": taxids} if taxids else {})


def _hsp(hsp: HSP) -> dict[str, object]:
    return {
        "evalue": float(f"{hsp.evalue:.6g}"),
        "bits": round(hsp.bits, 4),
        "nats": round(hsp.nats, 4),
        "query_start": hsp.query_start,
        "query_end": hsp.query_end,
        "query_frame": hsp.query_frame,
        "target_start": hsp.target_start,
        "target_end": hsp.target_end,
        "target_frame": hsp.target_frame,
        "length": hsp.length,
        "identities": hsp.identities,
        "positives": hsp.positives,
        "mismatches": hsp.mismatches,
        "gaps": hsp.gaps,
        "gap_opens": hsp.gap_opens,
        "frameshifts": hsp.frameshifts,
        "stops": hsp.stops,
        "query_aligned": hsp.query_aligned,
        "target_aligned": hsp.target_aligned,
        "midline": hsp.midline,
        "pp": probability_text(hsp),
    }
