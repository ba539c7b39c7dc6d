"""Format 5: XML under NCBI's BlastOutput DTD. Some parsers read it by lines, so each element has its own."""

from dataclasses import dataclass

from hyblast.report.markup import escaped
from hyblast.report.naming import PLAIN, Naming
from hyblast.report.numbers import raw_score
from hyblast.report.run import REFERENCE, RunInfo
from hyblast.report.scoring import OneScoringFormat
from hyblast.search.hits import HSP, Hit, Result, query_span, target_span
from hyblast.version import __version__

_PROLOGUE = """\
<?xml version="1.0"?>
<!DOCTYPE BlastOutput PUBLIC "-//NCBI//NCBI BlastOutput/EN" "http://www.ncbi.nlm.nih.gov/dtd/NCBI_BlastOutput.dtd">
"""


@dataclass(frozen=True)
class Xml(OneScoringFormat):
    """An Iteration for each query. The DTD's preamble names the first query, so the first entry completes it."""

    naming: Naming = PLAIN

    def head(self, run: RunInfo) -> str:
        facts: dict[str, object] = {
            "program": run.program,
            "version": f"hyblast {__version__}",
            "reference": escaped(REFERENCE),
            "db": escaped(run.database),
        }
        return f"{_PROLOGUE}<BlastOutput>\n{_fields('BlastOutput', facts, 2)}"

    def entry(self, result: Result, number: int, run: RunInfo, note: str = "") -> str:
        query = _query(number, result.query.title, len(result.query.sequence))
        hits = "".join(_hit(hit, rank, self.naming) for rank, hit in enumerate(result.hits, 1))
        message = "" if result.hits else _fields("Iteration", {"message": "No hits found"}, 2)
        comment = note and f"<!-- {note} -->\n"  # scripts take any Iteration_message to mean no hits
        return (
            f"{_end_of_preamble(query, run) if number == 1 else ''}{comment}"
            f"<Iteration>\n{_fields('Iteration', {'iter-num': number} | query, 2)}"
            f"<Iteration_hits>\n{hits}</Iteration_hits>\n{_statistics(run)}{message}</Iteration>\n"
        )

    def tail(self, count: int, run: RunInfo) -> str:
        preamble = "" if count else _end_of_preamble(_query(0, "No query", 0), run)
        return f"{preamble}</BlastOutput_iterations>\n</BlastOutput>\n"


def _fields(parent: str, values: dict[str, object], indent: int) -> str:
    margin = " " * indent
    return "".join([f"{margin}<{parent}_{name}>{value}</{parent}_{name}>\n" for name, value in values.items()])


def _wrapped(outer: str, inner: str, values: dict[str, object]) -> str:
    return f"  <{outer}>\n    <{inner}>\n{_fields(inner, values, 6)}    </{inner}>\n  </{outer}>\n"


def _query(number: int, title: str, length: int) -> dict[str, object]:
    return {"query-ID": f"Query_{number}", "query-def": escaped(title), "query-len": length}


def _end_of_preamble(query: dict[str, object], run: RunInfo) -> str:
    parameters = {
        "matrix": escaped(run.matrix),
        "expect": f"{run.evalue:g}",
        "gap-open": round(run.gap_open),  # parsers refuse a fraction
        "gap-extend": round(run.gap_extend),
    }
    return (
        f"{_fields('BlastOutput', query, 2)}{_wrapped('BlastOutput_param', 'Parameters', parameters)}"
        "<BlastOutput_iterations>\n"
    )


def _statistics(run: RunInfo) -> str:
    # The DTD gives the database's size no place without these, and hybrid E-values do not follow from them.
    unused = dict.fromkeys(("hsp-len", "eff-space", "kappa", "lambda", "entropy"), 0)
    return _wrapped("Iteration_stat", "Statistics", {"db-num": run.sequences, "db-len": run.residues, **unused})


def _hit(hit: Hit, rank: int, naming: Naming) -> str:
    names = naming.in_xml(hit)
    facts = {
        "num": rank,
        "id": escaped(names.id),
        "def": escaped(names.definition),
        "accession": escaped(names.accession),
        "len": hit.target_length,
    }
    hsps = "".join(_hsp(hsp, number) for number, hsp in enumerate(hit.hsps, 1))
    return f"<Hit>\n{_fields('Hit', facts, 2)}  <Hit_hsps>\n{hsps}  </Hit_hsps>\n</Hit>\n"


def _hsp(hsp: HSP, number: int) -> str:
    low, high = query_span(hsp)  # in XML alone, BLAST counts upwards on the minus strand too
    target_low, target_high = target_span(hsp)
    facts = {
        "num": number,
        "bit-score": f"{hsp.bits:.6g}",
        "score": raw_score(hsp.nats),
        "evalue": f"{hsp.evalue:.6g}",
        "query-from": low,
        "query-to": high,
        "hit-from": target_low,
        "hit-to": target_high,
        "query-frame": hsp.query_frame,
        "hit-frame": hsp.target_frame,
        "identity": hsp.identities,
        "positive": hsp.positives,
        "gaps": hsp.gaps,
        "align-len": hsp.length,
        "qseq": hsp.query_aligned,
        "hseq": hsp.target_aligned,
        "midline": hsp.midline,
    }
    return f"    <Hsp>\n{_fields('Hsp', facts, 6)}    </Hsp>\n"
