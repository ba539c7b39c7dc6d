/* The kernels' tuned numbers that change results, by stage. hyblast/kernels/tuning.pxd declares them for Cython.
 *
 * Each has its unit and its reason, and each group names the scripts of scripts/benchmarks that would show it wrong.
 * A number's C type sets the precision of the sums that it enters, so an "f" is part of its value. M and N are the
 * lengths of the query and the target. Rows are the query's positions, and columns the target's.
 *
 * The modes' settings are in hyblast/search/tuning.py, and those of profiles and calibration in
 * hyblast/scoring/tuning.py. Sizes that the vector code's layout fixes, such as HY_WINDOW, are in kernels.h. */
#ifndef HY_TUNING_H
#define HY_TUNING_H

/* ---- Profiles (sensitivity.py, hmms.py) ---- */

/* Odds. The adjustment for composition divides by at least this, so an amino acid that a profile lacks stays finite. */
#define LEAST_MEAN_ODDS 0.01
/* Weights of opening and extending a gap, as in Yu 2002. They stand in for gap costs that vary by position, in the
 * steps that only find where an alignment lies. */
#define USUAL_MU 0.015
#define USUAL_NU 0.7
/* The kernel for uniform gap costs looks for the score only near the peak of X, which is too far from it if gaps are
 * very cheap. So it is used only while mu < UNIFORM_MU_LIMIT * (1 - nu)^UNIFORM_MU_POWER (reference_scores.py). */
#define UNIFORM_MU_LIMIT 0.25
#define UNIFORM_MU_POWER 1.5

/* ---- The filters (sensitivity.py and obvious.py for what is lost; beside_diamond.py for the time) ---- */

enum {
    /* Residues of a target within which the same word is not seeded again, so that a repeat gives few seed hits. It
     * must not exceed the padding between two targets, HY_GRANULE. */
    RESEED_DISTANCE = 32,
    /* Ungapped hits of a pair in the same 2^this diagonals share one band, since a relative has many close together. */
    DIAGONAL_GROUP_BITS = 4,
    /* Diagonals in the band filter: room for the usual gaps on either side of a hit. A multiple of 64. */
    BAND_DIAGONALS = 64,
    /* Columns between the places where a band may have a gap, since finding its best diagonal is the slow step. */
    BAND_STRIDE = 8,
    /* The same two for the second look (strict_cutoffs.py). A diffuse relative's segments lie further apart. */
    WIDE_BAND_DIAGONALS = 192,
    WIDE_BAND_STRIDE = 16,
    /* Quarters of a nat that the second look charges for a gap of up to 15 residues, and for any longer one. Short gaps
     * are cheap because the hybrid score sums over the places where each may lie. */
    SHORT_GAP_OPEN = 11,
    SHORT_GAP_EXTEND = 1,
    LONG_GAP = 31,
    /* Residues over which the learned null's gains are averaged for the filters: a helix that crosses a membrane. */
    HELIX_RESIDUES = 21
};

/* The share of the filters' discount for repeats that the second look takes. With all of it, strong relatives of coiled
 * coils are lost; with none, the chance pairs that pass are slow to align (strict_cutoffs.py). */
#define SECOND_LOOK_DISCOUNT 0.3

/* ---- Segments and chains (corridor_accuracy.py, obvious.py; long_protein.py for the limits) ---- */

/* Nats under ln(M N) from which an ungapped segment counts. Chance then gives a pair a handful. A small pair is cheap,
 * so it keeps weaker ones: the allowance rises to the second number as ln(M N) falls to the third. */
#define SEGMENT_ALLOWANCE 3.0
#define SMALL_PAIR_ALLOWANCE 4.0
#define SMALL_PAIR_LOG_CELLS 10.5
/* Nats that a segment needs however small the pair, or single matches would count. */
#define LEAST_SEGMENT_NATS 4.5

enum {
    /* Nats by which a segment may fall below its peak before it ends: BLAST's X-drop. */
    SEGMENT_DROP_NATS = 5,
    /* If no segment counts, those within this many nats of the best do, so that the pair still has a chain. */
    FALLBACK_SEGMENT_NATS = 1,
    /* Segments that are linked for a pair's first HSP, and for each further one, since linking takes quadratic time.
     * The first is a multiple of 16. */
    MOST_LINKED = 512,
    MOST_LINKED_LATER = 128,
    /* Pairs of residues between two segments of a chain. The segments of one alignment are seldom further apart. */
    LONGEST_SPACER = 1000,
    /* Diagonals between a chain's segment and a side branch into it. A corridor must compute all the cells between. */
    WIDEST_BRANCH = 80
};

