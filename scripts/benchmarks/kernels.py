"""Cells per second of the hybrid kernels, on random proteins."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from common import print_table

from hyblast import Record, SearchOptions
from hyblast.alphabet import decode
from hyblast.kernels.aligning.hybrid import Forward
from hyblast.kernels.aligning.screen import Screen
from hyblast.kernels.profiles.stripes import Stripes
from hyblast.kernels.simd import active_family
from hyblast.search.query import QueryMaker
from hyblast.stats.simulation import even_offsets, random_codes

TARGETS, LENGTH = 4000, 400


def rate(cells: int, kernel: Callable[[], object]) -> str:
    start = time.process_time()
    kernel()
    return f"{cells / (time.process_time() - start) / 1e9:.1f}"


def row(length: int) -> list[object]:
    targets = random_codes(TARGETS * LENGTH, 0), even_offsets(TARGETS, LENGTH), np.arange(TARGETS)
    record = Record("query", decode(random_codes(length, 1).tobytes()))
    sequence = QueryMaker(SearchOptions(matrix="PFASUM43")).from_sequence(record).profile
    odds, rows = sequence.odds * np.linspace(0.99, 1.01, length)[:, None], np.arange(length, dtype=np.intc)
    profile = replace(sequence, distinct_odds=odds, odds_index=rows, transitions=sequence.transitions_by_row())
    cells: list[object] = [length]
    for stripes in map(Stripes, (sequence, profile)):
        cells.append(rate(length * TARGETS * LENGTH, lambda s=stripes: Screen(s).bounds(*targets)))
        cells.append(
            rate(length * TARGETS * LENGTH, lambda s=stripes: Forward().scores(s, *targets, np.full(TARGETS, 20.0)))
        )
    return cells


if __name__ == "__main__":
    header = ["query length", "sequence: screen", "striped", "profile: screen", "striped"]
    print_table(f"Billion cells per second, {active_family()}", header, map(row, (100, 300, 1000)))
