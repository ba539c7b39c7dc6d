"""Format gff: GFF3, with a feature on the DNA for each HSP. Of two proteins, the query carries the features."""

import re
from urllib.parse import quote

from hyblast.formats.ids.seqids import parse_seqid
from hyblast.formats.record import DEFLINE_MARK
from hyblast.kernels.io.tabular import bits_text
from hyblast.report.run import EntryFormat, RunInfo
from hyblast.search.hits import HSP, Hit, Result, column_runs, query_span, target_span

_IN_SEQID = ".:^*$@!+_?-|"  # what the specification lets a seqid hold, besides letters and digits
_RESERVED = re.compile(r"[%;=&,]|[^ -~]")  # in a value; the file is ASCII


class Gff(EntryFormat):
    """Features come in the order of the hits, not of their places."""

    def head(self, run: RunInfo) -> str:
        return "##gff-version 3\n"

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        hsps = ((hit, hsp) for hit in result.hits for hsp in hit.hsps)
        return "".join(
            _feature(result, hit, hsp, f"q{number}.{place}", run) for place, (hit, hsp) in enumerate(hsps, 1)
        )


def _feature(result: Result, hit: Hit, hsp: HSP, name: str, run: RunInfo) -> str:
    sides = [(result.query, query_span(hsp)), (hit.target, target_span(hsp))]
    (carrier, (start, end)), (protein, (first, last)) = reversed(sides) if hsp.target_frame else sides
    # A genome browser knows NC_000866.4, not the ref|NC_000866.4| of a BLAST database.
    seqid = parse_seqid(carrier.id).versioned if hsp.target_frame and run.parsed_ids else carrier.id
    frame = hsp.target_frame or hsp.query_frame
    # I is a residue that the DNA lacks, D a codon too many, and F and R are frameshifts forwards and back.
    runs = column_runs(hsp, b"MIDFR" if hsp.target_frame else b"MDIFR")
    attributes = {
        "ID": name,
        "Name": gff_value(protein.id),
        "Target": f"{gff_value(protein.id)} {first} {last}",
        "Gap": " ".join(f"{letter}{length}" for letter, length in runs) if frame else "",
        "Note": gff_value(protein.title[len(protein.id) :].partition(DEFLINE_MARK)[0].strip()),
        "evalue": f"{hsp.evalue:.2e}",
        "identity": f"{100 * hsp.identities / hsp.length:.1f}",
        "frameshifts": hsp.frameshifts,
        "stops": hsp.stops,
    }
    cells = (
        gff_seqid(seqid), "hyblast", "protein_match", start, end,
        bits_text(hsp.bits), "+" if frame > 0 else "-" if frame else ".", ".",
        ";".join(f"{key}={value}" for key, value in attributes.items() if value),
    )  # fmt: skip
    return "\t".join(map(str, cells)) + "\n"


def gff_seqid(text: str) -> str:
    return quote(text, safe=_IN_SEQID, errors="replace").replace("~", "%7E")


def gff_value(text: str) -> str:
    return _RESERVED.sub(lambda found: quote(found[0], errors="replace"), text)
