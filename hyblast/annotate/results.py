"""What annotating finds, and the same as the bytes that part files hold (docs/formats.md)."""

import json
from dataclasses import dataclass, field
from typing import NamedTuple

from hyblast.formats.record import Record


class Family(NamedTuple):
    """What reports say of a model. Text that it lacks is empty."""

    name: str
    accession: str
    description: str
    length: int
    cutoff: str  # what judges it: ga, tc, nc, file or evalue
    clan: str


class Score(NamedTuple):
    evalue: float
    bits: float
    bias: float


class Envelope(NamedTuple):
    """One domain of a match. Positions count from 1 and include both ends."""

    evalue: float
    bits: float
    bias: float
    model_start: int
    model_end: int
    start: int
    end: int
    envelope_start: int
    envelope_end: int
    accuracy: float


class Match(NamedTuple):
    """A model that a whole protein matches well enough. It may be that no single domain does."""

    family: Family
    whole: Score
    best: Score  # of the best domain, reported or not
    counts: list[str]  # the six columns of HMMER's table from "exp" to "dom"
    envelopes: list[Envelope]  # those reported, from the protein's start


@dataclass(frozen=True, slots=True, kw_only=True)
class Domain:
    """A stretch of a protein that matches a model. Scores are HMMER's. Positions count from 1 and include both ends."""

    model: str  # the model's name
    accession: str  # the model's, or empty
    description: str  # the model's, or empty
    clan: str  # empty unless a file of clans names one
    start: int  # of the alignment, in the protein
    end: int
    envelope_start: int  # of the wider stretch in which the domain probably lies
    envelope_end: int
    model_start: int
    model_end: int
    model_length: int
    bits: float
    evalue: float  # HMMER's independent E-value, counting the library's models
    protein_bits: float  # of all this model's domains in the protein together
    protein_evalue: float
    cutoff: str  # what judged it: ga, tc, nc, file or evalue


@dataclass(frozen=True, slots=True)
class Annotation:
    """A protein and its domains."""

    protein: Record
    _matches: list[Match] = field(repr=False)  # the best first
    _passed: int = field(repr=False)  # how many there were before overlaps were resolved

    @property
    def domains(self) -> list[Domain]:
        """In the order of their starts."""
        return [
            Domain(
                model=match.family.name, accession=match.family.accession, description=match.family.description,
                clan=match.family.clan, model_length=match.family.length, cutoff=match.family.cutoff,
                start=each.start, end=each.end, envelope_start=each.envelope_start, envelope_end=each.envelope_end,
                model_start=each.model_start, model_end=each.model_end, bits=each.bits, evalue=each.evalue,
                protein_bits=match.whole.bits, protein_evalue=match.whole.evalue,
            )
            for match, each in along_protein(self)
        ]  # fmt: skip


def along_protein(annotation: Annotation) -> list[tuple[Match, Envelope]]:
    """Return the domains in the order of their starts."""
    pairs = [(match, envelope) for match in annotation._matches for envelope in match.envelopes]
    return sorted(pairs, key=lambda pair: pair[1].start)


def pack_annotation(annotation: Annotation) -> bytes:
    stored = annotation.protein.title, annotation.protein.sequence, annotation._passed, annotation._matches
    return json.dumps(stored, separators=(",", ":")).encode()


def unpack_annotation(body: bytes) -> Annotation:
    title, sequence, passed, stored = json.loads(body)
    matches = [
        Match(Family(*family), Score(*whole), Score(*best), counts, [Envelope(*each) for each in envelopes])
        for family, whole, best, counts, envelopes in stored
    ]
    return Annotation(Record(title, sequence), matches, passed)
