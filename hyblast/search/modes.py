"""The sensitivity modes. They differ only in which pairs reach the hybrid score."""

from dataclasses import dataclass, replace

SHORT_QUERY = 100  # positions


@dataclass(frozen=True)
class Seeding:
    """The filters' settings. Scores are in nats."""

    density: float  # the share of random words that score enough to be seeds
    leniency: float  # a position's best word is a seed too, unless it falls short by more than this
    ungapped_score: float  # the best ungapped segment around a seed must beat ln(M N) by this much
    band_score: float  # and then the gapped score in its band of diagonals by this much
    allowance: float  # by which the bars move for profiles and for reads
    fewest_positions: int = SHORT_QUERY  # a query with fewer is given as many seeds in all as one with this many

    def for_models(self) -> "Seeding":
        """A profile's distant hits lie further above their scores in the filters."""
        return replace(
            self,
            density=self.density * (1 + self.allowance),
            ungapped_score=self.ungapped_score - self.allowance / 2,
            band_score=self.band_score - self.allowance,
        )

    def for_peptides(self) -> "Seeding":
        """Even an exact match has few nats to spare."""
        return replace(self, ungapped_score=min(self.ungapped_score, 3), band_score=min(self.band_score, 3))

    def for_reads(self) -> "Seeding":
        """A read's hits are short and seldom gapped, so they score nearly as much in the filters as in the end."""
        raised = 2.5 * self.allowance
        return replace(self, ungapped_score=self.ungapped_score + raised, band_score=self.band_score + raised)

    def for_genomes(self, length: int) -> "Seeding":
        """A short segment of a long record is significant only if it is very like its target."""
        return replace(self, density=self.density * min(length / SHORT_QUERY, 1) ** 2, fewest_positions=0)


@dataclass(frozen=True)
class Mode:
    seeding: Seeding | None  # None scores every pair
    batch_residues: int  # of queries searched together; with the seeds' density this sets the memory used


MODES = {
    "fast": Mode(Seeding(1.5e-5, 1, 0.75, 7.0, 0), 2_000_000),
    "default": Mode(Seeding(2e-4, 2, -0.5, 4.0, 1), 600_000),
    "sensitive": Mode(Seeding(1e-3, 3, -3.0, 0.0, 0), 50_000),
    "exhaustive": Mode(None, 10_000),
}
