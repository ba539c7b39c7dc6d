"""The web page's organisms: each target's, and a tree of where a query's hits come from."""

from collections import Counter, defaultdict

from hyblast.kernels.io.tabular import evalue_text
from hyblast.report.markup import escaped
from hyblast.search.hits import Hit, Result, taxa_of
from hyblast.search.lineages import Taxon, lineage, taxids_of

_MOST_NAMED = 3  # of the organisms of one target
_OPEN_LEVELS = 2


def organisms(result: Result, hit: Hit) -> str:
    names = list(dict.fromkeys(_name(taxa_of(result).get(each, Taxon(each))) for each in taxids_of(hit.target)))
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return escaped(", ".join(names[:_MOST_NAMED]) + more)


def lineage_summary(result: Result, anchors: list[str]) -> str:
    """Return nested lists of taxa, each with its count of targets and a link to the best.

    A taxon whose targets all belong to one of its children is left out.
    """
    counts, best = Counter[int](), dict[int, int]()
    taxa, children = dict[int, Taxon](), defaultdict[int, dict[int, None]](dict)
    for place, hit in enumerate(result.hits):
        own = set()
        for taxid in taxids_of(hit.target):
            parent = 0
            for taxon in lineage(taxa_of(result), taxid) or [Taxon(taxid)]:
                own.add(taxon.taxid)
                taxa[taxon.taxid], children[parent][taxon.taxid], parent = taxon, None, taxon.taxid
                best.setdefault(taxon.taxid, place)
        counts.update(own)

    def branch(taxid: int, level: int) -> str:
        while len(below := list(children[taxid])) == 1 and counts[below[0]] == counts[taxid]:
            (taxid,) = below
        taxon, count, place = taxa[taxid], counts[taxid], best[taxid]
        rank = "" if taxon.rank in ("", "no rank") else f"{escaped(taxon.rank)}, "
        link = f'<a href="#{anchors[place]}">best E-value {evalue_text(result.hits[place].evalue)}</a>'
        label = f"{escaped(_name(taxon))} <small>{rank}{count:,} target{'s' * (count != 1)}, {link}</small>"
        if not below:
            return f"<li>{label}</li>\n"
        opened = " open" * (level < _OPEN_LEVELS)
        return f"<li><details{opened}><summary>{label}</summary>{branches(taxid, level + 1)}</details></li>\n"

    def branches(parent: int, level: int) -> str:
        ordered = sorted(children[parent], key=lambda taxid: -counts[taxid])
        return f"<ul>\n{''.join(branch(taxid, level) for taxid in ordered)}</ul>"

    unplaced = sum(not taxids_of(hit.target) for hit in result.hits)
    note = f"<p>Targets with no taxid: {unplaced:,}</p>" if unplaced else ""
    return f'<div class="lineages"><h3>Hits by lineage</h3>{branches(0, 0)}{note}</div>'


def _name(taxon: Taxon) -> str:
    return taxon.scientific or f"taxid {taxon.taxid}"
