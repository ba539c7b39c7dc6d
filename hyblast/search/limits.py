"""How large a search's pieces may be, for the CPUs and the memory it has. None of them changes a result."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyblast.database.volume import Indices
from hyblast.errors import HyblastError
from hyblast.formats.residues import excerpt
from hyblast.search.options import SearchOptions
from hyblast.search.targets import CHUNK_RESIDUES
from hyblast.search.tuning import MODES, MOST_INCLUDED, Mode
from hyblast.system.resources import spare_memory

LEAST_MEMORY = 64 << 20
QUERY_OVERHEAD = 48  # a query costs about as much memory as this many more residues
_ALWAYS_ALLOWED = 40_000  # residues, which is more than titin has

# Bytes, from measured peaks, with room to spare.
_LONE_RESIDUE = 1500  # of a query that fills its batch, with the tables that it is aligned by
_THREAD = 24 << 20  # a stored forward matrix, and results that wait their turn
_CHUNK_RESIDUE = 8
_HIT = 2500
_CANDIDATE = 120  # while they are sorted and cut into tasks

_SMALLEST_CHUNK = 1_000_000
_MOST_HELD = 400
_MOST_CANDIDATES = 2_000_000
_SMALL_BATCH, _FEW_THREADS = 100_000, 8  # the first is in residues


@dataclass(frozen=True)
class Limits:
    threads: int
    batch_residues: int
    chunk_residues: int
    held_queries: int  # whose hits may wait in memory, as for the last round of their batch
    thread_bytes: int  # for all the threads together
    memory: int
    candidates: int  # that a batch may hold unscored
    overlaps_batches: bool  # whether the next batch is scanned while one is aligned

    @cached_property
    def longest_query(self) -> int:
        return max(spare_memory(self.memory) // _LONE_RESIDUE, _ALWAYS_ALLOWED)

    def check_length(self, query: str, residues: int) -> None:
        if residues <= self.longest_query:
            return
        raise HyblastError(
            f"query {excerpt(query)} has {residues:,} residues, and a memory limit of {self.memory >> 20:,} MB "
            f"allows {self.longest_query:,}; allow more memory, or cut it into pieces"
        )

    def aligning_threads(self, rows: Indices, columns: Indices) -> int:
        """Return how many threads can each align any of these pairs, with checkpoints (kernels/aligning/hybrid.pyx)."""
        pair = int((rows * (2000 + 18 * np.sqrt(2 * columns))).max(initial=0))
        return max(1, min(self.threads, self.thread_bytes // max(pair, _THREAD)))


def fitted(options: SearchOptions, cpus: int, memory: int) -> Limits:
    """Give the batch what it can use of half the memory, and the threads the rest."""
    spare = spare_memory(max(memory, LEAST_MEMORY))
    per_residue = MODES[options.mode].residue_bytes
    held = 0
    if options.iterations > 1:  # three rounds' profiles are alive at once
        per_residue, held = 2 * Mode.residue_bytes, spare // 3
    batch = min(MODES[options.mode].batch_residues, (spare - held) // 2 // per_residue)
    rest = spare - held - batch * per_residue
    threads = max(1, min(cpus, rest // (_THREAD + _CHUNK_RESIDUE * _SMALLEST_CHUNK)))
    chunk = max(_SMALLEST_CHUNK, min(CHUNK_RESIDUES, (rest // threads - _THREAD) // _CHUNK_RESIDUE))
    waiting = max(1, min(_MOST_HELD, spare // 3 // (_HIT * max(MOST_INCLUDED, options.max_targets))))
    candidates = min(_MOST_CANDIDATES, spare // 8 // _CANDIDATE)
    overlaps = threads > 1 and rest - threads * _THREAD > 2 * batch * per_residue
    # In a small batch each thread filters a chunk of its own. The one that waits for the next batch can take none, and
    # a few threads cannot spare it.
    overlaps = overlaps and (batch > _SMALL_BATCH or threads > _FEW_THREADS)
    return Limits(threads, batch, chunk, waiting, rest, memory, candidates, overlaps)
