"""The columns that say which organisms a target comes from."""

from collections.abc import Callable, Iterable

from hyblast.formats.record import Record
from hyblast.report.cell import Column, of_targets
from hyblast.report.run import TaxonomyUse
from hyblast.search.lineages import Taxa, lineage, taxids_of

_MISSING = "N/A"

_Describe = Callable[[Taxa, int], str]


def _first_taxid(target: Record) -> list[int]:
    """As in BLAST, deflines with none are passed over."""
    return [defline[0] for defline in target.taxids if defline and defline[0]][:1]


def _column(
    label: str, taxids: Callable[[Record], list[int]], describe: _Describe, distinct: bool = False, between: str = ";"
) -> Column:
    def cell(target: Record, taxa: Taxa) -> str:
        texts = [describe(taxa, taxid) or _MISSING for taxid in taxids(target)] or [_MISSING]
        return between.join(dict.fromkeys(texts) if distinct else texts)

    return of_targets(label, cell)


def _name(kind: str) -> _Describe:
    return lambda taxa, taxid: getattr(taxa.get(taxid), kind, "")


def _at_rank(rank: str) -> _Describe:
    def describe(taxa: Taxa, taxid: int) -> str:
        return next((each.scientific or str(each.taxid) for each in lineage(taxa, taxid) if each.rank == rank), "")

    return describe


def _lineage(taxa: Taxa, taxid: int) -> str:
    """Start at the domain, or else below the root: "root" and "cellular organisms" say nothing."""
    line = lineage(taxa, taxid)
    domains = (place for place, each in enumerate(line) if each.kingdom and each.scientific in (each.kingdom, ""))
    start = next(domains, 1 if len(line) > 1 else 0)
    return "; ".join(each.scientific or str(each.taxid) for each in line[start:])


def _taxids(label: str, taxids: Callable[[Record], list[int]], none: str) -> Column:
    return of_targets(label, lambda target, taxa: ";".join(map(str, taxids(target))) or none)


TAXID_COLUMNS = {
    "staxid": _taxids("subject tax id", _first_taxid, _MISSING),
    "staxids": _taxids("subject tax ids", taxids_of, "0"),
}
NAME_COLUMNS = {
    "ssciname": _column("subject sci name", _first_taxid, _name("scientific")),
    "scomname": _column("subject com names", _first_taxid, _name("common")),  # the plural is BLAST's
    "sblastname": _column("subject blast name", _first_taxid, _name("blast")),
    "sskingdom": _column("subject super kingdom", _first_taxid, _name("kingdom")),
    "sscinames": _column("subject sci names", taxids_of, _name("scientific")),
    "scomnames": _column("subject com names", taxids_of, _name("common")),
    "sblastnames": _column("subject blast names", taxids_of, _name("blast"), distinct=True),
    "sskingdoms": _column("subject super kingdoms", taxids_of, _name("kingdom"), distinct=True),
}
TREE_COLUMNS = {
    "skingdoms": _column("subject kingdoms", taxids_of, _at_rank("kingdom"), distinct=True),
    "sphylums": _column("subject phylums", taxids_of, _at_rank("phylum"), distinct=True),
    "slineages": _column("subject lineages", taxids_of, _lineage, distinct=True, between="<>"),
}
_RANKS = (
    "realm kingdom subkingdom superphylum phylum subphylum superclass class subclass superorder order suborder "
    "superfamily family subfamily tribe genus subgenus species subspecies strain"
)
# Only DIAMOND's commands have these. NCBI renamed the rank superkingdom to domain, so both take either.
RANK_COLUMNS = {f"s{rank}": _column("", taxids_of, _at_rank(rank), distinct=True) for rank in _RANKS.split()}
RANK_COLUMNS |= dict.fromkeys(("sdomain", "ssuperkingdom"), NAME_COLUMNS["sskingdoms"])


def taxonomy_use(columns: Iterable[str]) -> TaxonomyUse:
    use: TaxonomyUse = set()
    for name in columns:
        if name in TREE_COLUMNS or name in RANK_COLUMNS:
            use.add("lineages" if name == "slineages" else "ranks")
        elif name in NAME_COLUMNS:
            use.add("domains" if name.startswith("sskingdom") else "names")
    return use
