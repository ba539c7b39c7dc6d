"""Peptides and reads: queries so short that they have their own scoring and their own bars in the filters."""

from dataclasses import replace

from hyblast.search.modes import Seeding
from hyblast.search.options import SearchOptions

PEPTIDE_LENGTH = 30  # proteins shorter than this are peptides
PEPTIDE_MATRIX = "PAM30"  # a few residues can be significant only if each match counts for much
READ_CODONS = 100  # DNA with shorter frames than this is a read
READ_MATRIX, READ_GAP_COSTS = "VTML120", (17, 1.5)  # a read is too short for distant relatives, or to pay for a gap

_PEPTIDE_BAR = 3  # nats; even an exact match has few to spare
_PEPTIDE_DENSITY = 1e-4  # so that its own words are seeds, even if their letters are common


def short_scoring(options: SearchOptions) -> SearchOptions | None:
    """Return options that name the short queries' scoring, or None if these name one for all queries."""
    if (options.matrix, options.gap_open, options.gap_extend) != (None, None, None):
        return None
    if options.translate:
        return replace(options, matrix=READ_MATRIX, gap_open=READ_GAP_COSTS[0], gap_extend=READ_GAP_COSTS[1])
    return replace(options, matrix=PEPTIDE_MATRIX)


def short_queries(options: SearchOptions) -> str:
    """Return what messages call them."""
    return "reads" if options.translate else "peptides"


def is_short(options: SearchOptions, residues: int) -> bool:
    """For a protein of this length, or DNA whose frames are."""
    return residues < (READ_CODONS if options.translate else PEPTIDE_LENGTH)


def suited_seeding(seeding: Seeding, positions: int, in_read: bool) -> Seeding:
    if positions < PEPTIDE_LENGTH:
        ungapped, band = min(seeding.ungapped_score, _PEPTIDE_BAR), min(seeding.band_score, _PEPTIDE_BAR)
        seeding = replace(seeding, ungapped_score=ungapped, band_score=band, discounted=0)
        if not in_read:
            seeding = replace(seeding, density=max(seeding.density, _PEPTIDE_DENSITY), most_tightened=0)
    return seeding
