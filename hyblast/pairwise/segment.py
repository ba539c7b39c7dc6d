"""One side of a comparison."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hyblast.alphabet import Codes, encode
from hyblast.scoring import bases
from hyblast.scoring.codons import reverse_complement


@dataclass(frozen=True)
class Segment:
    """A sequence or a part of one, on either strand."""

    id: str
    letters: str
    positions: range  # of the letters in the whole sequence, from 1; falling on the minus strand
    is_dna: bool = False

    def __len__(self) -> int:
        return len(self.letters)

    @property
    def scored_letters(self) -> str:
        return bases.as_amino_acids(self.letters) if self.is_dna else self.letters

    @cached_property
    def codes(self) -> Codes:
        return encode(self.scored_letters)

    def reverse_complement(self) -> "Segment":
        return replace(self, letters=reverse_complement(self.letters), positions=self.positions[::-1])

    def shuffled(self, bits: np.random.PCG64) -> "Segment":
        order = np.argsort(bits.random_raw(len(self)))  # numpy keeps the raw stream alike in every release
        return replace(self, letters=np.frombuffer(self.letters.encode(), np.uint8)[order].tobytes().decode())
