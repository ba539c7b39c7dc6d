"""The Profile, which every kind of query becomes."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hyblast.formats.record import Record
from hyblast.kernels.composition import adjusted_odds
from hyblast.scoring.alphabet import AMBIGUITY, MASKED, UNKNOWN, Codes, Floats, encode
from hyblast.scoring.masking import mask_repeats
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM, ScoringSystem, positive_letters


@dataclass(frozen=True, eq=False)
class Profile:
    """For each of M positions, the odds of each amino acid and eight transition probabilities."""

    HIDDEN_ODDS: ClassVar[float] = 0.7  # of a masked residue or X, against anything

    record: Record  # the letters that alignments show
    codes: Codes  # the same, with the repeat mask
    kinds: Floats  # rows of 20 odds, which positions may share: a sequence has one for each letter
    kind: NDArray[np.intc]  # of each position
    positive: NDArray[np.uint32]  # bit b of row m: letter b counts as a positive there
    transitions: Floats  # out of positions 0 to M; or one row, in Yu's form, that serves them all
    use_mask: bool  # whether the targets' repeats are hidden

    def __post_init__(self) -> None:
        for t in self.transitions.tolist():
            for leaving in (t[MM] + t[MI] + t[MD], t[IM] + t[II], t[DM] + t[DD] + t[DI]):
                assert abs(leaving - 1) < 1e-6, "lambda is 1 only if the transitions conserve probability"
        assert len(self.codes) == len(self.kind) == len(self.positive) > 0
        assert len(self.transitions) in (1, len(self) + 1)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def odds(self) -> Floats:
        """M x 20."""
        return self.kinds[self.kind]

    @property
    def uniform_gaps(self) -> bool:
        return len(self.transitions) == 1

    def transitions_by_row(self) -> Floats:
        return np.repeat(self.transitions, len(self) + 1, axis=0) if self.uniform_gaps else self.transitions

    def letter_odds(self) -> Floats:
        """Return the odds of every letter, ambiguous ones included, in each kind of position."""
        return self.kinds @ AMBIGUITY.T

    def hidden(self) -> NDArray[np.bool_]:
        """Return which positions are masked or X."""
        return self.codes >= UNKNOWN


def query_codes(sequence: str, use_mask: bool) -> Codes:
    codes = encode(sequence)
    if use_mask:
        mask_repeats(codes, np.array([0, len(codes)], dtype=np.uint64))
    return codes


def sequence_profile(record: Record, system: ScoringSystem, use_mask: bool) -> Profile:
    """Return the profile that scores as one sequence does under a matrix and gap costs."""
    codes = query_codes(record.sequence, use_mask)
    letters, odds = (codes % MASKED).astype(np.intc), system.odds
    if system.adjust_composition:
        odds = adjusted_odds(odds, codes, system.background)
    return Profile(record, codes, odds, letters, system.positive.take(letters), system.transitions[None], use_mask)


def position_profile(
    record: Record, odds: Floats, transitions: Floats, use_mask: bool, adjust_composition: bool, background: Floats
) -> Profile:
    """Return a profile whose odds differ from position to position, and average 1 over the background in each."""
    codes = query_codes(record.sequence, use_mask)
    positive = positive_letters(np.log(np.maximum(odds, 1e-9)))
    visible = odds[codes < UNKNOWN]
    if adjust_composition and len(visible):
        # As for a sequence: each amino acid's mean odds, less what sampling explains.
        excess = visible.mean(axis=0) - 1
        noise = float(visible.var(axis=0) @ background) / len(visible)
        trust = max(0, 1 - noise / max(float(excess**2 @ background), 1e-300))
        odds = odds / np.maximum(1 + trust * excess, 0.01)
        odds /= (odds @ background)[:, None]  # or the positions that lose most would raise lambda above 1
    return Profile(record, codes, odds, np.arange(len(odds), dtype=np.intc), positive, transitions, use_mask)
