"""A named sequence."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Record:
    """A protein: its FASTA header without the '>', and its residues."""

    title: str
    sequence: str

    @property
    def id(self) -> str:
        """The title's first word."""
        return self.title.partition(" ")[0]
