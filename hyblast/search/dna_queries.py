"""The ways from candidates to hits for the segments and the windows of a DNA query (translation.py)."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hyblast.alphabet import Floats, encode
from hyblast.database.volume import Indices
from hyblast.kernels.dna.codons import CodonScores
from hyblast.search.anchored import AnchoredList, codon_scores
from hyblast.search.codon_pairs import Anchor, CodonPair, Protein, align_anchors
from hyblast.search.filters import judges_hsps
from hyblast.search.hits import HSP, Hit
from hyblast.search.options import SearchOptions
from hyblast.search.query import Query
from hyblast.search.shortlist import Context, Shortlist
from hyblast.search.strands import WINDOW_CODONS
from hyblast.search.translation import Translated

if TYPE_CHECKING:
    from typing_extensions import Self

_NEAR_END = 15  # residues from a segment's end, within which an HSP may have been cut short by it
_STRETCH, _SURE_LEVEL = 40, 180  # columns; a probability of 0.9, as HSPs store it
_LEAST_BEYOND = 4  # residues of both sequences beyond that end; fewer cannot pay for a stop
_PART_EVALUE = 1e-3  # a hit that goes on beyond a stop need not meet a stricter cutoff before it has done so


def shortlist_maker(context: Context, reported: SearchOptions) -> Callable[[Query], Shortlist]:
    """A record's pieces keep all their hits, since a target among the best in one keeps its HSPs in the others. But
    where only one HSP is reported, a whole open frame, as of most reads, needs only its own best targets."""
    for_frames = context
    if reported.max_hsps == 1 and not (judges_hsps(reported) or reported.range_culling or reported.iterations > 1):
        for_frames = replace(context, options=replace(context.options, max_hsps=1, max_targets=reported.max_targets))
    for_segments = replace(context, options=replace(context.options, evalue=max(context.options.evalue, _PART_EVALUE)))

    def shortlist_for(query: Query) -> Shortlist:
        assert isinstance(query, Translated)
        if query.is_window:
            return WindowList(query, context)
        if max(_codons_around(query)) <= _LEAST_BEYOND and "*" not in query.letters:
            return Shortlist(query, for_frames)
        return SegmentList(query, for_segments)

    return shortlist_for


def _codons_around(segment: Translated) -> tuple[int, int]:
    return segment.start // 3, (len(segment.bases) - segment.start) // 3 - len(segment.positions)


def _protein(letters: str, query: Query) -> Protein:
    codes = encode(letters)
    return Protein(letters, codes, codes.astype(np.intc), query.scorer.system.positive.take(codes))


class WindowList(AnchoredList):
    query: Translated

    def sizes(self, targets: Indices) -> tuple[int, Indices, Floats]:
        codons = min(len(self.query.bases) // 3, WINDOW_CODONS)
        log_pairs = math.log(self.context.sequences * len(self.query.positions) / self.query.fraction / codons)
        return codons, self.context.targets.lengths(targets), np.full(len(targets), log_pairs)

    def follow(self, scores: CodonScores, target: int, anchors: list[Anchor], bars: list[float]) -> Iterator[CodonPair]:
        strand, protein = self.query.strand, _protein(self.context.targets.record(target).sequence, self.query)
        anchors = [each._replace(row=each.base, base=strand.base_of(self.query.start, each.row)) for each in anchors]
        return align_anchors(self.context.workspace.codon_aligner, scores, protein, strand, anchors, bars)


class SegmentList(Shortlist):
    """A segment's stops score as X does. So an HSP that crosses one is replaced by its alignment codon by codon, and
    one that runs up to a stop at the segment's end is aligned that way too, in case it goes on."""

    query: Translated

    @classmethod
    def align(cls, work: Sequence[tuple["Self", Indices]]) -> list[list[Hit]]:
        found = super().align(work)
        with work[0][0].context.stages.timing("align"):
            return [hits and each._across_stops(hits) for (each, _), hits in zip(work, found, strict=True)]

    def _across_stops(self, hits: list[Hit]) -> list[Hit]:
        letters, (before, after) = self.query.letters, _codons_around(self.query)
        again = []
        for hit in hits:
            kept = []
            for hsp in hit.hsps:
                has_stop = "*" in letters[hsp.query_start - 1 : hsp.query_end]
                kept += [] if has_stop else [hsp]
                left = len(letters) - hsp.query_end, after, hit.target_length - hsp.target_end
                if has_stop or _may_go_on(hsp.query_start - 1, before, hsp.target_start - 1) or _may_go_on(*left):
                    again.append((hit, hsp))
            hit.hsps = kept
        return [hit for hit in hits if hit.hsps] + list(self._by_codons(again)) if again else hits

    def _by_codons(self, found: list[tuple[Hit, HSP]]) -> Iterator[Hit]:
        context, query = self.context, self.query
        profile, calibration = query.profile, query.calibration
        if query.scorer.by_context:  # which has no odds for codons beyond the segment
            profile, calibration = query.scorer.matrix_profile(profile.record, context.options.mask)
        scores, aligner = codon_scores(profile, context.options), context.workspace.codon_aligner
        all_bars = self._bars(np.array([hit.target_length for hit, _ in found])).tolist()
        for (hit, hsp), bars in zip(found, all_bars, strict=True):
            protein, first = _protein(hit.target.sequence, query), hsp.query_start - 1
            anchors = [
                Anchor(hsp.target_start - 1 + rows, query.start + 3 * (first + codons), hsp.nats, _STRETCH, _STRETCH)
                for codons, rows in _surest_pairs(hsp._columns, hsp._levels)
            ]
            for pair in align_anchors(aligner, scores, protein, query.strand, anchors, bars):
                if "*" in pair.dna.residues or "*" in profile.record.sequence[first : hsp.query_end]:
                    log_evalue = calibration.log_evalue(pair.nats, len(profile), len(protein.codes))
                    bits = float(calibration.bits(np.array(pair.nats)))
                    yield replace(hit, hsps=[pair.as_hsp(bits, float(log_evalue) + self._log_sequences, True)])


def _surest_pairs(columns: bytes, levels: bytes) -> Iterator[tuple[int, int]]:
    """Yield the codons and the residues before the surest pair of each stretch, in case long gaps part them."""
    places = [levels.index(max(levels[k : k + _STRETCH]), k) for k in range(0, len(levels), _STRETCH)]
    places.sort(key=lambda place: -levels[place])
    for place in places[:1] + [place for place in places[1:] if levels[place] >= _SURE_LEVEL]:
        yield place - columns.count(b"I", 0, place), place - columns.count(b"D", 0, place)


def _may_go_on(left_in_segment: int, codons_beyond: int, left_in_target: int) -> bool:
    return left_in_segment <= _NEAR_END and min(codons_beyond, left_in_target - left_in_segment) > _LEAST_BEYOND
