__version__ = "0.3.0"

# Raise this whenever the same search would give other scores, hits or alignments. Parts and resume state record it, so
# that one output never mixes two scorings.
SCORING_REVISION = 7
