"""The tuned numbers of the search that change its results. Those of the kernels are in csrc/tuning.h.

Each has its unit and its reason, and names the script of scripts/benchmarks that would show it wrong.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache


class Kind(Enum):
    """What a query is, as far as the filters care."""

    SEQUENCE = auto()  # a protein under a matrix
    CONTEXT = auto()  # a protein under the context model, whose chance hits score higher in the filters
    MODEL = auto()  # an alignment, HMM or PSSM, whose remote hits lie further above their seeds
    READ = auto()  # short DNA, whose hits are seldom gapped, so that the filters see their whole score
    CONTIG = auto()  # other DNA


# ---- Scoring (sensitivity.py, obvious.py, obvious_dna.py) ----

DEFAULT_MATRIX = "PFASUM43"
PEPTIDE_LENGTH = 30  # residues; a shorter protein is a peptide
PEPTIDE_MATRIX = "PAM30"  # a few residues can be significant only if each match counts for much
READ_CODONS = 100  # DNA with shorter frames than this is a read
READ_MATRIX, READ_GAP_COSTS = "VTML120", (17, 1.5)  # a read is too short for distant relatives, or to pay for a gap
# Up to this many codons the reads' scoring gives way to the usual one, in steps that each change a score by under 5%.
BLENDED_CODONS, BLENDING_STEPS = 200, 12
# The context model expects remote relatives, so an exact match gains less than under a matrix. A query is scored by the
# matrix if repeats leave its match to itself under this many nats, and under this share of what it would have had.
LEAST_OWN_NATS, LEAST_OWN_SHARE = 120, 0.85


# ---- The filters (sensitivity.py and obvious.py for what is lost; beside_diamond.py for the time) ----

SHORT_QUERY = 100  # positions; a query with fewer is given as many seeds in all as one with this many
WORD_LETTERS = "AST C DN EQ KR G H IVLM FYW P"  # the alphabet of seeds
UNGAPPED_LETTERS = "A R N D C QE G H IV LM K FY P ST W"  # 15 classes, so that one byte shuffle scores them and X
BAND_GAP_NATS = 6.0  # what the band filter charges for any gap
# Under a strict cutoff, a band must come within the first number of nats of what the whole pair needs, or else beat
# ln(M N) by the second in the second look, whose cheap gaps give more than the hybrid score does (strict_cutoffs.py).
BAND_SHORTFALL, SECOND_LOOK_SCORE = 8, 20


@dataclass(frozen=True, kw_only=True)
class Seeding:
    """The filters' settings for one kind of query. A pair of lengths M and N must beat ln(M N) by the two scores."""

    density: float  # the fraction of random words that score enough to be a position's seeds
    leniency: float  # nats; a position's best word is a seed too, unless it falls short by more than this
    ungapped_score: float  # nats, for the best ungapped segment around a seed
    band_score: float  # nats, for the gapped score in its band of diagonals
    most_tightened: float = 0  # nats by which a strict cutoff may raise band_score; it pays only where many pairs pass
    discounted: float = 0.7  # of what a position in the query's repeats would lose in a target, the filters take this


@dataclass(frozen=True, kw_only=True)
class Mode:
    seedings: dict[Kind, Seeding]  # SEQUENCE's serves the kinds not listed; with none, every pair is scored whole
    pattern: str = "1101011"  # 1 where a seed has a letter
    batch_residues: int  # of queries searched together, which changes only time and memory
    residue_bytes: int = 840  # the most that each takes, for its row of the profile, its words and its candidates
    by_context: bool = True  # whether proteins are scored by the context model, unless the options name a matrix


MODES = {
    "fastest": Mode(
        seedings={
            Kind.SEQUENCE: Seeding(density=1e-7, leniency=1.125, ungapped_score=10, band_score=10),
            Kind.READ: Seeding(density=1e-7, leniency=1.125, ungapped_score=12, band_score=12),
        },
        pattern="110101101",
        batch_residues=12_000_000,
        residue_bytes=200,
        by_context=False,
    ),
    "fast": Mode(
        seedings={Kind.SEQUENCE: Seeding(density=1.5e-5, leniency=1, ungapped_score=0.75, band_score=7)},
        batch_residues=4_000_000,
        residue_bytes=300,
        by_context=False,
    ),
    "default": Mode(
        seedings={
            Kind.SEQUENCE: Seeding(density=2e-4, leniency=2, ungapped_score=-0.5, band_score=4),
            Kind.READ: Seeding(density=2e-4, leniency=2, ungapped_score=2, band_score=6.5),
            Kind.CONTEXT: Seeding(density=1.5e-4, leniency=2, ungapped_score=0, band_score=4.5, most_tightened=7),
            Kind.MODEL: Seeding(density=4e-4, leniency=2, ungapped_score=-1, band_score=3),
        },
        batch_residues=1_000_000,
    ),
    "sensitive": Mode(
        seedings={
            Kind.SEQUENCE: Seeding(density=1e-3, leniency=3, ungapped_score=-3, band_score=0),
            Kind.CONTEXT: Seeding(density=6e-4, leniency=3, ungapped_score=-2, band_score=1.5, most_tightened=7),
            Kind.MODEL: Seeding(density=8e-4, leniency=3, ungapped_score=-2, band_score=1.5),
        },
        batch_residues=50_000,
    ),
    "exhaustive": Mode(seedings={}, batch_residues=10_000),
}

PEPTIDE_SCORE = 3  # nats; the most that the filters ask of a peptide, since even its exact match has few to spare
PEPTIDE_DENSITY = 1e-4  # at the least, so that its own words are seeds even if their letters are common