/* Nats that a link costs for opening a gap, and for each pair of residues in the spacer between its segments. Both are
 * low, because the hybrid score sums over all the ways to link them. */
#define LINK_OPEN_NATS 2.0f
#define LINK_SPACER_NATS 0.025f
/* A lenient link costs less, so that the corridor takes in all that may add to the score: these nats for each pair of
 * the spacer, and this share off the cost of a gap that is spread over it, which finds matches on its way. */
#define LENIENT_SPACER_NATS 0.015f
#define LENIENT_GAP_REBATE 0.5f
/* The share of its extension cost that each residue of a link's gap pays, since a long gap can lie in many places. */
#define LINK_GAP_SHARE 0.9
/* A chain's core is its best run of segments when each link costs this many times its full price, and these nats more.
 * Segments before the core may be chance, so the alignment's start is sought from the core too. */
#define CORE_LINK_TIMES 1.5f
#define CORE_LINK_NATS 4.0f
/* Nats by which a side branch may score less than the chain's own way to a segment. The true path may be either. */
#define BRANCH_NATS 20.0f
/* A segment that extends a chain already tried needs this share of the least chain's score to make it a new chain. */
#define NEW_SEGMENT_SHARE 0.5

/* ---- The ceiling on a score (corridor_accuracy.py for the scores it cuts; beside_diamond.py for the time) ----
 *
 * A pair's score is capped at its best chain's score plus an excess, which only a few hits in a thousand would pass.
 * For a chain of c nats the excess is the lower of two lines, SLOPE * c + NATS: the weak one, and the tight or the
 * loose one. The tight one is for a chain that was scored by the alignment's own odds and gap costs. */
#define WEAK_EXCESS_SLOPE 0.6
#define WEAK_EXCESS_NATS (-4.5)
#define TIGHT_EXCESS_SLOPE 0.05
#define TIGHT_EXCESS_NATS 5.0
#define LOOSE_EXCESS_SLOPE 0.2
#define LOOSE_EXCESS_NATS 10.0
/* Nats; the least excess, since a sum over alignments always beats its best one. */
enum { LEAST_EXCESS = 4 };
/* The factor on the excess where gap costs vary by position, since chains do not know where gaps are cheap. */
#define POSITION_GAPS_EXCESS 1.5

/* ---- Corridors (corridor_accuracy.py; speed.py for the time) ---- */

enum {
    /* Diagonals to either side of a chain that are always computed, for the alignments that differ by a short gap. */
    CORRIDOR_MARGIN = 6,
    /* Residues by which a gap may lie inside the segments that it parts, since a segment often runs past the gap. */
    CORRIDOR_GAP_SLACK = 16,
    /* Chains that are scored for one HSP. The best chain is nearly always the best alignment. */
    MOST_CHAINS = 4,
    /* Columns into a segment from which the search for the start goes back, since its first pairs may be wrong. */
    START_SEARCH_INSIDE = 16,
    /* Columns; a segment needs no search for the start if another has already gone this far back beyond it. */
    START_SEARCH_COVERED = 32,
    /* Nats; the dearest gap that a corridor can cross. Its floats share one exponent, so beyond this they underflow. */
    WIDEST_GAP_NATS = 80,
    /* Diagonals to either side of a chain with a dearer gap. It is scored in a fixed band, which cannot widen. */
    WIDE_GAP_MARGIN = 200
};

/* Diagonals by which an alignment may stray between two segments, per root of their distance, as a random walk does. */
#define CORRIDOR_DRIFT 2.0
/* Nats under the greatest weight nearby at which a row is dropped, in the forward pass and in the search for the start.
 * They are about the cost of the longest gap that is found without a segment beyond it. */
