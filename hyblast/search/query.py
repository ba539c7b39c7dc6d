"""Queries as the pipeline takes them: a Profile with its statistics."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hyblast.formats.fasta import clean_record
from hyblast.formats.matrix import read_matrix
from hyblast.formats.record import Record
from hyblast.formats.residues import are_plain_residues
from hyblast.scoring.alphabet import LETTERS, encode
from hyblast.scoring.profile import Profile, model_repeat_odds, sequence_profile
from hyblast.scoring.system import ScoringSystem, with_gap_costs
from hyblast.search.options import SearchOptions
from hyblast.search.sources import Model
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration
from hyblast.stats.profiles import calibrate_profile

if TYPE_CHECKING:
    from hyblast.formats.saved_profile import SavedProfile
    from hyblast.scoring.building import Tally
    from hyblast.scoring.models import ProfileMaker

DEFAULT_MATRIX = "PFASUM43"
PEPTIDE_MATRIX = "PAM30"  # a few residues can be significant only if each match counts for much
PEPTIDE_LENGTH = 30  # queries shorter than this are peptides
READ_MATRIX, READ_GAP_COSTS = "VTML120", (17, 1.5)  # a read is too short for distant relatives, or to pay for a gap
READ_CODONS = 100  # DNA with shorter frames than this is a read


@dataclass(frozen=True, eq=False)
class Query:
    profile: Profile
    calibration: Calibration
    is_model: bool = False  # whether it knows more than the letters of its record
    is_read: bool = False
    scored_as_short: bool = False
    system: ScoringSystem | None = None  # of a sequence
    share: float = 1  # of the search space of what the user asked with, which for DNA is all frames


class Scoring:
    """One scoring system, calibrated when it is first used."""

    def __init__(self, matrix: str, options: SearchOptions) -> None:
        self.system: ScoringSystem = with_gap_costs(
            read_matrix(matrix), options.gap_open, options.gap_extend, options.composition == "pair"
        )

    @cached_property
    def calibration(self) -> Calibration:
        return calibrate(self.system)


class QueryMaker:
    """Turns sequences and models into Queries, under the scoring that the options ask for."""

    def __init__(self, options: SearchOptions) -> None:
        self._options = options
        self.scoring = Scoring(options.matrix or DEFAULT_MATRIX, options)

    @cached_property
    def short_scoring(self) -> Scoring:
        """For reads if the queries are DNA, and else for peptides."""
        options = self._options
        if options.translate:
            return Scoring(READ_MATRIX, replace(options, gap_open=READ_GAP_COSTS[0], gap_extend=READ_GAP_COSTS[1]))
        return Scoring(PEPTIDE_MATRIX, options)

    def scores_as_short(self, residues: int) -> bool:
        """Return whether a protein, or a DNA record's frames, of this length get the short scoring."""
        limit = READ_CODONS if self._options.translate else PEPTIDE_LENGTH
        return residues < limit and not self._options._chooses_scoring

    def from_sequence(self, record: Record) -> Query:
        if not (isinstance(record, Record) and isinstance(record.sequence, str)):
            raise TypeError("a query must be Record(title, letters), with both as text, or come from read_queries")
        if not (record.sequence and are_plain_residues(record.sequence)):
            record = clean_record(record.title, record.sequence)
        is_short = self.scores_as_short(len(record.sequence))
        scoring = self.short_scoring if is_short else self.scoring
        profile = sequence_profile(record, scoring.system, self._options.mask)
        return Query(profile, scoring.calibration, system=scoring.system, scored_as_short=is_short)

    def from_translation(self, residues: str, frame_length: int, share: float) -> Query:
        """Return a query for part of a frame. The frame chooses the scoring, so that a record's HSPs all share one."""
        scoring = self.short_scoring if self.scores_as_short(frame_length) else self.scoring
        profile = sequence_profile(Record("", residues), scoring.system, self._options.mask)
        return Query(profile, scoring.calibration, is_read=frame_length < READ_CODONS, share=share)

    def from_model(self, model: Model) -> Query:
        from hyblast.formats.hmmer import Hmm
        from hyblast.formats.msa import Msa
        from hyblast.formats.pssm import Pssm

        match content := model._content:
            case Hmm():
                profile = self._profiles.from_hmm(content)
            case Msa():
                profile = self._profiles.from_msa(content)
            case Pssm():
                profile = self._profiles.from_pssm(content, model.id)
            case _:
                return self._from_saved(content)
        return Query(profile, calibrate_profile(profile), is_model=True)

    def from_tally(self, first: Query, counted: "Tally") -> Query:
        """Return the next round's query, given the first round's and the included hits."""
        maker = replace(self._profiles, system=first.system or self.scoring.system)
        profile = maker.from_tally(first.profile.record, counted, first.profile if first.is_model else None)
        return Query(profile, calibrate_profile(profile), is_model=True)

    def _from_saved(self, saved: "SavedProfile") -> Query:
        codes = encode(saved.record.sequence)
        kinds, inverse = np.unique(saved.odds, axis=0, return_inverse=True)
        repeat_odds = None
        if self._options.mask and saved.is_model:
            repeat_odds = model_repeat_odds(codes, self._options.composition == "pair")
        elif self._options.mask:
            repeat_odds = np.ones((len(LETTERS), saved.odds.shape[1]))
            repeat_odds[codes] = saved.odds
        kind = inverse.ravel().astype(np.intc)
        profile = Profile(saved.record, codes, kinds, kind, saved.positive, saved.transitions, repeat_odds)
        # A model that was saved with masked positions was calibrated without them.
        is_stale = saved.is_model and saved.masked.any()
        return Query(profile, calibrate_profile(profile) if is_stale else Calibration(*saved.statistics), saved.is_model)

    @cached_property
    def _profiles(self) -> "ProfileMaker":
        from hyblast.scoring.models import ProfileMaker  # a search with plain sequences does not pay for this import

        return ProfileMaker(self.scoring.system, self._options.mask, self._options.gaps == "position")
