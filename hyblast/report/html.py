"""Format html: one page that needs no other file, with a map, a table and the alignments for each query."""

import base64
import hashlib
import re

from hyblast.formats.record import DEFLINE_MARK
from hyblast.kernels.io.tabular import bits_text, evalue_text
from hyblast.report.blocks import block_lines, counts_text
from hyblast.report.hit_map import MAP_KEY, hit_map
from hyblast.report.html_assets import SCRIPT, STYLE
from hyblast.report.lineage_summary import lineage_summary, organisms
from hyblast.report.markup import escaped
from hyblast.report.numbers import percent, query_coverage
from hyblast.report.run import EntryFormat, RunInfo, TaxonomyUse
from hyblast.report.scoring import scoring_of
from hyblast.search.hits import HSP, Hit, Result
from hyblast.search.lineages import taxids_of
from hyblast.version import __version__

_NUMERIC_HEADINGS = ("Length", "Bits", "E-value", "Identity %", "Query cover %", "HSPs")

# A class of the style sheet, the characters of probability_text that it stands for, and its label.
_SHADES = (("p0", "01234", "under 0.5"), ("p1", "567", "0.5"), ("p2", "89", "0.8"), ("p3", "*", "0.95 and over"))
_SHADE_RUNS = re.compile("|".join(f"(?P<{name}>[{characters}]+)" for name, characters, _ in _SHADES) + r"|\.+")


class Html(EntryFormat):
    """Everything shows without the script, which adds sorting and a list of the queries."""

    @property
    def taxonomy_use(self) -> TaxonomyUse:
        return {"optional"}

    def head(self, run: RunInfo) -> str:
        # Behind the escaping, a second defence: the browser runs this script and style alone, and fetches nothing.
        policy = f"default-src 'none'; script-src '{policy_digest(SCRIPT)}'; style-src '{policy_digest(STYLE)}'"
        database = escaped(run.database)
        size = counted(run.residues, "base" if run.program == "tblastn" else "residue")
        shades = " ".join(f'<span class="{name}">{label}</span>' for name, _, label in _SHADES)
        return f"""\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>hyblast: {database}</title>
<style>{STYLE}</style>
<script>{SCRIPT}</script>
</head>
<body>
<header>
<h1>hyblast search of {database}</h1>
<p>{counted(run.sequences, "sequence")}, {size} &middot;
E-values up to {run.evalue:g}</p>
<p class="key">E-value in maps: {MAP_KEY}</p>
<p class="key">Probability that two residues are aligned: {shades}</p>
</header>
<nav hidden><label>Query <select></select></label></nav>
<main>
"""

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        query = result.query
        size = counted(len(query.sequence), "base" if run.program == "blastx" else "residue")
        found = counted(len(result.hits), "target") if result.hits else "no hits found"
        facts = " &middot; ".join([size, found, escaped(str(scoring_of(result, run)))])
        parts = [f'<section id="q{number}">', f"<h2>{escaped(query.title)}</h2>", f"<p>{facts}</p>"]
        if result.hits:
            anchors = [f"q{number}-{rank}" for rank in range(1, len(result.hits) + 1)]
            has_taxids = any(taxids_of(hit.target) for hit in result.hits)
            parts += [hit_map(result, anchors), _table(result, anchors, has_taxids)]
            parts += [lineage_summary(result, anchors)] if has_taxids else []
            parts += [
                _alignments(hit, anchor, hit is result.hits[0])
                for hit, anchor in zip(result.hits, anchors, strict=True)
            ]
        return "\n".join(parts) + "\n</section>\n"

    def tail(self, count: int, run: RunInfo) -> str:
        searched = counted(count, "query", "queries")
        return f"</main>\n<footer>{searched} searched with hyblast {__version__}</footer>\n</body>\n</html>\n"


def policy_digest(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def _table(result: Result, anchors: list[str], has_taxids: bool) -> str:
    texts = ("Target", "Description", "Organism") if has_taxids else ("Target", "Description")
    headings = (
        '<th aria-sort="ascending"><button>#</button></th>'
        + "".join(f'<th class="text"><button>{name}</button></th>' for name in texts)
        + "".join(f"<th><button>{name}</button></th>" for name in _NUMERIC_HEADINGS)
    )
    rows = "".join(_row(result, hit, place + 1, anchors[place], has_taxids) for place, hit in enumerate(result.hits))
    return f'<div class="hits"><table>\n<thead><tr>{headings}</tr></thead>\n<tbody>\n{rows}</tbody>\n</table></div>'


def _row(result: Result, hit: Hit, rank: int, anchor: str, has_taxids: bool) -> str:
    name, _, description = hit.target.title.partition(DEFLINE_MARK)[0].partition(" ")
    organism = f'<td class="text">{organisms(result, hit)}</td>' if has_taxids else ""
    best = hit.hsps[0]
    numbers = (
        hit.target_length, bits_text(hit.bits), evalue_text(hit.evalue),
        percent(best.identities, best.length), query_coverage(result.query, hit.hsps), len(hit.hsps),
    )  # fmt: skip
    return (
        f'<tr><td>{rank}</td><td class="text"><a href="#{anchor}">{escaped(name)}</a></td>'
        f'<td class="text">{escaped(description)}</td>{organism}'
        f"{''.join(f'<td>{cell}</td>' for cell in numbers)}</tr>\n"
    )


def _alignments(hit: Hit, anchor: str, unfolded: bool) -> str:
    titles = "<br>".join(map(escaped, hit.target.title.split(DEFLINE_MARK)))
    summary = f"<summary>{titles} <small>E-value {evalue_text(hit.evalue)}</small></summary>"
    return f'<details id="{anchor}"{" open" * unfolded}>{summary}\n{"".join(map(_hsp, hit.hsps))}</details>'


def _hsp(hsp: HSP) -> str:
    facts = [f"{bits_text(hsp.bits)} bits", f"E-value {evalue_text(hsp.evalue)}", counts_text(hsp)]
    if frame := hsp.query_frame or hsp.target_frame:
        facts.append(f"frame {frame:+}")
        facts += [counted(n, what) for n, what in ((hsp.frameshifts, "frameshift"), (hsp.stops, "stop codon")) if n]
    lines = "\n".join(block_lines(hsp, paint=_shaded))
    return f"<p>{' &middot; '.join(facts)}</p>\n<pre>{lines}</pre>\n"


def _shaded(letters: str, probabilities: str) -> str:
    runs = ((run.lastgroup, letters[run.start() : run.end()]) for run in _SHADE_RUNS.finditer(probabilities))
    return "".join([f'<span class="{shade}">{text}</span>' if shade else text for shade, text in runs])
