"""Giving the kernels the sequences of candidates in which one side is DNA (kernels/dna/translated.pyx)."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hyblast.alphabet import Floats
from hyblast.database.volume import Flags, Indices
from hyblast.kernels.dna.translated import LONGEST_COUNTED_FRAME, DnaAligner
from hyblast.kernels.profiles.composition import RecentMeans
from hyblast.kernels.profiles.positions import PositionsBatch
from hyblast.kernels.selecting.ranking import PairAligner
from hyblast.kernels.selecting.selector import Cutoffs
from hyblast.search.aligning import ALIGNED_ROW_SECONDS, PAIR_SECONDS, SCANNED_CELL_SECONDS, Aligning
from hyblast.search.batches import Batch, ProteinBatch
from hyblast.search.candidates import UNKNOWN, Candidates
from hyblast.search.dna.pieces import strand_count, stretches, two_way_code
from hyblast.search.dna.queries import DnaBatch
from hyblast.search.dna.targets import DnaTargets
from hyblast.search.options import SearchOptions, search_space
from hyblast.search.query import QueryMaker
from hyblast.search.state import SearchState
from hyblast.search.tuning import CONTEXT_EVALUE_FACTOR, FRAMESHIFT_NATS, FRAMESHIFT_RATES

_REACH, _SPARE_BASES = 4, 900  # bases beyond its piece that an alignment may take for each residue, and more for gaps
_RECENT_PROFILES = 500


class DnaAligning(Aligning):
    def __init__(self, state: SearchState, maker: QueryMaker) -> None:
        super().__init__(state)
        options = state.options
        self._rate = options.frameshift_rate if options.frameshifts else 0
        counted = strand_count(options) if options.translate else LONGEST_COUNTED_FRAME
        self._log_count = math.log(state.sequences * counted) - np.interp(self._rate, FRAMESHIFT_RATES, FRAMESHIFT_NATS)
        self._recent_means = RecentMeans() if options.translate else None
        self._by_context = maker.scorer.by_context
        self._profile = lru_cache(_RECENT_PROFILES)(lambda target: maker.from_sequence(state.targets.record(target)))

    def _new_aligner(self) -> PairAligner:
        options = self._state.options
        code = two_way_code(options.genetic_code)
        return DnaAligner(code, self._rate, options.translate, search_space(options), self._recent_means)

    def _load(self, aligner: PairAligner, batch: Batch, candidates: Candidates, cutoffs: Cutoffs) -> Candidates:
        assert isinstance(aligner, DnaAligner)
        if isinstance(batch, DnaBatch):
            self._load_queries(aligner, batch, candidates)
            return self._with_context(aligner, batch, candidates, cutoffs) if self._by_context else candidates
        targets, records, queries = self._state.targets, candidates["target"].copy(), candidates["query"].copy()
        assert isinstance(batch, ProteinBatch) and isinstance(targets, DnaTargets)
        lengths = targets.lengths(records)
        bases, spans = targets.stretches(records, *_reach(candidates, batch.rows[queries], lengths), lengths)
        aligner.take(batch.positions, queries, bases, spans, batch.lengths, self._log_count)
        return candidates

    def _load_queries(
        self, aligner: DnaAligner, batch: DnaBatch, candidates: Candidates, profiles: PositionsBatch | None = None
    ) -> None:
        """The targets are scored by their queries' matrices, unless their `profiles` are given, one for each pair."""
        queries, targets, is_new = candidates["query"], self._state.targets, _starts_pair(candidates)
        pairs, lengths = np.cumsum(is_new, dtype=np.int32) - 1, batch.base_counts[queries]
        residues = targets.residues(candidates["target"][is_new])
        starts, ends = _reach(candidates, np.diff(residues.offsets).astype(np.int64)[pairs], lengths)
        proteins = profiles or batch.proteins(queries[is_new], residues)
        spans = stretches(batch.places[queries] + starts, starts, ends, lengths)
        aligner.take(proteins, pairs, batch.bases, spans, batch.lengths, self._log_count)

    def _with_context(
        self, aligner: DnaAligner, batch: DnaBatch, candidates: Candidates, cutoffs: Cutoffs
    ) -> Candidates:
        """Return the candidates that come near the cutoff under the matrix, and load their context profiles."""
        trial = candidates.copy()
        trial["known"] = UNKNOWN
        loose = replace(SearchOptions(), evalue=max(CONTEXT_EVALUE_FACTOR * cutoffs.evalue, 10), max_targets=0)
        aligner.find_scores(trial.view(np.uint8), Cutoffs(loose))
        candidates = candidates[trial["log_evalue"] < np.inf]
        if len(candidates):
            made = map(self._profile, candidates["target"][_starts_pair(candidates)].tolist())
            self._load_queries(
                aligner, batch, candidates, PositionsBatch([(each.positions, each.calibration) for each in made])
            )
        return candidates

    def _costs(self, batch: Batch, candidates: Candidates) -> tuple[Floats, int]:
        if isinstance(batch, ProteinBatch):
            rows = batch.rows[candidates["query"]]
        else:
            rows = self._state.targets.lengths(candidates["target"])
        codons = candidates["codons"].astype(np.float64)
        costs = SCANNED_CELL_SECONDS * rows * codons + ALIGNED_ROW_SECONDS * np.minimum(rows, codons)
        return PAIR_SECONDS + costs * (3 if self._rate else 1), self._state.limits.threads


def _starts_pair(candidates: Candidates) -> Flags:
    return np.append(True, (np.diff(candidates["query"]) != 0) | (np.diff(candidates["target"]) != 0))


def _reach(candidates: Candidates, residues: Indices, lengths: Indices) -> tuple[Indices, Indices]:
    """Return, along the plus strand, the stretch in which a protein may be aligned from each candidate's piece."""
    starts = candidates["start"].astype(np.int64)
    ends = starts + 3 * candidates["codons"]
    starts, ends = np.where(candidates["frame"] > 0, (starts, ends), (lengths - ends, lengths - starts))
    reach = _REACH * residues + _SPARE_BASES
    return np.maximum(starts - reach, 0), np.minimum(ends + reach, lengths)
