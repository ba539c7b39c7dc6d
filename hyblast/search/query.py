"""Queries as the pipeline takes them: a Profile with its statistics."""

from dataclasses import dataclass
from functools import cached_property

from hyblast.formats.matrix import read_matrix
from hyblast.formats.record import Record
from hyblast.scoring.profile import Profile, sequence_profile
from hyblast.scoring.system import ScoringSystem, with_gap_costs
from hyblast.search.options import SearchOptions
from hyblast.stats.calibration import calibrate
from hyblast.stats.evalues import Calibration

DEFAULT_MATRIX = "PFASUM31"
PEPTIDE_MATRIX = "PAM30"  # a few residues can be significant only if each match counts for much
PEPTIDE_LENGTH = 30  # queries shorter than this are peptides


@dataclass(frozen=True, eq=False)
class Query:
    profile: Profile
    calibration: Calibration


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
    """Turns sequences into Queries, under the scoring that the options ask for."""

    def __init__(self, options: SearchOptions) -> None:
        self._options = options
        self.scoring = Scoring(options.matrix or DEFAULT_MATRIX, options)

    @cached_property
    def _peptide_scoring(self) -> Scoring:
        options = self._options
        chosen = (options.matrix, options.gap_open, options.gap_extend) != (None, None, None)
        return self.scoring if chosen else Scoring(PEPTIDE_MATRIX, options)

    def from_sequence(self, record: Record) -> Query:
        scoring = self._peptide_scoring if len(record.sequence) < PEPTIDE_LENGTH else self.scoring
        return Query(sequence_profile(record, scoring.system, self._options.mask), scoring.calibration)
