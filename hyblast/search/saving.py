"""What can be kept of a search besides its hits: the profile that found them, and their multiple alignment."""

import math
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.formats.models.pssm import Pssm, write_pssm
from hyblast.formats.models.saved_profile import SavedProfile, write_saved_profile
from hyblast.formats.msa import Msa
from hyblast.formats.record import Record
from hyblast.kernels.profiles.odds import relative_entropies
from hyblast.search.hits import Hit, Result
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


def alignment(query: Record, hits: Sequence[Hit]) -> Msa:
    """Return the query and the included HSPs, with a match column for each of the query's positions."""
    length = len(query.sequence)
    ids, pieces = [query.id], [list(query.sequence)]
    for hit in hits:
        for hsp in hit.hsps:
            # Each position's letter or gap, followed by the residues inserted after it.
            row, position = ["-"] * length, hsp.query_start - 2
            for own, letter in zip(hsp.query_aligned, hsp.target_aligned, strict=True):
                position += own != "-"
                row[position] = letter if own != "-" else row[position] + letter
            ids.append(f"{hit.target.id}/{hsp.target_start}-{hsp.target_end}")
            pieces.append(row)
    widths = [max(map(len, column)) for column in zip(*pieces, strict=True)]
    rows = ["".join(piece.ljust(width, "-") for piece, width in zip(row, widths, strict=True)) for row in pieces]
    return Msa(query.id, ids, rows, np.array([place == 0 for width in widths for place in range(width)]))
