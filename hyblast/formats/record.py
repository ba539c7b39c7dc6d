"""A named sequence."""

from dataclasses import dataclass

DEFLINE_MARK = "\x01"  # Ctrl-A. In nr it joins the deflines (an id and a description each) of identical proteins


@dataclass(frozen=True, slots=True)
class Record:
    """A protein: its FASTA header without the '>', and its residues."""

    title: str
    sequence: str

    @property
    def id(self) -> str:
        """The title's first word."""
        word = self.title.partition(" ")[0]
        return word.partition(DEFLINE_MARK)[0] if DEFLINE_MARK in word else word


def deflines(title: str) -> list[tuple[str, str]]:
    """Return the id and the description of each defline in a title. Most titles are one defline."""
    return [each.partition(" ")[::2] for each in title.split(DEFLINE_MARK)]
