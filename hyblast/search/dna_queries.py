"""The ways from candidates to hits for the segments and the windows of a DNA query (translation.py)."""

import math
from collections.abc import Iterator
from dataclasses import replace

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

    def follow(
        self, scores: CodonScores, target: int, anchors: list[Anchor], bars: list[float]
    ) -> Iterator[CodonPair]:
        strand, protein = self.query.strand, _protein(self.context.targets.record(target).sequence, self.query)
        anchors = [Anchor(row, strand.base_of(self.query.start, letter), nats) for letter, row, nats in anchors]
        return align_anchors(self.context.workspace.codon_aligner, scores, protein, strand, anchors, bars)


class SegmentList(Shortlist):
    """An HSP that runs up to a stop at the segment's end is aligned again, codon by codon, in case it goes on."""

    query: Translated

    def align(self, targets: Indices) -> Aligned:
        aligned, query = super().align(targets), self.query
        length = len(query.profile)
        before, after = query.start // 3, (query.strand.length - query.start) // 3 - length
        if max(before, after) <= _LEAST_BEYOND or not aligned:
            return aligned
        with self.context.stages.timing("align"):
            lengths = self.context.targets.lengths(np.array([target for target, _, _ in aligned])).tolist()
            cut = [
                (target, nats, fields) for (target, nats, fields), columns in zip(aligned, lengths, strict=True)
                if _may_go_on(fields[0] - 1, before, fields[2] - 1)
                or _may_go_on(length - fields[1], after, columns - fields[3])
            ]  # fmt: skip
            return aligned + list(self._continued(cut)) if cut else aligned

    def accept(self, aligned: Aligned) -> None:
        super().accept([each for each in aligned if not isinstance(each[2], HSP)])
        record = self.context.targets.record
        self._hits += [Hit(record(target), target, [hsp]) for target, _, hsp in aligned if isinstance(hsp, HSP)]

    def _continued(self, cut: Aligned) -> Iterator[tuple[int, float, HSP]]:
        context, query = self.context, self.query
        profile, calibration = query.profile, query.calibration
        if query.scorer.by_context:  # which has no odds for codons beyond the segment
            profile, calibration = query.scorer.matrix_profile(profile.record, context.options.mask)
        scores, aligner = codon_scores(profile, context.options), context.workspace.codon_aligner
        low, high = sorted(query.strand.place(query.start, query.start + 3 * len(profile) - 3)[:2])
        for target, nats, (query_start, _, target_start, *_, columns, levels) in cut:
            protein = _protein(context.targets.record(target).sequence, query)
            surest = columns[: levels.index(max(levels))]
            codon, row = query_start - 1 + len(surest) - surest.count(b"I"), target_start - 1 + len(surest) - surest.count(b"D")
            lengths = np.array([len(protein.codes)])
            anchor = Anchor(row, query.start + 3 * codon, nats)
            for pair in align_anchors(aligner, scores, protein, query.strand, [anchor], self._bars(lengths)[0].tolist()):
                if not (low <= pair.dna.start <= high and low <= pair.dna.end <= high):
                    log_evalue = calibration.log_evalue(pair.nats, len(profile), lengths[0]) + self._log_sequences
                    yield target, pair.nats, pair.as_hsp(float(calibration.bits(np.array(pair.nats))), float(log_evalue), True)


def _may_go_on(left_in_segment: int, codons_beyond: int, left_in_target: int) -> bool:
    return left_in_segment <= _NEAR_END and min(codons_beyond, left_in_target - left_in_segment) > _LEAST_BEYOND
