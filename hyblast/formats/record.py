"""A named sequence."""

from dataclasses import dataclass, field

DEFLINE_MARK = "\x01"  # Ctrl-A. In nr it joins the deflines (an id and a description each) of identical proteins

# For each defline its taxid and any further ones, or 0 for none. Where a database does not say which defline has which,
# there is one tuple for all; where no defline has any, there is no tuple.
DeflineTaxids = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, slots=True)
class Record:
    """A sequence: its FASTA header without the '>', its residues and, if it comes from a database, its taxids."""

    title: str
    sequence: str
    taxids: DeflineTaxids = field(default=(), kw_only=True, compare=False, repr=False)

    @property
    def id(self) -> str:
        """The title's first word."""
        return first_word(self.title)


def first_word(title: str) -> str:
    word = title.partition(" ")[0]
    return word.partition(DEFLINE_MARK)[0] if DEFLINE_MARK in word else word


def deflines(title: str) -> list[tuple[str, str]]:
    """Return the id and the description of each defline in a title. Most titles are one defline."""
    return [each.partition(" ")[::2] for each in title.split(DEFLINE_MARK)]
