"""The tuned numbers of profiles and of calibration that change results. Those of the kernels are in csrc/tuning.h.

Each has its unit and its reason, and each group names the scripts of scripts/benchmarks that would show it wrong.
The fitted K, H and beta of the usual matrices are in stats/calibration.py.
"""

# ---- Scoring systems (sensitivity.py, calibration_tails.py) ----

USUAL_GAP_NATS = (3.8, 0.4)  # to open and to extend a gap if no costs are given; in nats, so that they suit any matrix
LEAST_EXTEND_NATS = 0.01  # with less, paths of gaps alone outscore the chance alignments of a pair
LEAST_PAIR_NATS = -300.0  # lower scores are raised to this, which is as good as forbidden but can be divided by
LEAST_LETTER_NATS = -50.0  # a matrix is refused if some letter's best pair scores less, since it can pair with nothing
UNKNOWN_ODDS = 0.7  # of X against anything; under 1, so that a run of X cannot lengthen an alignment for free


# ---- The context model (sensitivity.py, reversed.py, obvious.py) ----

OWN_LETTER_NATS = 0.25  # by which a sequence's own letter beats every other, so that an exact match ranks first
CONTEXT_COMPOSITION = 0.5  # the share of the adjustment for composition that is made; the learned null does the rest


# ---- Profiles from alignments (sensitivity.py with three rounds, hmms.py) ----

PSEUDOCOUNTS = 12.0  # sequences' worth of expected odds at each position, so that unseen residues stay possible
# The matrix's expected odds are raised to the power 1 + this * ln(effective sequences): the more that agree, the surer.
SHARPENING = 0.4
DIVERSITY_REACH = 30  # positions to either side over which the effective sequences are averaged, as one column is noisy
GAP_REACH = 2  # positions to either side over which gaps are averaged, since an alignment seldom fixes their place
# Sequences' worth of the usual gap costs, for opening and for extending, so that one gap does not set a position's.
OPENING_PRIOR, EXTENSION_PRIOR = 4.0, 2.0
# A match column has at least 1 / this of the fullest column's residues, which leaves out one long sequence's overhang.
SPARSEST_COLUMN = 10


# ---- Calibrating a matrix and gap costs (calibration_tails.py) ----

# Two lengths, the number of random queries, and the targets for each. None is the shortest length, as set below. Long
# pairs are slow, but need few: their tails are the straightest.
CALIBRATION_SAMPLES = (
    ((None, None), 128, 128), ((400, None), 64, 128), ((2000, None), 24, 96), ((120, 120), 128, 128),
    ((120, 2000), 128, 24), ((300, 300), 96, 48), ((700, 700), 48, 16), ((2000, 2000), 20, 8),
)  # fmt: skip
# The shortest length has room for an ungapped alignment of this many nats, but stays between these many residues.
SHORTEST_SAMPLE_NATS, SHORTEST_SAMPLE_RANGE = 20, (10, 50)
KEPT_SCORES = 200  # the best of each sample, but never more than half, since only the tail is fitted
FITTED_RANKS, BEST_FITTED_RANK = 6, 4  # points taken from those, from this rank down; the very best are too noisy
FORMULA_VARIANCE = 0.02  # of ln E: the formula's own error, which no number of pairs lessens
AIMED_TAIL = 0.001  # the chance in one pair at which the formula is made to hold
EXTRA_FALL = 0.25  # true tails fall faster than the formula's, in each nat by this times the root of its steepening
USUAL_BETA_H, BETA_H_WEIGHT = -1.3, 5  # the tails fix beta * H poorly, so the fit is drawn to this, with this weight
# Nats per residue. Below this H, a chance alignment of 15 nats is over 1,000 residues long, and the length correction
# is no longer small.
LEAST_RELIABLE_H = 0.015


# ---- Calibrating one profile (hmms.py, sensitivity.py, reversed.py) ----

PROFILE_TARGETS, PROFILE_TARGET_LENGTH = 32, 160  # whose mean score fixes K; few, since each query pays for them
MOST_CHANCE_NATS = 80  # at which each of those scores is capped, in case a float overflows
# H and beta are each a * entropy^b, for these (a, b) and the profile's relative entropy in nats per position. They and
# the coupling were fitted to simulated tails of Pfam models and of iterated profiles.
PROFILE_H, PROFILE_BETA, PROFILE_COUPLING = (0.37, 1.0), (-7.7, -0.5), 0.5
LEAST_ENTROPY = 0.1  # nats per position; it keeps H and beta finite for a profile with no information
LOG_EVALUE_AT_MEAN = -0.85  # ln E of the mean score, fitted likewise; a pure Gumbel distribution has -0.58
# At these entropies ln E is raised by these amounts. Real proteins have more in common than the fragments that the
# targets are made of, and the more information a profile has, the more of that it sees.
ALLOWANCE_ENTROPIES, LOG_ALLOWANCES = (0.28, 0.42, 0.55), (0.25, 1.65, 2.1)


# ---- The island method, which only the studies use (papers/) ----

LATTICE_SIDE, LATTICES = 4000, 10  # residues, and lattices at an effort of 1, which gives about 1,000 islands to fit
ISLAND_STARTS = range(100, 3300)  # rows and columns where one may start, so the edges neither favour nor cut it
LONGEST_MEAN_ISLAND = 450  # residues; beyond this too many islands run into the edge
ISLAND_DENSITY = 1e-5  # islands per cell that are high enough to fit: about 9 nats
ISLAND_FLOOR_NATS = 5  # lower islands are not recorded, since they are many and far too low to fit
HYBRID_GROUND_NATS = 3  # where a hybrid island ends; summed weights seldom fall to 1, so islands would run together
