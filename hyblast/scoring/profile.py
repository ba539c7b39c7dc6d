"""The Profile, which every kind of query becomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hyblast.alphabet import AMBIGUITY, BACKGROUND, Codes, Floats, encode
from hyblast.formats.record import Record
from hyblast.formats.scores.matrix import read_matrix
from hyblast.kernels.profiles.composition import MatrixOdds
from hyblast.kernels.profiles.odds import adjusted, conserves_probability, odds_by_letter
from hyblast.kernels.profiles.positions import Positions
from hyblast.kernels.profiles.repeats import RepeatModel
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.scoring import context, tuning
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM, ScoringSystem, positive_letters

_ONE_THREAD_ROWS = 256  # for a larger product, numpy's BLAS wakes threads that then spin on other cores
# A row for each transition, with a 1 in the column of the state that it leaves.
OUT_OF_STATES: Floats = np.array([[k in s for s in ((MM, MI, MD), (IM, II), (DM, DD, DI))] for k in range(8)], float)


@dataclass(frozen=True, eq=False)
class Profile:
    """For each of M positions, the odds of each amino acid and eight transition probabilities."""

    UNKNOWN_ODDS: ClassVar[float] = tuning.UNKNOWN_ODDS

    record: Record  # the letters that alignments show
    codes: Codes  # of the same
    distinct_odds: Floats  # rows of 20 odds, which positions may share: a sequence has one for each letter
    odds_index: NDArray[np.intc]  # of each position
    positive: NDArray[np.uint32]  # bit b of row m: letter b counts as a positive there
    transitions: Floats  # out of positions 0 to M; or one row, in Yu's form, that serves them all
    repeat_odds: Floats | None  # with which a target's residue (rows) predicts its next copy; None discounts nothing
    learned_null: bool = False  # a profile expects helices and strands, so the targets' null model must too
    null_power: float | None = None  # to which that raises its odds, if it has been worked out from the codes

    def __post_init__(self) -> None:
        assert conserves_probability(self.transitions), "lambda is 1 only if the transitions conserve probability"
        assert len(self.codes) == len(self.odds_index) == len(self.positive) > 0
        assert len(self.transitions) in (1, len(self) + 1)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def odds(self) -> Floats:
        """M x 20."""
        return self.distinct_odds[self.odds_index]

    @property
    def uniform_gaps(self) -> bool:
        return len(self.transitions) == 1

    def transitions_by_row(self) -> Floats:
        return np.repeat(self.transitions, len(self) + 1, axis=0) if self.uniform_gaps else self.transitions

    def letter_odds(self) -> Floats:
        """Return the odds of every letter, ambiguous ones included, in each row of distinct_odds."""
        step = _ONE_THREAD_ROWS
        rows = [self.distinct_odds[k : k + step] @ AMBIGUITY.T for k in range(0, len(self.distinct_odds), step)]
        return rows[0] if len(rows) == 1 else np.concatenate(rows)

    @cached_property
    def positions(self) -> Positions:
        if not self.learned_null:
            return Positions.of_profile(self, None)
        learned = context.learned_null()
        return Positions.of_profile(self, learned, self.null_power or learned.powers(self.codes, whole(self.codes))[0])

    @cached_property
    def repeat_model(self) -> RepeatModel | None:
        """The targets' null model."""
        return Stripes(self).null_model()


def whole(codes: Codes) -> NDArray[np.int64]:
    """Return the bounds of one sequence, for a kernel that takes many."""
    return np.array([0, len(codes)])


@lru_cache(16)
def matrix_odds(system: ScoringSystem, discount_repeats: bool) -> MatrixOdds:
    return MatrixOdds(system, discount_repeats, Profile.UNKNOWN_ODDS)


def model_repeat_odds(codes: Codes, adjust_composition: bool) -> Floats:
    """A model has no one row of odds for each letter, so repeats are judged as for its letters under BLOSUM62."""
    return matrix_odds(_blosum62(adjust_composition), True).for_query(codes)


@cache
def _blosum62(adjust_composition: bool) -> ScoringSystem:
    return ScoringSystem(read_matrix("BLOSUM62"), 11, 1, adjust_composition)


def sequence_profile(record: Record, system: ScoringSystem, discount_repeats: bool) -> Profile:
    """Return the profile that scores as one sequence does under a matrix and gap costs.

    A target's repeats are judged by the same odds, so that a perfect repeat cancels whatever the matrix.
    """
    codes = encode(record.sequence)
    letters, odds = codes.astype(np.intc), matrix_odds(system, discount_repeats).for_query(codes)
    positive, repeat_odds = system.positive.take(letters), odds if discount_repeats else None
    return Profile(record, codes, odds, letters, positive, system.transitions[None], repeat_odds)


def context_profiles(records: Sequence[Record], system: ScoringSystem, discount_repeats: bool) -> list[Profile]:
    """Return the profiles that the context model predicts. The system gives them their gap costs and positives.

    Each step takes all the sequences, so that threads seldom wait for the GIL.
    """
    ends = list(accumulate((len(each.sequence) for each in records), initial=0))
    codes, bounds = encode("".join([each.sequence for each in records])), np.array(ends)
    odds = context.sequence_odds(codes, bounds)
    odds = adjusted(odds, codes, bounds, BACKGROUND, tuning.CONTEXT_COMPOSITION) if system.adjust_composition else odds
    repeat_odds = list(odds_by_letter(odds, codes, bounds)) if discount_repeats else [None] * len(records)
    powers, positive = context.learned_null().powers(codes, bounds).tolist(), system.positive.take(codes)
    rows, transitions = np.arange(len(codes), dtype=np.intc), system.transitions[None]
    is_adjusted = discount_repeats or system.adjust_composition
    return [
        Profile(record, codes[a:z], odds[a:z], rows[: z - a], positive[a:z], transitions, own, is_adjusted, power)
        for record, (a, z), own, power in zip(records, pairwise(ends), repeat_odds, powers, strict=True)
    ]


def position_profile(
    record: Record,
    odds: Floats,
    transitions: Floats,
    discount_repeats: bool,
    adjust_composition: bool,
    background: Floats,
) -> Profile:
    """Return a profile whose odds differ from position to position, and average 1 over the background in each."""
    codes = encode(record.sequence)
    positive = positive_letters(np.log(np.maximum(odds, 1e-9)))
    odds = adjusted(odds, codes, whole(codes), background, 1) if adjust_composition else odds
    repeat_odds = model_repeat_odds(codes, adjust_composition) if discount_repeats else None
    rows = np.arange(len(odds), dtype=np.intc)
    return Profile(
        record, codes, odds, rows, positive, transitions, repeat_odds, discount_repeats or adjust_composition
    )
