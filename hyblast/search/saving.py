"""Writing the profile that found a search's hits."""

import math
from typing import TextIO

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.formats.models.pssm import Pssm, write_pssm
from hyblast.formats.models.saved_profile import SavedProfile, write_saved_profile
from hyblast.kernels.profiles.odds import relative_entropies
from hyblast.search.hits import Result
from hyblast.search.query import Query

_PSSM_SCALE = math.log(2) / 2  # half bits, as PSI-BLAST's nearly are


def write_profile(result: Result, out: TextIO) -> None:
    """Write the profile of a result's last round. Searching with it repeats that round. A file may hold many."""
    if result._searched is None:
        raise ValueError("this result has no single profile")
    write_query(result._searched, out)


def write_query(query: Query, out: TextIO) -> None:
    profile, null = query.profile, query.calibration
    saved = SavedProfile(
        profile.record, np.zeros(len(profile), dtype=bool), profile.odds, profile.positive, profile.transitions,
        (null.K, null.H, null.beta, null.coupling), query.is_model,
    )  # fmt: skip
    write_saved_profile(saved, out)


def write_ascii_pssm(query: Query, out: TextIO) -> None:
    """Write a profile's odds in the layout of PSI-BLAST."""
    profile = query.profile
    observed = query.observed
    if observed is None:  # a sequence has seen its own letters; what an HMM or a saved profile saw is not known
        observed = (profile.codes[:, None] == np.arange(len(AMINO_ACIDS))) * float(not query.is_model)
    pssm = Pssm(
        profile.record.sequence,
        scores=np.log(np.maximum(profile.odds, 1e-6)) / _PSSM_SCALE,
        frequencies=observed,
        information=relative_entropies(profile.odds, BACKGROUND) / math.log(2),
        scale=_PSSM_SCALE,
        footer={"PSI Gapped": (query.calibration.K, _PSSM_SCALE)},
    )
    write_pssm(pssm, out)
