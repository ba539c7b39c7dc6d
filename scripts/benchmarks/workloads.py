"""The sets of queries that are timed against proteomes.fa."""

import random
from pathlib import Path

from common import back_translated, read_data

from hyblast import Record

_EVERY = {"mixed": 24, "large": 6, "all": 1}  # of proteomes.fa itself, which has long eukaryotic proteins
WORKLOADS = ("proteome", *_EVERY, "reads")
_READS, _READ_CODONS = 100_000, 50


def queries_of(workload: str, data: Path) -> list[Record]:
    if workload == "proteome":
        return read_data(data, "ecoli.fa")
    if workload == "reads":
        return _reads(queries_of("mixed", data))
    return read_data(data, "proteomes.fa")[:: _EVERY[workload]]


def _reads(proteins: list[Record]) -> list[Record]:
    """Return error-free reads of these proteins' genes, with codons drawn at random."""
    rng, made = random.Random(1), []
    for number, protein in enumerate(rng.choices([p for p in proteins if len(p.sequence) > _READ_CODONS], k=_READS)):
        start = rng.randrange(len(protein.sequence) - _READ_CODONS)
        made.append(Record(f"r{number}", back_translated(protein.sequence[start : start + _READ_CODONS], rng)))
    return made
