"""The sensitivity modes. They differ in which pairs reach the hybrid score, and in their usual scoring."""

import math
from dataclasses import dataclass, replace

SHORT_QUERY = 100  # positions
_BELOW_CUTOFF = 8  # nats
_SHIFTED_DENSITY = 0.1  # such a stretch passes the bars only if it is close enough to have good words


@dataclass(frozen=True, kw_only=True)
class Seeding:
    """The filters' settings. Scores are in nats."""

    pattern: str = "1101011"  # 1 where a word has a letter
    density: float  # the fraction of random words that score enough to be seeds
    leniency: float  # a position's best word is a seed too, unless it falls short by more than this
    ungapped_score: float  # the best ungapped segment around a seed must beat ln(M N) by this much
    band_score: float  # and then the gapped score in its band of diagonals by this much
    most_tightened: float = 0  # nats by which a strict cutoff may raise the band's bar
    ungapped_share: float = 0  # of that, by which it raises the ungapped bar
    discounted: float = 0.7  # of what a position of the query's repeats would lose in a target, the filters take this
    fewest_positions: int = SHORT_QUERY  # a query with fewer is given as many seeds in all as one with this many

    def bars_for(self, log_cutoff: float) -> tuple[float, float]:
        """Return the ungapped and the band's scores, given the ln E that a pair must reach by itself. A pair far short
        of that in the band is not worth scoring."""
        raised = min(max(-log_cutoff - _BELOW_CUTOFF - self.band_score, 0), self.most_tightened)
        return self.ungapped_score + self.ungapped_share * raised, self.band_score + raised

    def for_genomes(self, length: int) -> "Seeding":
        """A short segment of a long record is significant only if it is very like its target."""
        return replace(self, density=self.density * min(length / SHORT_QUERY, 1) ** 2, fewest_positions=0)

    def for_frameshifts(self, letters: int) -> "Seeding":
        """Only a short stretch between two shifts can be seen, so a window gets the bars of a short query."""
        lower = max(math.log(letters / SHORT_QUERY), 0)
        ungapped, band = self.ungapped_score - lower, self.band_score - lower
        return replace(self, density=self.density * _SHIFTED_DENSITY, ungapped_score=ungapped, band_score=band)


@dataclass(frozen=True, kw_only=True)
class Mode:
    """Its seedings all have one pattern, since a batch's queries share an index."""

    sequences: Seeding | None  # under a matrix; None scores every pair, over its whole matrix
    contexts: Seeding | None = None  # if another suits the context model, whose chance hits score higher in the filters
    models: Seeding | None = None  # and alignments, HMMs and PSSMs, whose remote hits lie further above their seeds
    reads: Seeding | None = None  # and reads, whose hits are seldom gapped, so that the filters see their whole score
    batch_residues: int  # of queries searched together
    residue_bytes: int = 840  # the most that each takes, for its row of the profile, its words and its candidates
    by_context: bool = True  # whether proteins are scored by the context model, unless the options name a matrix


_FASTEST = Seeding(pattern="110101101", density=1e-7, leniency=1.125, ungapped_score=10, band_score=10)
MODES = {
    "fastest": Mode(
        sequences=_FASTEST,
        reads=replace(_FASTEST, most_tightened=8, ungapped_share=1),
        batch_residues=12_000_000,
        residue_bytes=200,
        by_context=False,
    ),
    "fast": Mode(
        sequences=Seeding(density=1.5e-5, leniency=1, ungapped_score=0.75, band_score=7),
        batch_residues=4_000_000,
        residue_bytes=300,
        by_context=False,
    ),
    "default": Mode(
        sequences=Seeding(density=2e-4, leniency=2, ungapped_score=-0.5, band_score=4),
        reads=Seeding(density=2e-4, leniency=2, ungapped_score=2, band_score=6.5),
        contexts=Seeding(
            density=1.5e-4, leniency=2, ungapped_score=0, band_score=4.5, most_tightened=7, ungapped_share=0.14
        ),
        models=Seeding(density=4e-4, leniency=2, ungapped_score=-1, band_score=3),
        batch_residues=1_000_000,
    ),
    "sensitive": Mode(
        sequences=Seeding(density=1e-3, leniency=3, ungapped_score=-3, band_score=0),
        contexts=Seeding(density=6e-4, leniency=3, ungapped_score=-2, band_score=1.5, most_tightened=7),
        models=Seeding(density=8e-4, leniency=3, ungapped_score=-2, band_score=1.5),
        batch_residues=50_000,
    ),
    "exhaustive": Mode(sequences=None, batch_residues=10_000),
}
