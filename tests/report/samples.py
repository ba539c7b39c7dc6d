"""Alignments written out by hand, for the tests of every format."""

import io
from dataclasses import replace

from blocks import block_of

from hyblast.formats.record import Record
from hyblast.report import RunInfo, parse_format
from hyblast.search.hits import HSP, Hit, Result

SPECS = ["0", "5", "6", "7", "10", "json", "html"]
RUN = RunInfo("db", 1234, 567890, "PFASUM43", 18.0, 1.2)

QUERY = Record("sp|Q1|ONE the query", "MKVLAWDEHGKKCCPP")
TARGET = Record("t1 a target,\twith\x01t2 two titles", "GGKILAYYWEHAKGG")
GAPPED = HSP(
    nats=12.34567, bits=18.66, evalue=1.234e-5,
    query_start=2, query_end=11, target_start=3, target_end=13, identities=7, positives=8, gap_opens=2,
    _columns=b"=+==II=D==x=", _levels=bytes([0, 19, 20, 100, 0, 0, 179, 0, 180, 189, 190, 200]),
    _query=QUERY.sequence, _target=TARGET.sequence,
)  # fmt: skip
SHORT = HSP(3.0, 5.2, 2.5, 10, 13, 12, 15, 1, 1, 0, b"x=xx", bytes(4), QUERY.sequence, TARGET.sequence)
RESULTS = [Result(QUERY, [Hit(TARGET, 0, [GAPPED, SHORT])]), Result(Record("lonely", "ACDE"), [])]


def on_dna(hsp, frame, origin):
    """Move an HSP to DNA, in which the first codon of its query starts at `origin`."""
    sign = 1 if frame > 0 else -1
    start, end = origin + sign * 3 * (hsp.query_start - 1), origin + sign * (3 * hsp.query_end - 1)
    codons = hsp._query[hsp.query_start - 1 : hsp.query_end]
    return replace(hsp, query_start=start, query_end=end, query_frame=frame, _query=codons)


# GAPPED and SHORT in frame +2 of 53 bases, and GAPPED in frame -3, whose first codon is bases 51, 50 and 49.
DNA = Record("contig", "N" * 53)
TRANSLATED = [
    Result(DNA, [Hit(TARGET, 0, [on_dna(GAPPED, 2, 2), on_dna(SHORT, 2, 2)])]),
    Result(Record("reverse", DNA.sequence), [Hit(TARGET, 0, [on_dna(GAPPED, -3, 51)])]),
]


def titled(title):
    return [Result(Record(title, QUERY.sequence), [Hit(Record(title, TARGET.sequence), 0, [GAPPED])])]


def report(spec, results=RESULTS, **options):
    out = io.StringIO()
    parse_format(spec).write(map(block_of, results), out, replace(RUN, **options))
    return out.getvalue()
