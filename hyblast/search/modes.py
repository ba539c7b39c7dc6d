"""The sensitivity modes. They differ in which pairs reach the hybrid score, and in their usual scoring."""

from dataclasses import dataclass, replace

SHORT_QUERY = 100  # positions


@dataclass(frozen=True, kw_only=True)
class Seeding:
    """The filters' settings. Scores are in nats."""

    pattern: str = "1101011"  # 1 where a word has a letter
    density: float  # the fraction of random words that score enough to be seeds
    leniency: float  # a position's best word is a seed too, unless it falls short by more than this
    ungapped_score: float  # the best ungapped segment around a seed must beat ln(M N) by this much
    band_score: float  # and then the gapped score in its band of diagonals by this much
    allowance: float  # by which the bars move for profiles and for reads
    discounted: float = 0.7  # of what a position of the query's repeats would lose in a target, the filters take this
    fewest_positions: int = SHORT_QUERY  # a query with fewer is given as many seeds in all as one with this many

    def for_models(self) -> "Seeding":
        """A profile's distant hits lie further above their scores in the filters."""
        return replace(
            self,
            density=self.density * (1 + self.allowance),
            ungapped_score=self.ungapped_score - self.allowance / 2,
            band_score=self.band_score - self.allowance,
        )

    def for_context(self) -> "Seeding":
        import os

        d, u, b = map(float, os.environ.get("X_CTX", "1 0 0").split())
        return replace(
            self, density=self.density * d, ungapped_score=self.ungapped_score + u, band_score=self.band_score + b
        )

    def for_genomes(self, length: int) -> "Seeding":
        """A short segment of a long record is significant only if it is very like its target."""
        return replace(self, density=self.density * min(length / SHORT_QUERY, 1) ** 2, fewest_positions=0)


@dataclass(frozen=True)
class Mode:
    seeding: Seeding | None  # None scores every pair, over its whole matrix
    batch_residues: int  # of queries searched together; with the seeds' density this sets the memory used
    by_context: bool = True  # whether proteins are scored by the context model, unless the options name a matrix


MODES = {
    "fastest": Mode(
        Seeding(pattern="110101101", density=1e-7, leniency=1.5, ungapped_score=10, band_score=18, allowance=0),
        batch_residues=3_000_000,
        by_context=False,
    ),
    "fast": Mode(
        Seeding(density=1.5e-5, leniency=1, ungapped_score=0.75, band_score=7, allowance=0),
        batch_residues=2_000_000,
        by_context=False,
    ),
    "default": Mode(
        Seeding(density=2e-4, leniency=2, ungapped_score=-0.5, band_score=4, allowance=1), batch_residues=600_000
    ),
    "sensitive": Mode(
        Seeding(density=1e-3, leniency=3, ungapped_score=-3, band_score=0, allowance=0), batch_residues=50_000
    ),
    "exhaustive": Mode(seeding=None, batch_residues=10_000),
}
import os

for _name in MODES:
    if os.environ.get("X_" + _name.upper()):
        MODES[_name] = replace(
            MODES[_name],
            seeding=replace(MODES[_name].seeding, **eval("dict(" + os.environ["X_" + _name.upper()] + ")")),
        )
