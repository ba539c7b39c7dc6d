"""The HSPs of a protein and a strand of DNA, found from anchors by the codon aligner (kernels/dna/codons.pyx)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import Codes, decode
from hyblast.database.volume import Indices
from hyblast.kernels.dna.codons import SHUT_BASES, CodonAligner, CodonScores
from hyblast.search.hits import _SHIFTS, HSP, Hit, Side, codon_hsp, query_span, target_span
from hyblast.search.strands import Strand

_REACH, _SPARE_BASES = 4, 600  # bases of DNA that each residue beyond an anchor may take, and more for long gaps
_SWAPPED = bytes.maketrans(b"DI", b"ID")
_SPANS = query_span, target_span
_BLOCK = 1024  # bases; only HSPs that touch the same block are compared, since a chromosome may have very many
_BETTER_NATS = 3  # by which an alignment across a segment's end must beat the one within it


class Protein(NamedTuple):
    letters: str
    codes: Codes
    odds_index: NDArray[np.intc]
    positive: NDArray[np.uint32]


class Anchor(NamedTuple):
    row: int  # in the protein
    base: int  # where the codon starts on its strand
    nats: float
    before: int = 0  # residues to either side that must be looked at
    after: int = 0


class CodonPair(NamedTuple):
    """One alignment. 'D' is a column of the protein alone."""

    nats: float
    protein: Side
    dna: Side
    columns: bytes
    levels: bytes

    def as_hsp(self, bits: float, log_evalue: float, dna_is_query: bool) -> HSP:
        if dna_is_query:
            columns = self.columns.translate(_SWAPPED)
            return codon_hsp(self.nats, bits, log_evalue, self.dna, self.protein, columns, self.levels)
        return codon_hsp(self.nats, bits, log_evalue, self.protein, self.dna, self.columns, self.levels)


def align_anchors(
    aligner: CodonAligner, scores: CodonScores, protein: Protein, strand: Strand, anchors: Sequence[Anchor],
    bars: Sequence[float],
) -> Iterator[CodonPair]:  # fmt: skip
    """Yield the alignments from anchors that lie near each other, given the best first and a row of pair_bars."""
    floor, further, trusted = bars
    origin = max(min(each.base - _REACH * each.row for each in anchors) - _SPARE_BASES, 0)
    end = max(each.base + _REACH * (len(protein.codes) - each.row) for each in anchors) + _SPARE_BASES
    bases, tracks = strand.bases(origin, end), list[NDArray[np.int32]]()
    for row, base, nats, before, after in anchors:
        for _ in range(2):  # a stronger neighbour in the band may be found first
            if any(track[row] >= 0 and abs(track[row] + origin - base) <= SHUT_BASES for track in tracks):
                break
            found = aligner.align(
                scores, *protein[1:], bases, (row, base - origin, nats, before, after),
                further if tracks else floor, trusted, np.array(tracks) if tracks else None,
            )  # fmt: skip
            if found is None:
                break
            score, first_row, last_row, first, last, columns, levels, residues, track = found
            start, stop, frame = strand.place(origin + first, origin + last)
            tracks.append(track)
            sides = Side(first_row + 1, last_row + 1, protein.letters), Side(start, stop, decode(residues), frame)
            yield CodonPair(score, *sides, columns, levels)
            if first_row <= row <= last_row:
                break


def without_duplicates(hit: Hit, on_segments: Iterable[HSP] = ()) -> Hit:
    """Drop each HSP that shares a pair with a better one, as those found from neighbouring windows do.

    Those found `on_segments` of one frame join the others, and give way only to one that is clearly better.
    """
    ranked = [(hsp.nats + _BETTER_NATS, hsp) for hsp in on_segments] + [(hsp.nats, hsp) for hsp in hit.hsps]
    kept: list[HSP] = []
    near, pairs = defaultdict[int, list[int]](list), dict[int, Indices]()

    def share(one: HSP, other: HSP) -> bool:
        if _corners(one) & _corners(other):
            return True
        if not all(span(one)[0] <= span(other)[1] and span(other)[0] <= span(one)[1] for span in _SPANS):
            return False
        for hsp in one, other:
            if id(hsp) not in pairs:
                pairs[id(hsp)] = _pairs(hsp)
        own, others = pairs[id(one)], pairs[id(other)]
        return bool((others.take(others.searchsorted(own), mode="clip") == own).any())

    for _, hsp in sorted(ranked, key=lambda each: -each[0]):
        start, end = target_span(hsp) if hsp.target_frame else query_span(hsp)
        blocks = [near[block] for block in range(start // _BLOCK, end // _BLOCK + 1)]
        if not any(share(hsp, kept[other]) for other in set().union(*blocks)):
            for block in blocks:
                block.append(len(kept))
            kept.append(hsp)
    return replace(hit, hsps=sorted(kept, key=lambda hsp: hsp._log_evalue))


def _corners(hsp: HSP) -> set[tuple[int, int, int]]:
    """Return the first pair and the last."""
    way = 1 if hsp.query_frame + hsp.target_frame > 0 else -1
    return {(way, hsp.query_start, hsp.target_start), (2 * way, hsp.query_end, hsp.target_end)}


def _pairs(hsp: HSP) -> Indices:
    """Return a number for each pair of a residue and a codon, in rising order."""
    columns = np.frombuffer(hsp._columns if hsp.target_frame else hsp._columns.translate(_SWAPPED), np.uint8)
    skipped, repeated = (columns == mark for mark in _SHIFTS)
    has_row, has_codon = (~(skipped | repeated | (columns == gap)) for gap in b"ID")
    row, base = (hsp.query_start, hsp.target_start) if hsp.target_frame else (hsp.target_start, hsp.query_start)
    sign = 1 if hsp.query_frame + hsp.target_frame > 0 else -1
    bases = sign * base + np.cumsum(3 * has_codon + skipped - repeated)
    numbers: Indices = ((bases << 24) + row + np.cumsum(has_row))[has_row & has_codon]
    return numbers
