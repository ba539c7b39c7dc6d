"""The profile of a sequence under any background, DNA's included."""

from dataclasses import replace

import numpy as np

from hyblast.formats.record import Record
from hyblast.scoring.alphabet import AMINO_ACIDS, MASKED
from hyblast.scoring.profile import Profile, sequence_profile
from hyblast.scoring.system import ScoringSystem


def profile_on_background(record: Record, system: ScoringSystem, use_mask: bool) -> Profile:
    """Do what sequence_profile does, but shrink the query's composition towards the system's own background."""
    profile = sequence_profile(record, system, use_mask)
    if system.has_usual_background or not system.adjust_composition:
        return profile
    background, used = system.background, system.background > 0
    counts = np.bincount(profile.codes, minlength=len(AMINO_ACIDS))[: len(AMINO_ACIDS)]
    excess = counts / counts.sum() - background if counts.any() else 0 * background
    chi_squared = max(counts.sum() * (excess[used] ** 2 / background[used]).sum(), 1e-9)
    composition = background + max(0, 1 - (used.sum() - 1) / chi_squared) * excess
    odds = system.odds / (composition @ system.odds[: len(AMINO_ACIDS)])
    return replace(profile, odds=odds[profile.codes % MASKED])