#define ROW_DROP_NATS 19.0
#define START_ROW_DROP_NATS 20.0
/* Where a segment still has the first number of nats to gain, no rival can catch up, so rows drop at the second. */
#define STRONG_SEGMENT_NATS 10.0
#define STRONG_ROW_DROP_NATS 12.0
/* Nats under which a row is dropped in any case, since unrelated cells reach so much. */
#define ROW_NOISE_NATS 8.0
/* Nats under its best weight at which a pass ends once it has left the chain: BLAST's gapped X-drop. The forward pass
 * has the first, and the search for the start the second. */
#define END_DROP_NATS 7.0
#define START_DROP_NATS 11.0
/* The weight with which the search for the start sets out, about 21 nats, so that it stands clear of the noise. */
#define START_SEARCH_WEIGHT 1e9f
/* Another chain is scored too if it has the first number of nats, and is within the second of the best score so far.
 * A weaker one seldom wins. */
#define RIVAL_NATS 16.0
#define RIVAL_LAG_NATS 4.0

/* ---- Pair probabilities and the path (alignment_accuracy.py) ---- */

/* Columns beyond the best cell, and diagonals to either side of it, in which alignments may end. The true end often
 * lies a little past the peak of the score. */
enum { OVERHANG_COLUMNS = 40, OVERHANG_DIAGONALS = 12 };
/* The backward pass drops a cell through which under this share of the best cell's weight passes. The losses add up, so
 * where both sequences have more residues than the second number, the share falls in proportion. */
#define NEGLIGIBLE_SHARE 2e-3
#define NEGLIGIBLE_LENGTH 300.0
/* Pairs under this share of the best cell's weight are not stored, since no path would take them. But an HSP of at most
 * so many nats keeps them all, or it might have none. */
#define UNSTORED_SHARE 3e-3
#define STORE_ALL_NATS 3.0
/* The backward pass follows a lone diagonal, without the cells beside it, while under the first share of the weight
 * reaches each of its cells by any other way. It begins to where all other cells together could hold only the second. */
#define SURE_RUN_DOUBT 2e-3f
#define SURE_RUN_RIVALS 0.01f
/* A probability. The path has the greatest sum of p less this: lower aligns more pairs, and more of them wrongly. */
#define PATH_GAMMA 0.2
/* In a repeat the probability can be spread over many shifts, so that no pair is likely. That shows as a score beyond
 * chance for one pair (the first number, in nats), with more nats for each correct pair than real alignments gain. */
#define PAIR_CHANCE_NATS 15.0
#define MOST_NATS_PER_PAIR 2.5

/* ---- Trimming the path's ends (domain_ends.py, alignment_accuracy.py) ----
 *
 * The part that is kept has the greatest sum of p - TRIM_PROBABILITY over its columns. Amounts are in that sum. */
#define TRIM_PROBABILITY 0.38
/* The p that is assumed for a pair between two of the path's, which was too unlikely to be in it. */
#define SKIPPED_PAIR_PROBABILITY 0.1
/* A run that gains this much is kept, however uncertain the way to it: it is a domain in its own right. */
#define TRIM_SURE_GAIN 8.0
/* Relatives often match from end to end, so a path gains this for reaching the end of a sequence. The gain falls to
 * nothing for a path that stops the second number of residues short. */
#define END_BONUS 20.0
#define END_BONUS_RESIDUES 60.0
/* Columns; a longer gap counts as one this long, or it would cut off a whole domain. */
enum { TRIM_LONGEST_GAP = 10 };

/* ---- Further HSPs (long_protein.py, obvious.py) ---- */

/* The E-value within its one pair that an HSP after the first needs. In a small database -e alone would fill every pair
 * with noise. */
#define FURTHER_HSP_EVALUE 1e-3
/* Nats by which a further HSP's chain may fall short of the score that the HSP needs, since the sum adds to a chain. */
#define CHAIN_SHORTFALL_NATS 8.0
/* HSPs of one pair in corridors, which bounds the time for two long repeats. */
enum { MOST_HSPS = 2000 };

/* Without corridors each HSP costs a whole matrix. After the first number of cells, some seconds' worth, a pair's HSPs
 * are sought in bands of diagonals, and after the second number more the rest are given up. */
