"""Queries as the pipeline takes them: a Profile with its statistics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hyblast.alphabet import Floats, encode
from hyblast.formats.fasta import clean_record
from hyblast.formats.record import Record
from hyblast.formats.residues import are_plain_residues
from hyblast.formats.scores.matrix import read_matrix
from hyblast.kernels.profiles.composition import MatrixOdds
from hyblast.kernels.profiles.odds import odds_by_letter
from hyblast.kernels.profiles.positions import Positions
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring.context import CONTEXT
from hyblast.scoring.naming import Scoring
from hyblast.scoring.profile import Profile, context_profiles, matrix_odds, model_repeat_odds, sequence_profile, whole
from hyblast.scoring.system import ScoringSystem, with_gap_costs
from hyblast.search.options import SearchOptions
from hyblast.search.sources import Model, content_of
from hyblast.search.tuning import (
    DEFAULT_MATRIX,
    LEAST_OWN_NATS,
    LEAST_OWN_SHARE,
    MODES,
    PEPTIDE_LENGTH,
    PEPTIDE_MATRIX,
    READ_GAP_COSTS,
    READ_MATRIX,
    Kind,
)
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration
from hyblast.stats.profiles import calibrate_profile, calibrate_profiles, uncalibrated

if TYPE_CHECKING:
    from hyblast.formats.models.saved_profile import SavedProfile
    from hyblast.scoring.building import Tally
    from hyblast.scoring.models import ProfileMaker


@dataclass(slots=True, eq=False)
class Query:
    """A protein or a model. Under a matrix it costs little until its profile is asked for."""

    positions: Positions
    _source: Profile | Record
    calibration: Calibration
    kind: Kind
    scorer: "Scorer"  # of a sequence; for a model, the source of pseudocounts and gap costs
    observed: Floats | None = None  # the weighted frequencies that a model was made from, where they are known
    has_own_scores: bool = False  # as an HMM, a PSSM or a saved profile has

    @property
    def profile(self) -> Profile:
        if not isinstance(self._source, Profile):
            self._source = sequence_profile(self._source, self.scorer.system, self.scorer.discounts_repeats)
        return self._source

    @property
    def record(self) -> Record:
        return self._source.record if isinstance(self._source, Profile) else self._source

    @property
    def is_model(self) -> bool:
        """Whether it knows more than the letters of its record."""
        return self.kind is Kind.MODEL

    @property
    def scoring(self) -> Scoring:
        return self.scorer.name._replace(matrix="profile") if self.has_own_scores else self.scorer.name


class Scorer:
    """A matrix or the context model, with gap costs."""

    def __init__(self, options: SearchOptions) -> None:
        name = options.matrix or usual_matrix(options)
        if name.lower() == CONTEXT and options.translate and options.frameshifts:
            name = DEFAULT_MATRIX
        self.by_context, self.discounts_repeats = name.lower() == CONTEXT, options.mask
        # The context model counts gap costs and positives as the usual matrix does.
        matrix, adjust = read_matrix(DEFAULT_MATRIX if self.by_context else name), options.composition == "pair"
        self.system: ScoringSystem = with_gap_costs(matrix, options.gap_open, options.gap_extend, adjust)
        self.name = Scoring(CONTEXT if self.by_context else matrix.name, self.system.gap_open, self.system.gap_extend)

    def profile(self, record: Record, discount_repeats: bool) -> Profile:
        if self.by_context:
            return context_profiles([record], self.system, discount_repeats)[0]
        return sequence_profile(record, self.system, discount_repeats)

    def calibration(self, profile: Profile) -> Calibration:
        return calibrate_profile(profile) if self.by_context else self.matrix_calibration

    def under_matrix(self, record: Record) -> Query:
        positions = Positions.of_sequence(encode(record.sequence).tobytes(), self._odds)
        return Query(positions, record, self.matrix_calibration, Kind.SEQUENCE, self)

    @cached_property
    def _odds(self) -> MatrixOdds:
        return matrix_odds(self.system, self.discounts_repeats)

    @cached_property
    def matrix_calibration(self) -> Calibration:
        return calibrate(self.system)


def usual_matrix(options: SearchOptions) -> str:
    """Return the scoring of options that name no matrix. Gap costs and the published score both imply one."""
    is_published = not options.mask and options.composition == "none"
    is_plain = not is_published and (options.gap_open, options.gap_extend) == (None, None)
    has_dna = options.translate or options.translate_targets
    return CONTEXT if MODES[options.mode].by_context and is_plain and not has_dna else DEFAULT_MATRIX


class QueryMaker:
    """Turns sequences and models into Queries, under the scoring that the options ask for."""

    def __init__(self, options: SearchOptions) -> None:
        self._options = options
        self.scorer = Scorer(options)

    @cached_property
    def short_scorer(self) -> Scorer:
        """For peptides or, with DNA queries, reads. Options that name a scoring name it for all queries."""
        options = self._options
        if (options.matrix, options.gap_open, options.gap_extend) != (None, None, None):
            return self.scorer
        if options.translate:
            return Scorer(
                replace(options, matrix=READ_MATRIX, gap_open=READ_GAP_COSTS[0], gap_extend=READ_GAP_COSTS[1])
            )
        return Scorer(replace(options, matrix=PEPTIDE_MATRIX))

    @cached_property
    def _matrix_scorer(self) -> Scorer:
        return Scorer(replace(self._options, matrix=DEFAULT_MATRIX))

    def scorer_for(self, residues: int) -> Scorer:
        """For a protein of this length."""
        return self.short_scorer if residues < PEPTIDE_LENGTH else self.scorer

    def from_sequence(self, record: Record) -> Query:
        return self.from_sequences([record])[0]

    def from_sequences(self, records: Sequence[Record]) -> list[Query]:
        records = list(map(_clean, records))
        scorers = [self.scorer_for(len(each.sequence)) for each in records]
        by_context = iter(
            self._by_context([each for each, scorer in zip(records, scorers, strict=True) if scorer.by_context])
        )
        return [
            next(by_context) if scorer.by_context else scorer.under_matrix(record)
            for record, scorer in zip(records, scorers, strict=True)
        ]

    def _by_context(self, records: list[Record]) -> list[Query]:
        if not records:
            return []
        profiles = context_profiles(records, self.scorer.system, self._options.mask)
        return [
            self._matrix_scorer.under_matrix(profile.record)
            if is_mostly_repeats and not self._options.matrix
            else Query(profile.positions, profile, calibration, _kind_of(profile), self.scorer)
            for profile, calibration, is_mostly_repeats in zip(
                profiles, calibrate_profiles(profiles), _are_mostly_repeats(profiles), strict=True
            )
        ]

    def from_model(self, model: Model) -> Query:
        from hyblast.formats.models.hmmer import Hmm
        from hyblast.formats.models.pssm import Pssm
        from hyblast.formats.msa import Msa

        match content := content_of(model):
            case Hmm():
                query = self._model(self._profiles.from_hmm(content), None, self.scorer)
            case Msa():
                return self._model(*self._profiles.from_msa(content), self.scorer)
            case Pssm():
                query = self._model(self._profiles.from_pssm(content, model.id), content.frequencies, self.scorer)
            case _:
                query = self._from_saved(content)
        return replace(query, has_own_scores=True)

    def from_tally(self, first: Query, counted: "Tally") -> Query:
        """Return the next round's query, given the first round's and the included hits."""
        maker = replace(self._profiles, system=first.scorer.system, by_context=first.scorer.by_context)
        profile = maker.from_tally(first.record, counted, first.profile if first.is_model else None)
        return self._model(profile, counted.frequencies, first.scorer)

    def _model(self, profile: Profile, observed: Floats | None, scorer: Scorer) -> Query:
        return Query(profile.positions, profile, calibrate_profile(profile), Kind.MODEL, scorer, observed)

    def _from_saved(self, saved: "SavedProfile") -> Query:
        codes = encode(saved.record.sequence)
        distinct, inverse = np.unique(saved.odds, axis=0, return_inverse=True)
        repeat_odds = None
        if self._options.mask and saved.is_model:
            repeat_odds = model_repeat_odds(codes, self._options.composition == "pair")
        elif self._options.mask:
            repeat_odds = odds_by_letter(saved.odds, codes, whole(codes))[0]
        is_learned = saved.is_model or len(distinct) > len(set(saved.record.sequence))  # a matrix has a row a letter
        is_learned &= self._options.mask or self._options.composition == "pair"
        index = inverse.ravel().astype(np.intc)
        profile = Profile(
            saved.record, codes, distinct, index, saved.positive, saved.transitions, repeat_odds, is_learned
        )
        if saved.is_model and saved.masked.any():  # it was calibrated with those positions left out
            return self._model(profile, None, self.scorer)
        kind = Kind.MODEL if saved.is_model else _kind_of(profile)
        return Query(profile.positions, profile, Calibration(*saved.statistics), kind, self.scorer)

    @cached_property
    def _profiles(self) -> "ProfileMaker":
        from hyblast.scoring.models import ProfileMaker  # a search with plain sequences does not pay for this import

        return ProfileMaker(
            self.scorer.system, self._options.mask, self._options.gaps == "position", self.scorer.by_context
        )


def _kind_of(sequence: Profile) -> Kind:
    return Kind.CONTEXT if sequence.learned_null else Kind.SEQUENCE


def _clean(record: Record) -> Record:
    if not (isinstance(record, Record) and isinstance(record.sequence, str)):
        raise TypeError("a query must be Record(title, letters), with both as text, or come from read_queries")
    return (
        record
        if record.sequence and are_plain_residues(record.sequence)
        else clean_record(record.title, record.sequence)
    )


def _are_mostly_repeats(profiles: list[Profile]) -> list[bool]:
    """Return whether repeats leave so little of each context profile's match to itself that it could be lost."""
    plain, discounted = Stripes().own_nats(uncalibrated(profiles), np.arange(len(profiles)))
    return list(discounted < np.minimum(LEAST_OWN_NATS, LEAST_OWN_SHARE * plain))
