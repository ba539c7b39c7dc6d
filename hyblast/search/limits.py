"""How large a search's pieces may be, for the CPUs and the memory it has. None of them changes a result."""

import math
from dataclasses import dataclass

from hyblast.search.chunks import CHUNK_RESIDUES
from hyblast.search.modes import MODES
from hyblast.search.options import SearchOptions
from hyblast.search.selection import MOST_INCLUDED

LEAST_MEMORY = 64 << 20

# Bytes, from measured peaks, with room to spare.
_PROCESS = 80 << 20  # Python, numpy, and the query ids that are held to find duplicates
_QUERY_RESIDUE = 800  # its row of the profile, its words and its candidates
_QUERY_RESIDUE_PER_PART = 40
_THREAD = 24 << 20  # a stored forward matrix, and results that wait their turn
_CHUNK_RESIDUE = 8
_HIT = 2500

_SMALLEST_CHUNK = 1_000_000
_MOST_ITERATED = 400


@dataclass(frozen=True)
class Limits:
    threads: int
    batch_residues: int
    chunk_residues: int
    iterated_queries: int  # in a batch, since their hits are held until its last round
    thread_bytes: int  # for all the threads together

    def aligning_threads(self, rows: int, columns: int) -> int:
        """Return how many threads can each align a pair of this size, with its checkpoints (kernels/hybrid.pyx)."""
        pair = rows * (2000 + 18 * math.isqrt(2 * columns))
        return max(1, min(self.threads, self.thread_bytes // max(pair, _THREAD)))


def fitted(options: SearchOptions, cpus: int, memory: int, parts: int) -> Limits:
    """Give the batch what it can use of half the memory, and the threads the rest."""
    spare = max(memory - _PROCESS, max(memory, LEAST_MEMORY) // 3)
    per_residue = _QUERY_RESIDUE + _QUERY_RESIDUE_PER_PART * parts
    held = 0
    if options.iterations > 1:  # three rounds' profiles are alive at once
        per_residue, held = 2 * per_residue, spare // 3
    batch = min(MODES[options.mode].batch_residues, (spare - held) // 2 // per_residue)
    rest = spare - held - batch * per_residue
    threads = max(1, min(cpus, rest // (_THREAD + _CHUNK_RESIDUE * _SMALLEST_CHUNK)))
    chunk = max(_SMALLEST_CHUNK, min(CHUNK_RESIDUES, (rest // threads - _THREAD) // _CHUNK_RESIDUE))
    iterated = max(1, min(_MOST_ITERATED, held // (_HIT * max(MOST_INCLUDED, options.max_targets))))
    return Limits(threads, batch, chunk, iterated, rest)