#define WHOLE_MATRIX_CELLS 2e9
#define SWEPT_CELLS 3e9
enum {
    SWEEP_STEP = 256,    /* diagonals between the middles of those bands */
    SWEEP_REACH = 384,   /* diagonals to either side of a middle, so that the bands overlap by more than most gaps */
    DOUBLE_CELL_COST = 4 /* cells in float that take as long as one in double */
};

/* ---- The null model of repeats (reversed.py for false hits; obvious.py for true ones lost) ---- */

/* Residues; the longest period of a repeat. Each period costs time. At most HY_PERIOD_ROOM. */
enum { REPEAT_PERIODS = 56 };
/* The factor by which each longer period, and each earlier residue in the local composition, counts less. */
#define PERIOD_DECAY 0.9
/* Probabilities at each residue, in the hidden Markov model of repeats.h. The first two are tantan's. */
#define ENTER_REPEAT 0.005f    /* from the background into a repeat, and into each kind of biased stretch */
#define END_REPEAT 0.05f       /* half of these go on as a biased stretch */
#define END_BIASED 0.02f       /* for both kinds of biased stretch */
#define BIASED_TO_REPEAT 0.02f /* so that an irregular repeat can change its period */
/* A matrix's odds are too soft for a stretch of two or three letters. So mean odds over the knee are raised, by the
 * slope times their excess, which counts up to the top. Ordinary sequence stays under the knee. */
#define BIAS_KNEE_ODDS 1.3f
#define BIAS_SLOPE 0.6f
#define BIAS_TOP_ODDS 3.0f
/* A sequence in which no stretch has these odds under the model counts as having no repeat, and keeps its score. */
#define LEAST_REPEAT_ODDS 100.0
/* Nats that the residues of a query's repeat must gain on average, which keeps its ordinary flanks out of it. */
#define REPEAT_RESIDUE_NATS 0.1
/* Positions; the fewest of the query's repeats that are averaged into one composition, or it would be mostly noise. */
enum { SHORTEST_STRETCH = 24 };
/* Odds of one residue, capped so that a float holds eight in a row. */
#define GREATEST_RESIDUE_ODDS 1000.0

/* ---- Its learned part (reversed.py, sensitivity.py) ---- */

/* Nats that the learned null gains on a residue of an ordinary protein. */
#define USUAL_LEARNED_GAIN 0.06f
/* The power to which its odds are raised goes from low to high as the query's best stretch gains from few to many nats
 * beyond the usual. Ordinary proteins would lose true hits to the whole discount; membrane proteins need it all. */
#define LEARNED_FEW_NATS 4.0
#define LEARNED_MANY_NATS 17.0
#define LEARNED_LOW_POWER 0.4
#define LEARNED_HIGH_POWER 1.3

/* ---- Applying the null model's discount to a pair (reversed.py, obvious.py) ---- */

/* The E-value within one pair from which a discounted score is trusted. No chance match of repeats reaches it. */
#define TRUSTED_EVALUE 1e-9
/* Nats; a bound on the discount of a hit near that score, apart from repeats that the query has too. A hit that is this
 * far clear skips the pass under the null model. */
#define USUAL_DISCOUNT_NATS 20.0
/* Nats; a smaller discount does not move an alignment, so the HSP is not aligned again without it. */
#define SLIGHT_DISCOUNT_NATS 2.0

enum {
    /* Nats beyond the trusted score over which the discount is given back, gradually so that scores do not jump. */
    RESTORING_NATS = 8,
    /* A target's repeat is taken to cost at most this many times what the query's matching repeat would. */
    TARGET_REPEAT_TIMES = 2,
    /* Rows in the shortest HSP that is beyond chance: the tolerance in telling whether two passes found the same. */
    SHORTEST_HSP_ROWS = 10,
    /* Residues; an HSP this close to X or a repeat may have been cut short by it, and is aligned again through it. */
    REALIGN_DISTANCE = 30,
    /* Diagonals to either side of the HSP in which that is done if there is no corridor: more than most gaps. */
    REALIGN_MARGIN = 256
};

/* ---- A protein and DNA (obvious_dna.py; dna.py for frameshifts and false hits; translated.py for genes' ends) ---- */

