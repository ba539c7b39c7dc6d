"""The training data: proteins that a plain search relates, aligned through the query that found them.

Two hits of one query are aligned to each other through it, and are often too remote for a search to pair directly.
"""

import random
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import hyblast
from hyblast.alphabet import Codes, encode

EVALUE = 0.01
_LONGEST_TARGET = 900
_HUB_LENGTHS = range(70, 521)
_BATCH = 1500  # hubs searched at once
_COVERED_IDENTITY, _COVERED_SHARE = 0.27, 0.6  # a protein that a hub hits this well is no hub itself
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Family:
    """A row for a hub and for each of its hits, and a column for each of the hub's positions."""

    proteins: NDArray[np.int32]
    places: NDArray[np.int16]  # in each row's protein; -1 where it has no residue
    sureness: NDArray[np.float16]  # the probability of each pairing with the hub


@dataclass(frozen=True)
class Corpus:
    sequences: list[Codes]
    families: list[Family]


def gather(proteins: Path, held_out: Path | None, hubs: int) -> Corpus:
    """`held_out` is a file of queries, none of whose hits may be learned from."""
    sequences = list(
        dict.fromkeys(r.sequence for r in hyblast.read_fasta(proteins) if len(r.sequence) <= _LONGEST_TARGET)
    )
    with warnings.catch_warnings(action="ignore"):
        if held_out:
            results = _searcher(sequences, 0).search(hyblast.read_fasta(held_out))
            hit = {hit.target_index for result in results for hit in result.hits}
            sequences = [sequence for index, sequence in enumerate(sequences) if index not in hit]
        families = [family for family in _families(sequences, hubs) if len(family.proteins) >= _FEWEST_ROWS]
    print(f"{len(sequences):,} proteins, {len(families):,} families, {sum(len(f.proteins) for f in families):,} rows")
    return Corpus(list(map(encode, sequences)), families)


def _searcher(sequences: Iterable[str], max_targets: int) -> hyblast.Searcher:
    with tempfile.NamedTemporaryFile("w", suffix=".fa") as file:
        file.writelines(f">{index}\n{sequence}\n" for index, sequence in enumerate(sequences))
        file.flush()
        options = hyblast.SearchOptions(matrix="PFASUM43", evalue=EVALUE, max_targets=max_targets, max_hsps=1)
        return hyblast.Searcher(hyblast.Database(file.name), options)


def _families(sequences: list[str], hubs: int) -> Iterator[Family]:
    searcher, covered = _searcher(sequences, 400), set[int]()
    waiting = [index for index, sequence in enumerate(sequences) if len(sequence) in _HUB_LENGTHS]
    random.Random(1).shuffle(waiting)
    while hubs > 0 and waiting:
        batch, waiting = waiting[: min(_BATCH, hubs)], waiting[min(_BATCH, hubs) :]
        for hub, result in zip(batch, searcher.search(hyblast.Record("hub", sequences[k]) for k in batch), strict=True):
            if hub not in covered:
                yield _family(hub, result)
            for hit in result.hits:
                hsp = hit.hsps[0]
                is_whole = hsp.target_end - hsp.target_start >= _COVERED_SHARE * len(hit.target.sequence)
                if is_whole and hsp.identities >= _COVERED_IDENTITY * hsp.length:
                    covered.add(hit.target_index)
        hubs, waiting = hubs - len(batch), [index for index in waiting if index not in covered]
        print(f"{min(hubs, len(waiting)):,} hubs to go", flush=True)


def _family(hub: int, result: hyblast.Result) -> Family:
    hits = [hit for hit in result.hits if hit.target_index != hub]
    length = len(result.query.sequence)
    places, sureness = np.full((len(hits) + 1, length), -1, np.int16), np.zeros((len(hits) + 1, length), np.float16)
    places[0], sureness[0] = np.arange(length), 1
    for row, hit in enumerate(hits, 1):
        hsp = hit.hsps[0]
        upper, lower = (
            np.frombuffer(each.encode(), np.uint8) != ord("-") for each in (hsp.query_aligned, hsp.target_aligned)
        )
        columns = (hsp.query_start - 2 + np.cumsum(upper))[upper & lower]
        places[row, columns] = (hsp.target_start - 2 + np.cumsum(lower))[upper & lower]
        sureness[row, columns] = [p for p in hsp.probabilities if p is not None]
    return Family(np.array([hub, *(hit.target_index for hit in hits)], np.int32), places, sureness)
