"""Queries as the pipeline takes them: a Profile with its statistics and its filters' settings."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from hyblast.alphabet import Floats, decode, encode
from hyblast.formats.fasta import clean_record
from hyblast.formats.record import Record
from hyblast.formats.residues import are_plain_residues
from hyblast.formats.scores.matrix import read_matrix
from hyblast.kernels.profiles.composition import MatrixOdds
from hyblast.kernels.profiles.odds import odds_by_letter
from hyblast.kernels.profiles.positions import Positions
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring.context import CONTEXT
from hyblast.scoring.profile import Profile, context_profile, matrix_odds, model_repeat_odds, sequence_profile
from hyblast.scoring.system import ScoringSystem, with_gap_costs
from hyblast.search.hits import Scoring
from hyblast.search.modes import MODES, SHORT_QUERY, Seeding
from hyblast.search.options import SearchOptions
from hyblast.search.short import is_short, short_scoring, suited_seeding
from hyblast.search.sources import Model, content_of
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration
from hyblast.stats.profiles import calibrate_profile

if TYPE_CHECKING:
    from hyblast.formats.models.saved_profile import SavedProfile
    from hyblast.scoring.building import Tally
    from hyblast.scoring.models import ProfileMaker

DEFAULT_MATRIX = "PFASUM43"
_SAFE_NATS, _SAFE_SHARE = 120, 0.85


@dataclass(slots=True, eq=False)
class Query:
    """A file of reads makes millions, so one must cost little until its profile is asked for."""

    positions: Positions
    _source: Profile | Record | None  # under a matrix, a protein's Record or nothing for a translation
    calibration: Calibration
    seeding: Seeding | None  # None scores every pair
    scorer: "Scorer"  # of a sequence; for a model, the source of pseudocounts and gap costs
    fraction: float = 1  # of the search space of what the user asked with, which for DNA is all frames
    is_model: bool = False  # whether it knows more than the letters of its record
    observed: Floats | None = None  # the weighted frequencies that a model was made from, where they are known
    unwanted: Record | None = None  # a target to leave out
    has_own_scores: bool = False  # as an HMM, a PSSM or a saved profile has

    @property
    def profile(self) -> Profile:
        if not isinstance(self._source, Profile):
            self._source = self.scorer.matrix_profile(self.record, self.scorer.discounts_repeats)[0]
        return self._source

    @property
    def record(self) -> Record:
        source = self._source or Record("", self.letters)
        return source.record if isinstance(source, Profile) else source

    @property
    def letters(self) -> str:
        return decode(self.positions.codes) if self._source is None else self.record.sequence

    @property
    def scoring(self) -> Scoring:
        return self.scorer.name._replace(matrix="profile") if self.has_own_scores else self.scorer.name


class Scorer:
    """A matrix or the context model, with gap costs."""

    def __init__(self, options: SearchOptions) -> None:
        name = options.matrix or usual_matrix(options)
        if name.lower() == CONTEXT and options.translate and options.frameshifts:  # no one frame is the context
            name = DEFAULT_MATRIX
        self.by_context, self.discounts_repeats = name.lower() == CONTEXT, options.mask
        # The context model counts gap costs and positives as the usual matrix does.
        matrix, adjust = read_matrix(DEFAULT_MATRIX if self.by_context else name), options.composition == "pair"
        self.system: ScoringSystem = with_gap_costs(matrix, options.gap_open, options.gap_extend, adjust)
        self.name = Scoring(CONTEXT if self.by_context else matrix.name, self.system.gap_open, self.system.gap_extend)

    def profile(self, record: Record, discount_repeats: bool) -> Profile:
        return (context_profile if self.by_context else sequence_profile)(record, self.system, discount_repeats)

    def calibration(self, profile: Profile) -> Calibration:
        return calibrate_profile(profile) if self.by_context else self._matrix_calibration

    def matrix_profile(self, record: Record, discount_repeats: bool) -> tuple[Profile, Calibration]:
        """Under the matrix, even where the context model is the scoring."""
        return sequence_profile(record, self.system, discount_repeats), self._matrix_calibration

    def translation(self, codes: bytes, may_use_context: bool) -> tuple[Positions, Profile | None, Calibration]:
        """Return the first fields of its Query."""
        if not (self.by_context and may_use_context):
            return Positions.of_sequence(codes, self._odds), None, self._matrix_calibration
        profile = self.profile(Record("", decode(codes)), self.discounts_repeats)
        return profile.positions, profile, self.calibration(profile)

    def protein(self, record: Record) -> tuple[Positions, Record, Calibration]:
        """The same for a protein under the matrix."""
        return Positions.of_sequence(encode(record.sequence).tobytes(), self._odds), record, self._matrix_calibration

    @cached_property
    def _odds(self) -> MatrixOdds:
        return matrix_odds(self.system, self.discounts_repeats)

    @cached_property
    def _matrix_calibration(self) -> Calibration:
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
        options = short_scoring(self._options)
        return Scorer(options) if options else self.scorer

    @cached_property
    def _matrix_scorer(self) -> Scorer:
        return Scorer(replace(self._options, matrix=DEFAULT_MATRIX))

    def scorer_for(self, residues: int) -> Scorer:
        """For a protein of this length, or DNA whose frames are."""
        return self.short_scorer if is_short(self._options, residues) else self.scorer

    def from_sequence(self, record: Record) -> Query:
        if not (isinstance(record, Record) and isinstance(record.sequence, str)):
            raise TypeError("a query must be Record(title, letters), with both as text, or come from read_queries")
        if not (record.sequence and are_plain_residues(record.sequence)):
            record = clean_record(record.title, record.sequence)
        scorer = self.scorer_for(len(record.sequence))
        if scorer.by_context:
            profile = scorer.profile(record, self._options.mask)
            if self._options.matrix or not _is_mostly_repeats(profile):
                return Query(profile.positions, profile, scorer.calibration(profile), self._seeding(profile), scorer)
            scorer = self._matrix_scorer
        seeding = seeding_for(self._options.mode, min(len(record.sequence), SHORT_QUERY), False, False)
        return Query(*scorer.protein(record), seeding, scorer)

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
        calibration, seeding = calibrate_profile(profile), self._seeding(profile, True)
        return Query(profile.positions, profile, calibration, seeding, scorer, is_model=True, observed=observed)

    def _from_saved(self, saved: "SavedProfile") -> Query:
        codes = encode(saved.record.sequence)
        distinct, inverse = np.unique(saved.odds, axis=0, return_inverse=True)
        repeat_odds = None
        if self._options.mask and saved.is_model:
            repeat_odds = model_repeat_odds(codes, self._options.composition == "pair")
        elif self._options.mask:
            repeat_odds = odds_by_letter(saved.odds, codes)
        is_learned = saved.is_model or len(distinct) > len(set(saved.record.sequence))  # a matrix has a row a letter
        is_learned &= self._options.mask or self._options.composition == "pair"
        index = inverse.ravel().astype(np.intc)
        profile = Profile(
            saved.record, codes, distinct, index, saved.positive, saved.transitions, repeat_odds, is_learned
        )
        if saved.is_model and saved.masked.any():  # it was calibrated with those positions left out
            return self._model(profile, None, self.scorer)
        seeding = self._seeding(profile, saved.is_model)
        calibration = Calibration(*saved.statistics)
        return Query(profile.positions, profile, calibration, seeding, self.scorer, is_model=saved.is_model)

    def _seeding(self, profile: Profile, is_model: bool = False) -> Seeding | None:
        return seeding_for(self._options.mode, min(len(profile), SHORT_QUERY), is_model, profile.learned_null)

    @cached_property
    def _profiles(self) -> "ProfileMaker":
        from hyblast.scoring.models import ProfileMaker  # a search with plain sequences does not pay for this import

        return ProfileMaker(
            self.scorer.system, self._options.mask, self._options.gaps == "position", self.scorer.by_context
        )


def _is_mostly_repeats(profile: Profile) -> bool:
    """The context model expects remote relatives, so an exact match gains less than under a matrix. Where repeats
    take much of that and leave little, the match could be lost."""
    whole, discounted = Stripes(profile).own_nats()
    return discounted < min(_SAFE_NATS, _SAFE_SHARE * whole)


@cache
def seeding_for(
    mode_name: str, positions: int, is_model: bool, is_learned: bool, in_read: bool = False, in_genome: bool = False
) -> Seeding | None:
    """Beyond SHORT_QUERY, the number of positions makes no difference."""
    mode = MODES[mode_name]
    special = mode.models if is_model else mode.contexts if is_learned else mode.reads if in_read else None
    seeding = special or mode.sequences
    return seeding and suited_seeding(seeding.for_genomes(positions) if in_genome else seeding, positions, in_read)