enum {
    /* Codons in a row, none a stop or X, without which a piece can have no seed and is left out. */
    FEWEST_PIECE_CODONS = 7,
    /* Codons; E-values count a longer frame as several of this length, since no chance alignment is nearly as long. */
    LONGEST_FRAME = 1000,
    /* Codons beyond the protein's ends in which more of its chain is sought: room for a long insertion. */
    CHAIN_SEARCH_MARGIN = 100,
    /* Codons; a longer gap in the protein is taken for an intron if it holds a stop codon, and parts two HSPs. */
    LONGEST_GAP_OVER_STOPS = 20,
    /* Codons between two segments from which a stop parts them even without a gap, as it does tandem genes. */
    LONGEST_SPACER_OVER_STOPS = 60,
    /* Nats; the dearest gap that a band of codons can cross before its floats underflow. */
    WIDEST_CODON_GAP_NATS = 60,
    /* Chains of one piece that may give no HSP, and HSPs that it may have, which bound the time that a repeat takes. */
    MOST_FAILED_CHAINS = 8,
    MOST_PIECE_HSPS = 200,
    /* Diagonals to either side of a chain that are computed. With its own they make a band of two vectors. */
    CODON_MARGIN = 7,
    /* Codons in a band beyond a chain's ends, where gaps of half as many can be found. A multiple of 8. */
    FREE_BAND_CODONS = 48,
    /* Codons by which that band may move in one row, so that a chance match cannot pull it off the alignment. */
    FASTEST_BAND_DRIFT = 4,
    /* Rows into a chain from which the search for the start goes back, since its first pairs may be wrong. */
    CODON_START_INSIDE = 8,
    /* Codons to either side of an earlier HSP's pair in which no match is allowed, or its shadow would be found. */
    EXCLUDED_CODONS = 2,
    /* Residues to either side of an alignment, and codons before it, that the null model reads to learn a repeat. */
    NULL_MODEL_ROWS = 12,
    NULL_MODEL_CODONS = 60,
    /* Rows; an end of a path gets no benefit of the doubt if it has crossed a stop codon in so many, since a gene ends
     * at its stop. */
    NEAR_STOP_ROWS = 40,
    /* Mismatches that a frameshift counts for in how close a match is, since an alignment with many is a noisy read's,
     * whose ends are uncertain too. */
    FRAMESHIFT_MISMATCHES = 8
};

/* Odds of a stop codon against any residue. At 3 nats a pseudogene's is crossed if a few matches follow. */
#define STOP_ODDS 0.05
/* Nats over ln(M N) from which a chain's ceiling is worth a look at more DNA, whatever the cutoff. With frameshifts a
 * chain holds little of the score, so the second number is enough, and the chain is then aligned. */
#define PROMISING_NATS 14.0
#define PROMISING_SHIFTED_NATS 7.0
/* A protein is searched for repeats that may skew its composition only if some letter's mean odds are under this. */
#define SKEWED_MEAN_ODDS 0.7
/* Nats under its best at which a pass ends: a few stops' worth, since with more it would cross the DNA between tandem
 * genes. With frameshifts it takes the second number, to cross a noisy stretch of a read. */
#define CODON_DROP_NATS 12.0
#define SHIFTED_DROP_NATS 20.0
/* Nats in all under which a pass ends, as chance does, and under its best at which the rows at its ends add nothing. */
#define CODON_NOISE_NATS 6.0
#define CODON_SLIGHT_NATS 8.0
/* Sure pairs that a stop codon costs when the ends are cut, so that an intact gene ends at its own. */
#define STOP_TRIM_LOSS 2.5
/* An end keeps whatever holds the first number of nats, as it may in a repeat where no one pair is likely. At the start
 * that is from where the path has gathered the second, which chance alone does not. */
#define MOST_TRIMMED_NATS 10.0
#define LEAD_IN_NATS 4.0
/* Between these shares of identities, a match goes over from remote to close. In a close one a mismatch counts as the
 * third number less likely when the ends are cut, and the benefit of the doubt is less by the fourth share. */
#define REMOTE_IDENTITY 0.6
#define CLOSE_IDENTITY 0.85
#define CLOSE_MISMATCH_LOSS 0.55
#define CLOSE_BONUS_LOSS 0.9

/* ---- E-values (calibration_tails.py) ---- */

/* Nats beyond which the length correction stops growing: far beyond chance, so strong hits rank by their scores. */
enum { LENGTH_CORRECTED_NATS = 50 };

#endif
