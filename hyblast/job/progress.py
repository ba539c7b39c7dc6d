"""What a search tells of its progress: a bar on a terminal, and the stages under --verbose."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, Protocol

from hyblast.kernels.simd import active_family
from hyblast.search.engine import Engine
from hyblast.search.stages import Stages

_BAR_DELAY = 0.5  # seconds; a quick search shows no bar


class _Staged(Protocol):
    stages: Stages


@contextmanager
def progress_bar(engine: _Staged, out: IO[Any]) -> Iterator[None]:
    stages = engine.stages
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


def say_stages(engine: Engine) -> None:
    options, limits, maker = engine.options, engine.limits, engine.maker
    scoring = "{} {:g}/{:g}".format(*maker.scorer.name)
    if maker.short_scorer is not maker.scorer:
        scoring += f" ({maker.short_scorer.name.matrix} for {'reads' if options.translate else 'peptides'})"
    heading = [
        f"{options.mode} mode, {scoring}, {active_family()} kernels",
        f"threads {limits.threads}, batch {limits.batch_residues:,} residues, chunk {limits.chunk_residues:,} residues",
    ]
    if sys.stderr:
        print(*heading, *engine.stages.lines(), sep="\n", file=sys.stderr)
