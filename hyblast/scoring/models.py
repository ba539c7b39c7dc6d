"""Profiles from alignments, HMMs and PSSMs."""

from dataclasses import dataclass

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND, Floats
from hyblast.errors import HyblastError
from hyblast.formats.models.hmmer import HMMER_BACKGROUND, Hmm
from hyblast.formats.models.pssm import Pssm
from hyblast.formats.msa import Msa
from hyblast.formats.record import Record
from hyblast.scoring.building import Tally, estimated_odds, estimated_transitions, matrix_expectation, tally
from hyblast.scoring.context import alignment_odds
from hyblast.scoring.observations import match_columns, observe_msa
from hyblast.scoring.profile import Profile, position_profile
from hyblast.scoring.system import ScoringSystem


@dataclass(frozen=True)
class ProfileMaker:
    """Makes position-specific profiles. The scoring system supplies the pseudocounts and the usual gap costs."""

    system: ScoringSystem
    discount_repeats: bool
    position_gaps: bool
    by_context: bool  # whether the context model supplies the pseudocounts instead

    def from_tally(self, record: Record, counted: Tally, start: Profile | None = None) -> Profile:
        """`start` is a model that the search began with, which then serves as a prior."""
        if self.by_context:
            expected = alignment_odds(counted.frequencies, counted.diversity)
        else:
            expected = matrix_expectation(counted, self.system.odds)
        odds = estimated_odds(counted, expected, None if start is None else start.odds)
        prior = self.system.transitions[None] if start is None else start.transitions
        return self._profile(record, odds, estimated_transitions(counted, prior) if self.position_gaps else None)

    def from_msa(self, msa: Msa) -> tuple[Profile, Floats]:
        """The positions are the match columns, and show the first row if it fills them, or else the consensus.

        The weighted frequencies that were seen come with the profile.
        """
        match = match_columns(msa)
        if not any(len(seen.letters) for seen in observe_msa(msa, match)):
            raise HyblastError(f"alignment {msa.name}: no match column holds a residue")
        counted = tally(lambda: observe_msa(msa, match), int(match.sum()))
        letters = "".join(letter for letter, chosen in zip(msa.rows[0], match.tolist(), strict=True) if chosen)
        if "-" in letters:
            letters = "".join(AMINO_ACIDS[row.argmax()] if row.any() else "X" for row in counted.frequencies)
        return self.from_tally(Record(msa.name, letters), counted), counted.frequencies

    def from_hmm(self, hmm: Hmm) -> Profile:
        transitions = np.pad(hmm.transitions, ((0, 0), (0, 1)))  # no step from D to I
        record = Record(f"{hmm.name} {hmm.description}".strip(), hmm.consensus)
        return self._profile(record, hmm.emissions / HMMER_BACKGROUND, transitions, HMMER_BACKGROUND)

    def from_pssm(self, pssm: Pssm, title: str) -> Profile:
        odds = np.exp(np.clip((pssm.scale or _scale(pssm.scores, title)) * pssm.scores, -30, 30))
        return self._profile(Record(title, pssm.sequence), odds / (odds @ BACKGROUND)[:, None], None)

    def _profile(
        self, record: Record, odds: Floats, transitions: Floats | None, background: Floats = BACKGROUND
    ) -> Profile:
        if transitions is None or not self.position_gaps:
            transitions = self.system.transitions[None]
        adjust = self.system.adjust_composition
        return position_profile(record, odds, transitions, self.discount_repeats, adjust, background)


def _scale(scores: Floats, title: str) -> float:
    """Return the nats per unit at which the odds average 1, for a PSSM that does not state it."""
    if scores.max() <= 0 or (scores @ BACKGROUND).mean() >= 0:
        raise HyblastError(f"PSSM {title} cannot be used: it needs a positive score and a negative expected score")
    low, high = 0.0, 50 / scores.max()
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if (np.exp(middle * scores) @ BACKGROUND).mean() < 1 else (low, middle)
    return float(high)
