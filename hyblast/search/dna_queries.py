"""The ways from candidates to hits for the segments and the windows of a DNA query (translation.py)."""

import math
from collections.abc import Iterator

import numpy as np

from hyblast.alphabet import Floats, encode
from hyblast.database.volume import Indices
from hyblast.kernels.codons import CodonScores
from hyblast.search.anchored import AnchoredList, codon_scores
from hyblast.search.codon_pairs import Anchor, CodonPair, Protein, align_anchors
from hyblast.search.hits import HSP, Hit
from hyblast.search.query import Query
from hyblast.search.shortlist import Aligned, Context, Shortlist
from hyblast.search.strands import WINDOW_CODONS
from hyblast.search.translation import Translated

_NEAR_END = 15  # residues from a segment's end, within which an HSP may have been cut short by it
_STRETCH, _SURE_LEVEL = 40, 180  # columns; a probability of 0.9, as HSPs store it
_LEAST_BEYOND = 4  # residues of both sequences beyond that end; fewer cannot pay for a stop


def shortlist_for(query: Query, context: Context) -> Shortlist:
    assert isinstance(query, Translated)
    return (WindowList if query.is_window else SegmentList)(query, context)


def _protein(letters: str, query: Query) -> Protein:
    codes = encode(letters)
    return Protein(letters, codes, codes.astype(np.intc), query.scorer.system.positive.take(codes))


class WindowList(AnchoredList):
    query: Translated

    def sizes(self, targets: Indices) -> tuple[int, Indices, Floats]:
        codons = min(self.query.strand.length // 3, WINDOW_CODONS)
        log_pairs = math.log(self.context.sequences * len(self.query.profile) / self.query.fraction / codons)
        return codons, self.context.targets.lengths(targets), np.full(len(targets), log_pairs)

    def follow(self, scores: CodonScores, target: int, anchors: list[Anchor], bars: list[float]) -> Iterator[CodonPair]:
        strand, protein = self.query.strand, _protein(self.context.targets.record(target).sequence, self.query)
        anchors = [each._replace(row=each.base, base=strand.base_of(self.query.start, each.row)) for each in anchors]
        return align_anchors(self.context.workspace.codon_aligner, scores, protein, strand, anchors, bars)


class SegmentList(Shortlist):
    """A segment's stops score as X does. So an HSP that crosses one is replaced by its alignment codon by codon, and
    one that runs up to a stop at the segment's end is aligned that way too, in case it goes on."""

    query: Translated

    def align(self, targets: Indices) -> Aligned:
        aligned, query = super().align(targets), self.query
        letters = query.profile.record.sequence
        before, after = query.start // 3, (query.strand.length - query.start) // 3 - len(letters)
        if not aligned or (max(before, after) <= _LEAST_BEYOND and "*" not in letters):
            return aligned
        with self.context.stages.timing("align"):
            kept, again = Aligned(), Aligned()
            lengths = self.context.targets.lengths(np.array([target for target, _, _ in aligned])).tolist()
            for each, length in zip(aligned, lengths, strict=True):
                start, end, target_start, target_end = each[2][:4]
                has_stop = "*" in letters[start - 1 : end]
                kept += [] if has_stop else [each]
                goes_on = _may_go_on(start - 1, before, target_start - 1)
                if has_stop or goes_on or _may_go_on(len(letters) - end, after, length - target_end):
                    again.append(each)
            return kept + list(self._by_codons(again)) if again else kept

    def accept(self, aligned: Aligned) -> None:
        super().accept([each for each in aligned if not isinstance(each[2], HSP)])
        record = self.context.targets.record
        self._hits += [Hit(record(target), target, [hsp]) for target, _, hsp in aligned if isinstance(hsp, HSP)]

    def _by_codons(self, aligned: Aligned) -> Iterator[tuple[int, float, HSP]]:
        context, query = self.context, self.query
        profile, calibration = query.profile, query.calibration
        if query.scorer.by_context:  # which has no odds for codons beyond the segment
            profile, calibration = query.scorer.matrix_profile(profile.record, context.options.mask)
        scores, aligner = codon_scores(profile, context.options), context.workspace.codon_aligner
        for target, nats, (start, end, target_start, *_, columns, levels) in aligned:
            protein = _protein(context.targets.record(target).sequence, query)
            anchors = [
                Anchor(target_start - 1 + rows, query.start + 3 * (start - 1 + codons), nats, _STRETCH, _STRETCH)
                for codons, rows in _surest_pairs(columns, levels)
            ]
            bars = self._bars(np.array([len(protein.codes)]))[0].tolist()
            for pair in align_anchors(aligner, scores, protein, query.strand, anchors, bars):
                if "*" in pair.dna.residues or "*" in profile.record.sequence[start - 1 : end]:
                    log_evalue = calibration.log_evalue(pair.nats, len(profile), len(protein.codes))
                    bits = float(calibration.bits(np.array(pair.nats)))
                    yield target, pair.nats, pair.as_hsp(bits, float(log_evalue) + self._log_sequences, True)


def _surest_pairs(columns: bytes, levels: bytes) -> Iterator[tuple[int, int]]:
    """Yield the codons and the residues before the surest pair of each stretch, in case long gaps part them."""
    places = [levels.index(max(levels[k : k + _STRETCH]), k) for k in range(0, len(levels), _STRETCH)]
    places.sort(key=lambda place: -levels[place])
    for place in places[:1] + [place for place in places[1:] if levels[place] >= _SURE_LEVEL]:
        yield place - columns.count(b"I", 0, place), place - columns.count(b"D", 0, place)


def _may_go_on(left_in_segment: int, codons_beyond: int, left_in_target: int) -> bool:
    return left_in_segment <= _NEAR_END and min(codons_beyond, left_in_target - left_in_segment) > _LEAST_BEYOND
