"""A web page that draws each protein's domains. It needs no other file and has no script."""

from collections.abc import Iterable, Iterator
from zlib import crc32

from hyblast.annotate.results import Annotation, Domain
from hyblast.report import RunInfo
from hyblast.report.html import counted, policy_digest
from hyblast.report.html_assets import STYLE
from hyblast.report.markup import escaped
from hyblast.version import __version__

_COLOURS = "#8ecae6 #f4a261 #a7d49b #e5a3c9 #e9d36b #b8b0ec #7fd1c0 #f09a93 #c9b79c #b5c4d1".split()  # noqa: SIM905
_STYLE = (
    STYLE
    + "".join(f".c{number} {{ --bar: {colour}; }}\n" for number, colour in enumerate(_COLOURS))
    + """\
section { content-visibility: auto; contain-intrinsic-size: auto 12rem; }
section > svg { display: block; width: 100%; margin: .5rem 0; font-size: 12px; }
svg line { stroke: var(--faint); stroke-width: 2; }
svg text { fill: var(--faint); }
svg svg text { fill: #1c2128; }
.envelope { opacity: .35; }
td:first-child { border-left: .6rem solid var(--bar); }
"""
)
_LANE, _BAR, _RULER = 26, 22, 14  # pixels
_HEADINGS = (
    '<th class="text">Model</th><th class="text">Accession</th><th class="text">Description</th>'
    "<th>Residues</th><th>Part of model</th><th>Bits</th><th>E-value</th>"
)


def page(annotations: Iterable[Annotation], run: RunInfo) -> Iterator[str]:
    title = f"Domains from {escaped(run.database)}"
    yield (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f"""<meta http-equiv="Content-Security-Policy" content="default-src 'none'; """
        f"""style-src '{policy_digest(_STYLE)}'">\n"""
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<header>\n<h1>{title}</h1>\n"
        f"<p>{counted(run.sequences, 'model')} &middot; A bar is a domain's alignment, and its pale ends are the "
        "wider stretch in which the domain probably lies. Each protein is drawn to its own scale.</p>\n"
        "</header>\n<main>\n"
    )
    count = annotated = 0
    for count, annotation in enumerate(annotations, 1):
        protein, domains = annotation.protein, annotation.domains
        annotated += bool(domains)
        facts = f"{counted(len(protein.sequence), 'residue')} &middot; {counted(len(domains), 'domain')}"
        yield f'<section id="p{count}">\n<h2>{escaped(protein.title)}</h2>\n<p>{facts}</p>\n'
        if domains:
            yield _drawing(domains, len(protein.sequence))
            rows = "".join(map(_row, domains))
            yield f'<div class="hits"><table><thead><tr>{_HEADINGS}</tr></thead><tbody>\n{rows}</tbody></table></div>\n'
        yield "</section>\n"
    yield (
        f"</main>\n<footer>Domains in {annotated:,} of {counted(count, 'protein')}. hyblast {__version__} picked the "
        "candidates; scores and domains are HMMER's, through pyhmmer.</footer>\n</body>\n</html>\n"
    )


def _drawing(domains: list[Domain], length: int) -> str:
    """Each domain goes in the highest lane that has room for it."""

    def span(start: int, end: int, lane: int) -> str:
        left, width = 100 * (start - 1) / length, 100 * (end - start + 1) / length
        return f'x="{left:.3f}%" y="{_RULER + _LANE * lane}" width="{width:.3f}%" height="{_BAR}"'

    envelopes, bars, ends = [], [], list[int]()
    for each in domains:
        lane = next((number for number, end in enumerate(ends) if end < each.start), len(ends))
        ends[lane : lane + 1] = [each.end]
        name, colour = escaped(each.model), _colour(each)
        envelopes.append(f'<rect class="envelope {colour}" {span(each.envelope_start, each.envelope_end, lane)}/>\n')
        bars.append(
            f'<svg class="{colour}" {span(each.start, each.end, lane)}><title>{name}, {each.start}-{each.end}</title>'
            f'<rect width="100%" height="100%" rx="6"/><text x="5" y="15">{name}</text></svg>\n'
        )
    middle = _RULER + _BAR // 2
    return (
        f'<svg height="{_RULER + _LANE * len(ends)}" role="img" aria-label="The domains that the table lists">'
        f'<text y="10">1</text><text x="100%" y="10" text-anchor="end">{length:,}</text>'
        f'<line x2="100%" y1="{middle}" y2="{middle}"/>\n{"".join(envelopes + bars)}</svg>\n'
    )


def _row(domain: Domain) -> str:
    accession = f"{domain.accession} (clan {domain.clan})" if domain.clan else domain.accession
    texts = "".join(f'<td class="text">{escaped(each)}</td>' for each in (domain.model, accession, domain.description))
    return (
        f'<tr class="{_colour(domain)}">{texts}<td>{domain.start}-{domain.end}</td>'
        f"<td>{domain.model_start}-{domain.model_end} of {domain.model_length}</td>"
        f"<td>{domain.bits:.1f}</td><td>{domain.evalue:.2g}</td></tr>\n"
    )


def _colour(domain: Domain) -> str:
    """A model has the same one in every protein and on every page."""
    return f"c{crc32(domain.model.encode()) % len(_COLOURS)}"
