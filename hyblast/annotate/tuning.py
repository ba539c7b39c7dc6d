"""The tuned numbers of annotating. scripts/benchmarks/annotation.py shows what they lose, and the time that they take.

They were chosen with Pfam's models on a hundredth of the benchmark's proteomes, none of which that script searches.
"""

from hyblast.search.tuning import Seeding

# ---- Those that can change results ----

# The filters of a search with a model. Halving the density and asking a nat more of the ungapped score saves a third of
# their time, and loses 0.4% of domains.
SEEDING = Seeding(density=4e-4, leniency=2, ungapped_score=-1, band_score=3)
MOST_BAND_SCORE = 7  # nats, to which a model's threshold may raise band_score; few pairs pass that by chance
# Bits by which a hybrid score may be under a domain's threshold. HMMER adds up all the ends of an alignment, where the
# hybrid score takes the best; that was worth up to 4 bits. A wider margin finds only proteins with no passing domain.
HYBRID_SHORTFALL = 5
# Of a threshold above these bits, the hybrid score need reach only this share of the excess. One alignment in a
# corridor can miss much of a long domain, and chance does not reach such scores anyway.
SURE_BITS, SHARE_BEYOND = 25, 0.5
# HMMER's last filter passes a pair at this P-value. It is made stricter, down to this many bits and this share of the
# excess under a protein's threshold, which spares the search for domains. It judges bias otherwise than the score does.
FORWARD_PVALUE, FORWARD_SHORTFALL, FORWARD_SHARE = 1e-5, 4, 0.5

# ---- Those that change only time and memory ----

BLOCK_POSITIONS = 250_000  # of models scanned together; each takes about a kilobyte
# Residues of proteins. Preparing the library, which each batch does anew, takes as long as annotating over 100,000.
BATCH_RESIDUES, SMALLEST_BATCH = 8_000_000, 300_000
FIRST_BATCH_CELLS = 3e11  # positions times residues that one thread is sure to annotate in 40 seconds
