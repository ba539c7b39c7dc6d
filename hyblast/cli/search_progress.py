"""What a search tells of its progress: a bar on a terminal, and the stages under --verbose."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import click

from hyblast.kernels.simd import active_family
from hyblast.report import RunInfo
from hyblast.report.scoring import short_scoring
from hyblast.search.searcher import Searcher

_BAR_DELAY = 0.5  # seconds; a quick search shows no bar


@contextmanager
def progress_bar(searcher: Searcher, out: IO[Any]) -> Iterator[None]:
    stages = searcher._stages
    if not (sys.stderr and sys.stderr.isatty()) or out.isatty():
        yield
        return
    from tqdm import tqdm

    layout = "{bar} {n:,.0f} of {total:,.0f} queries read so far [{elapsed}]"
    with tqdm(total=1, bar_format=layout, leave=False, delay=_BAR_DELAY) as bar:

        def advance(queries: float) -> None:
            bar.total = stages.passed["queries"]
            bar.update(min(queries, bar.total - bar.n))

        stages.on_progress = advance
        yield


def say_stages(searcher: Searcher, info: RunInfo) -> None:
    options, limits = searcher._options, searcher._limits
    scoring = f"{info.matrix} {info.gap_open:g}/{info.gap_extend:g}"
    if not options._chooses_scoring:
        scoring += f" ({short_scoring(options.translate).matrix} for {'reads' if options.translate else 'peptides'})"
    heading = [
        f"{options.mode} mode, {scoring}, {active_family()} kernels",
        f"threads {limits.threads}, batch {limits.batch_residues:,} residues, chunk {limits.chunk_residues:,} residues",
    ]
    click.echo("\n".join([*heading, *searcher._stages.lines()]), err=True)
