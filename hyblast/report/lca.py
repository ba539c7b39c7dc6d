"""Format lca, DIAMOND's 102: a line for each query, with the lowest common ancestor of its hits."""

import warnings
from collections.abc import Iterable, Iterator
from typing import TextIO

from hyblast.errors import HyblastWarning
from hyblast.report.numbers import diamond_evalue, one_line
from hyblast.report.run import Format, RunInfo, TaxonomyUse
from hyblast.search.hits import Result
from hyblast.search.lineages import shared_lineage, taxa_of, taxids_of


class Lca(Format):
    """The query's id, the taxid and the best E-value; 0 and 0 if no hit has a place in the tree."""

    usual_top = 10.0

    @property
    def taxonomy_use(self) -> TaxonomyUse:
        return {"placing"}

    def head(self, run: RunInfo) -> str:
        return "qseqid\ttaxid\tevalue\n" if run.header else ""

    def entry(self, result: Result, number: int, run: RunInfo) -> str:
        shared = shared_lineage(taxa_of(result), (taxid for hit in result.hits for taxid in taxids_of(hit.target)))
        found = f"{shared[-1].taxid}\t{diamond_evalue(result.hits[0].evalue)}" if shared else "0\t0"
        return f"{one_line(result.query.id)}\t{found}\n"

    def write(self, results: Iterable[Result], out: TextIO, run: RunInfo) -> None:
        super().write(_warning_if_unplaced(results, run), out, run)


def _warning_if_unplaced(results: Iterable[Result], run: RunInfo) -> Iterator[Result]:
    has_hits = has_tree = False
    for result in results:
        has_hits |= bool(result.hits)
        has_tree = has_tree or any(taxon.parent for taxon in taxa_of(result).values())
        yield result
    if has_hits and not has_tree:
        message = f"{run.database}: no hit has a taxid that a tree of taxa knows, so every query is left at 0"
        warnings.warn(message, HyblastWarning, stacklevel=1)
