"""What reports call a target. BLAST has three ways, by where the target came from."""

from typing import NamedTuple

from hyblast.formats.ids.seqids import SeqId, parse_seqid
from hyblast.formats.record import DEFLINE_MARK, Record, deflines
from hyblast.search.hits import Hit

_MISSING = "N/A"
_UNNAMED = "unnamed protein product"
_LOOSE_END = ".,;~ "  # what BLAST trims from a title in some places


class XmlNames(NamedTuple):
    id: str
    definition: str
    accession: str


class Naming:
    """An id is a defline's first word, and a title is the whole header. What is returned may hold any character."""

    parses_ids = False  # or else seqid, accession and versioned are all the id

    def seqid(self, target: Record) -> str:
        return target.id

    def accession(self, target: Record) -> str:
        return target.id

    def versioned(self, target: Record) -> str:
        return target.id

    def gi(self, target: Record) -> str:
        return "0"

    def title(self, target: Record) -> str:
        return target.title

    def all_seqids(self, target: Record) -> str:
        return ";".join(word for word, _ in deflines(target.title))

    def all_accessions(self, target: Record) -> str:
        return self.all_seqids(target)

    def all_gis(self, target: Record) -> str:
        return "0"

    def all_titles(self, target: Record) -> str:
        return target.title.replace(DEFLINE_MARK, "<>")

    def listed(self, target: Record) -> str:
        """Return its line in format 0's list of hits."""
        return target.title.rstrip(_LOOSE_END) or target.id

    def headings(self, target: Record) -> list[tuple[str, str]]:
        """Return the lines over its alignments in format 0, each as a start and a text that may be wrapped."""
        return [(">", target.title)]

    def in_xml(self, hit: Hit) -> XmlNames:
        # The id is unique even among duplicate titles, and parsers know to look in the definition for the real one.
        return XmlNames(f"gnl|BL_ORD_ID|{hit.target_index}", hit.target.title, str(hit.target_index))


class SubjectNaming(Naming):
    """For -subject: only the first defline counts, and tables have no titles."""

    def title(self, target: Record) -> str:
        return _MISSING

    def all_seqids(self, target: Record) -> str:
        return target.id

    def all_titles(self, target: Record) -> str:
        return _MISSING

    def listed(self, target: Record) -> str:
        return target.title.partition(DEFLINE_MARK)[0].rstrip(_LOOSE_END) or target.id

    def headings(self, target: Record) -> list[tuple[str, str]]:
        return [("> ", self.listed(target))]

    def in_xml(self, hit: Hit) -> XmlNames:
        return XmlNames(hit.target.id, self.listed(hit.target), f"Subject_{hit.target_index + 1}")


class ParsedNaming(Naming):
    """For a database made with -parse_seqids: ids are taken apart, and titles leave them out."""

    parses_ids = True

    def seqid(self, target: Record) -> str:
        return parse_seqid(target.id).whole

    def accession(self, target: Record) -> str:
        return parse_seqid(target.id).accession

    def versioned(self, target: Record) -> str:
        return parse_seqid(target.id).versioned

    def gi(self, target: Record) -> str:
        return str(parse_seqid(target.id).gi)

    def title(self, target: Record) -> str:
        return _description(target) or _MISSING

    def all_seqids(self, target: Record) -> str:
        return ";".join(seqid.whole for seqid, _ in _parsed(target))

    def all_accessions(self, target: Record) -> str:
        return ";".join(seqid.accession for seqid, _ in _parsed(target))

    def all_gis(self, target: Record) -> str:
        return ";".join(str(seqid.gi) for seqid, _ in _parsed(target))

    def all_titles(self, target: Record) -> str:
        return "<>".join(description.lstrip() or _MISSING for _, description in deflines(target.title))

    def listed(self, target: Record) -> str:
        return f"{self._label(parse_seqid(target.id))} {_description(target).rstrip(_LOOSE_END) or _UNNAMED}"

    def headings(self, target: Record) -> list[tuple[str, str]]:
        (first, description), *others = _parsed(target)
        return [
            (f">{self._label(first)} ", description or _UNNAMED),
            *((f" {self._label(a)} ", text) for a, text in others),
        ]

    def in_xml(self, hit: Hit) -> XmlNames:
        (first, description), *others = _parsed(hit.target)
        rest = "".join(f" >{'lcl|' if seqid.kind == 'lcl' else ''}{seqid.whole} {text}" for seqid, text in others)
        accession = first.whole.rpartition("|")[2] if first.kind == "gnl" else first.accession
        return XmlNames(first.whole, description + rest or "No definition line", accession)

    def _label(self, seqid: SeqId) -> str:
        """The id in format 0."""
        return seqid.whole if seqid.kind == "gi" or seqid.whole.startswith(("pir||", "prf||")) else seqid.versioned


class GiNaming(ParsedNaming):
    """For -show_gis, which changes only format 0."""

    def _label(self, seqid: SeqId) -> str:
        return seqid.whole if seqid.gi else super()._label(seqid)


PLAIN = Naming()


def _description(target: Record) -> str:
    return target.title.partition(DEFLINE_MARK)[0].partition(" ")[2].lstrip()


def _parsed(target: Record) -> list[tuple[SeqId, str]]:
    return [(parse_seqid(word), description.lstrip()) for word, description in deflines(target.title)]
