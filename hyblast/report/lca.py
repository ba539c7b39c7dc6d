"""Format lca, DIAMOND's 102: a line for each query, with the lowest common ancestor of its hits."""

import warnings
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TextIO

from hyblast.errors import HyblastWarning
from hyblast.report.numbers import diamond_evalue, one_line
from hyblast.report.run import Format, Mapper, RunInfo, TaxonomyUse
from hyblast.search.block import Block
from hyblast.search.lineages import shared_lineage, taxids_of


class Lca(Format):
    """The query's id, the taxid and the best E-value; 0 and 0 if no hit has a place in the tree."""

    usual_top = 10.0

    @property
    def taxonomy_use(self) -> TaxonomyUse:
        return {"placing"}

    @property
    def shows_alignments(self) -> bool:
        return False

    def head(self, run: RunInfo) -> str:
        return "qseqid\ttaxid\tevalue\n" if run.header else ""

    def text(self, block: Block, first: int, run: RunInfo) -> str:
        taxids, places = list(map(taxids_of, block.target_records)), block.distinct_targets[1].tolist()
        evalues, lines = block.table.rows["evalue"], []
        for query, (start, end) in zip(block.queries, pairwise(block.bounds), strict=True):
            shared = shared_lineage(block.taxa, (taxid for place in places[start:end] for taxid in taxids[place]))
            found = f"{shared[-1].taxid}\t{diamond_evalue(evalues[start])}" if shared else "0\t0"
            lines.append(f"{one_line(query.id)}\t{found}\n")
        return "".join(lines)

    def write(self, blocks: Iterable[Block], out: TextIO, run: RunInfo, each: Mapper = map) -> None:
        super().write(_warning_if_unplaced(blocks, run), out, run, each)


def _warning_if_unplaced(blocks: Iterable[Block], run: RunInfo) -> Iterator[Block]:
    has_hits = has_tree = False
    for block in blocks:
        has_hits |= len(block.table.rows) > 0
        has_tree = has_tree or any(taxon.parent for taxon in block.taxa.values())
        yield block
    if has_hits and not has_tree:
        message = f"{run.database}: no hit has a taxid that a tree of taxa knows, so every query is left at 0"
        warnings.warn(message, HyblastWarning, stacklevel=1)
