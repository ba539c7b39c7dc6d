"""Choosing among domains that overlap, and Pfam's file of clans."""

from collections.abc import Callable
from dataclasses import dataclass, field

from hyblast.annotate.results import Envelope, Family, Match
from hyblast.errors import HyblastError
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text


@dataclass(frozen=True)
class Clans:
    """Families go by their names."""

    of_family: dict[str, str] = field(default_factory=dict)  # empty for one that is in no clan
    nestings: set[tuple[str, str]] = field(default_factory=set)  # each pair both ways round

    def are_rivals(self, one: Family, other: Family) -> bool:
        return bool(one.clan) and one.clan == other.clan and (one.name, other.name) not in self.nestings


def read_clans(path: str) -> Clans:
    """Read Pfam-A.hmm.dat, whose entries have lines of `#=GF ID`, `#=GF CL` and `#=GF NE`, and end with `//`."""
    clans, name, number = Clans(), "", 0
    with open_text(path) as text:

        def fault(cause: str) -> HyblastError:
            return HyblastError(f"{text.name}, line {number}: {cause}")

        for number, line in enumerate(text.lines(), 1):  # noqa: B007
            match line.split():
                case ["#=GF", "ID", value] if not name:
                    name = value
                    clans.of_family[name] = ""
                case ["#=GF", "CL", value] if name:
                    clans.of_family[name] = value
                case ["#=GF", "NE", value] if name:
                    clans.nestings.update([(name, value.rstrip(";")), (value.rstrip(";"), name)])
                case ["#=GF", "ID" | "CL" | "NE" as tag, *_]:
                    raise fault(f"this {tag} is out of place, or is not one word; an entry runs from its ID to '//'")
                case ["//"]:
                    name = ""
                case [word, *_] if not word.startswith("#"):
                    raise fault(f"{excerpt(line.strip())!r} is not a line of Pfam-A.hmm.dat, which start with '#=GF'")
        if name:
            raise fault(f"the file ends inside the entry of {excerpt(name)}; is it cut short?")
        if not clans.of_family:
            raise HyblastError(f"{text.name}: no families, where Pfam-A.hmm.dat is expected")
    return clans


def without_overlaps(matches: list[Match], are_rivals: Callable[[Family, Family], bool]) -> list[Match]:
    """Take a protein's domains from the best, and drop one whose alignment shares a residue with a kept rival's.

    A match that loses all its domains is dropped too.
    """
    domains = [(envelope, number) for number, match in enumerate(matches) for envelope in match.envelopes]
    kept: list[tuple[Envelope, int]] = []
    for own, number in sorted(domains, key=lambda each: (each[0].evalue, -each[0].bits)):
        family = matches[number].family
        overlapping = (k for other, k in kept if own.start <= other.end and other.start <= own.end)
        if not any(are_rivals(family, matches[k].family) for k in overlapping):
            kept.append((own, number))
    left, chosen = [], set(kept)
    for number, match in enumerate(matches):
        envelopes = [each for each in match.envelopes if (each, number) in chosen]
        if envelopes or not match.envelopes:
            left.append(match._replace(envelopes=envelopes))
    return left
