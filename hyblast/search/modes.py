"""The sensitivity modes. They differ only in which pairs reach the hybrid score."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Seeding:
    """The filters' settings. Scores are in nats."""

    patterns: tuple[str, ...]  # spaced words: 1 where a word has a letter
    letters: str  # the words' alphabet, as groups of amino acids
    density: float  # the share of random words that score enough to be seeds
    leniency: float  # a position's best word is a seed too, unless it falls short by more than this
    window: int  # residues around a seed in which to find the best ungapped segment: 32 to 64
    ungapped_score: float  # that segment must beat ln(M N) by this much
    band_score: float  # and then the gapped score in its band of diagonals by this much
    allowance: float  # by which the bars move for profiles and for reads

    def for_models(self) -> "Seeding":
        """A profile's distant hits lie further above their scores in the filters."""
        return replace(
            self,
            density=self.density * (1 + self.allowance),
            ungapped_score=self.ungapped_score - self.allowance / 2,
            band_score=self.band_score - self.allowance,
        )

    def for_reads(self) -> "Seeding":
        """A read's hits are short and seldom gapped, so they score nearly as much in the filters as in the end."""
        return replace(
            self,
            density=self.density / (1 + 2 * self.allowance),
            ungapped_score=self.ungapped_score + self.allowance,
            band_score=self.band_score + self.allowance,
        )


@dataclass(frozen=True)
class Mode:
    seeding: Seeding | None  # None scores every pair
    batch_residues: int  # of queries searched together; with the seeds' density this sets the memory used


_TEN = "AST C DN EQ KR G H IVLM FYW P"

MODES = {
    "fast": Mode(Seeding(("1101011",), _TEN, 1.5e-5, 1, 64, 0.75, 7.0, 0), 800_000),
    "default": Mode(Seeding(("1101011",), _TEN, 2e-4, 2, 64, -1.0, 3.5, 1), 400_000),
    "sensitive": Mode(Seeding(("1101011",), _TEN, 1e-3, 3, 64, -3.0, 0.0, 0), 50_000),
    "exhaustive": Mode(None, 10_000),
}