@cache
def seeding_for(mode: str, kind: Kind, is_peptide: bool = False) -> Seeding | None:
    seedings = MODES[mode].seedings
    seeding = seedings.get(kind) or seedings.get(Kind.SEQUENCE)
    if seeding and is_peptide:
        ungapped, band = min(seeding.ungapped_score, PEPTIDE_SCORE), min(seeding.band_score, PEPTIDE_SCORE)
        density = seeding.density if kind is Kind.READ else max(seeding.density, PEPTIDE_DENSITY)
        return replace(
            seeding, density=density, ungapped_score=ungapped, band_score=band, discounted=0, most_tightened=0
        )
    return seeding


# ---- DNA (obvious_dna.py for what is lost; dna.py and translated.py for frameshifts and the time) ----

PIECE_CODONS = 450  # a frame is cut at the first stop after this many; shorter pieces pass the filters more by chance
LONG_ORF = 60  # codons; in a query such an ORF is a piece by itself. Random DNA has one in about 400 codons
# A piece's share of the mode's density is the square of its longest ORF's share of SHORT_QUERY codons (or of the whole
# frame), since a short ORF can be significant only if it is very like its target. But it is at least this.
LEAST_DENSITY_SHARE = 0.16
SEED_SPACING = 6  # words; any 11 in a row then hold a seed, so an exact match of 19 codons has one in every mode
MOST_DNA_SCORE = (
    7  # nats; the most that the filters ask with DNA other than reads, so that an exact match of 20 codons passes
)
DNA_TARGET_SCORE = 1.1  # nats that they ask more of a DNA target's piece, which is one of three frames
# The screen of exhaustive mode passes a piece within this many nats of the cutoff, or this many over ln(M N) without
# and with frameshifts. Its bound holds for the piece alone, and an alignment may go on beyond that.
SCREEN_MARGIN, SCREEN_SCORE, SHIFTED_SCREEN_SCORE = 3, 6, 2
# Frameshifts leave lambda at 1 but lower K: at these rates the mean score of random pairs falls by these nats.
FRAMESHIFT_RATES, FRAMESHIFT_NATS = (0, 0.05, 0.1, 0.2, 0.3), (0, 0.39, 0.64, 1.04, 1.29)
# A target's context profile takes milliseconds, so DNA queries get one only for the targets that come within this
# factor of the cutoff under the matrix.
CONTEXT_EVALUE_FACTOR = 1000


# ---- Iteration (sensitivity.py with three rounds; deep_alignments.py for near copies and the time) ----

MOST_INCLUDED = 300  # targets that a round learns from, near misses among them; of more it takes a diverse sample
MOST_LEARNED_IDENTITY = 80  # percent; a hit that is more like the query or a better hit is a near copy, and is left out
# A profile takes only so many of the hits that are over this percent identical to the query. They teach it little, and
# among thousands of near copies there are hundreds that differ enough to pass the rule above.
MOST_CLOSE, CLOSE_IDENTITY = 3, 60
SURE_PROBABILITY = 0.2  # an alignment enters the profile from its first to its last pair this likely, against drift
# A new profile is tried on the round's targets up to this E-value, and made again from what it finds, so many times at
# most. Each time reaches about as far as a further round would, without its pass over the database.
NEAR_EVALUE, REFINEMENTS = 10, 2
LEAST_GROWTH = 0.1  # a profile is tried only if more than this share of its targets are new, or it finds little more
# A learned profile's E-values are multiplied by this. It knows its family's fold well enough to resemble other folds,
# and without this they gave about twice the errors that E = 0.1 promises.
LEARNED_ALLOWANCE = 1.8
MOST_REFINED = 150  # targets; a profile of more gains little by that, and one false hit has little say in it
MOST_WITH_FURTHER_HSPS = 50  # targets; of more, only each one's best HSP is learned from, in a third of the time
# These two times --inclusion are E-values under a profile made without the hit. Over the first it is put out again, and
# under the second it is never tested again.
CONFIRMING_FACTOR, PROVING_FACTOR = 10, 0.01
MOST_TRIALS = 4  # profiles made in a round for those tests; more weak hits than this are left out several at a time
# While learning, the band filter asks as many more nats as inclusion asks beyond the first of these (that is, beyond a
# database of a few thousand proteins), but no more in all than the second. The ungapped filter asks a share of them.
LEARNING_FREE_NATS, MOST_LEARNING_SCORE, LEARNING_UNGAPPED_SHARE = 14, 9, 0.14
# A sample's strata are this wide in ln(1 - ln E / STRATUM_NATS): 2 nats for the weakest hits, and a tenth of the score
# for strong ones, so that near copies fill only a few.
STRATUM_NATS, STRATUM_WIDTH = 20, 0.1
# A round samples a candidate without scoring it if its ceiling gives a ln E under minus this. Nine in ten are hits.
TRUSTED_NATS = 30
# Percent identity to the query, judged by shared words. Each stratum is divided at these, so that the query's near
# copies share none with remote relatives. Under the first, too few words are shared to judge by.
STRATUM_IDENTITIES = (CLOSE_IDENTITY, MOST_LEARNED_IDENTITY)
ALIGNMENT_ROWS = 10_000  # as many as AlphaFold takes from UniRef90
SAMPLED_PER_ROW = 3  # targets that are aligned for each row, so that there is a choice by identity
DIVERSE_IDENTITIES = (80, 90, 95, 99)  # percent; rows are taken up to each in turn. Effective depth counts at the first
