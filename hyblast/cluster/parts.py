"""Part files: writing one, and merging a whole set."""

import heapq
import math
import os
import resource
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import groupby, islice
from operator import attrgetter
from typing import BinaryIO

from hyblast.cluster.frames import END, HEAD_BYTES, SIGNATURE, Damage, Frame, check_signature, read_frame
from hyblast.cluster.header import Header, read_header, warn_of_releases
from hyblast.cluster.results import unpack_results
from hyblast.cluster.tasks import ShardQueries
from hyblast.errors import HyblastError
from hyblast.search.block import Block
from hyblast.search.options import BlastOptions
from hyblast.system.paths import os_errors

_MOST_NAMED = 5


def write_part(header: Header, frames: Iterable[Frame], queries: ShardQueries, out: BinaryIO) -> None:
    out.write(SIGNATURE + header.frame().pack())
    for frame in frames:
        out.write(frame.pack())
    out.write(queries.end.pack())


class PartFile:
    """A finished part."""

    def __init__(self, descriptor: int, name: str) -> None:
        self._descriptor, self.name = descriptor, name
        with os_errors(name):
            check_signature(os.pread(descriptor, len(SIGNATURE), 0), name, "a part file of --shard or --db-shard")
            self._stop = max(os.fstat(descriptor).st_size - HEAD_BYTES, 0)
        last = None
        with suppress(Damage):
            last, _ = read_frame(descriptor, self._stop, name)
        if last is None or last.kind != END:
            raise HyblastError(f"{name}: unfinished or cut short; run its search again")
        self.end = last
        first, self._start = read_frame(descriptor, len(SIGNATURE), name)
        self.header = read_header(first, name)

    def results(self) -> Iterator[Frame]:
        place = self._start
        while place < self._stop:
            frame, place = read_frame(self._descriptor, place, self.name)
            yield frame


@contextmanager
def open_parts(names: Sequence[str]) -> Iterator[list[PartFile]]:
    """Open all the parts of one search, and return them in the order of their shards."""
    _allow_open_files(len(names))
    with ExitStack() as stack:
        parts = []
        for name in names:
            with os_errors(name):
                if not stat.S_ISREG(os.stat(name).st_mode):
                    raise HyblastError(f"{name}: a part must be a regular file")
                descriptor = os.open(name, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            parts.append(PartFile(descriptor, name))
        parts.sort(key=lambda part: (part.header.shard, part.header.db_shard))
        _check_one_scoring(parts)
        _check_alike(parts)
        _check_complete(parts)
        yield parts


def merged(parts: Sequence[PartFile], usual_top: float | None = None) -> Iterator[Block]:
    """Yield the results of the unsharded search, holding few of them at a time."""
    options = parts[0].header.options
    choice = BlastOptions(
        evalue=math.inf,  # each part has applied the filters
        max_targets=options.get("max_targets", 0),
        top=usual_top if options.get("top") is None else options["top"],
        range_culling=options.get("range_culling", False),
        max_hsps=options.get("max_hsps", 0),
        culling_limit=options.get("culling_limit", 0),
    )
    return unpack_results(parts[0].header.info, frames_by_query(parts), choice)


def frames_by_query(parts: Sequence[PartFile]) -> Iterator[list[Frame]]:
    header, count, by_query = parts[0].header, 0, attrgetter("number")
    for number, group in groupby(heapq.merge(*(part.results() for part in parts), key=by_query), by_query):
        frames = list(group)
        if number != count + 1 or len(frames) != header.db_shard[1]:
            break
        count = number
        yield frames
    if count != parts[0].end.number:
        raise HyblastError(f"{parts[0].name} and the other parts do not add up at query {count + 1:,}")


def _check_one_scoring(parts: Sequence[PartFile]) -> None:
    newest = max((part.header for part in parts), key=attrgetter("scoring_revision"))
    if older := [part for part in parts if part.header.scoring_revision != newest.scoring_revision]:
        releases = " and ".join(sorted({part.header.release for part in older}))
        raise HyblastError(
            f"parts from hyblast {releases} are scored differently from the rest; "
            f"delete these and run them again with {newest.release}: {', '.join(part.name for part in older)}"
        )


def _check_alike(parts: Sequence[PartFile]) -> None:
    first = parts[0]
    for part in parts[1:]:
        if difference := _difference(part, first):
            raise HyblastError(f"{part.name} does not belong with {first.name}: it was made with {difference}")
    for part in {part.header.release: part for part in parts}.values():
        warn_of_releases(part.name, part.header.release, first.header.release)


def _difference(part: PartFile, other: PartFile) -> str | None:
    ours, theirs = part.header, other.header
    if difference := ours.difference(theirs):
        return difference
    if part.end != other.end:
        return "other queries"
    if (ours.shard[1], ours.db_shard[1]) != (theirs.shard[1], theirs.db_shard[1]):
        return f"another number of shards ({ours.flags}, not {theirs.flags})"
    if ours.outfmt != theirs.outfmt:
        return f"other options (outfmt '{ours.outfmt}', not '{theirs.outfmt}')"
    if (ours.info.header, ours.info.show_probabilities) != (theirs.info.header, theirs.info.show_probabilities):
        return "other options (header or show-probabilities)"
    return None


def _check_complete(parts: Sequence[PartFile]) -> None:
    given: dict[str, PartFile] = {}
    for part in parts:
        if (earlier := given.setdefault(part.header.flags, part)) is not part:
            raise HyblastError(f"{part.name} repeats {earlier.name}: both were made with {part.header.flags}")
    header = parts[0].header
    rows, columns = header.shard[1], header.db_shard[1]
    if absent := rows * columns - len(parts):
        every = (
            replace(header, shard=(row + 1, rows), db_shard=(column + 1, columns)).flags
            for row in range(rows)
            for column in range(columns)
        )
        named = ", ".join(islice((flags for flags in every if flags not in given), _MOST_NAMED))
        more = f" and {absent - _MOST_NAMED:,} more" if absent > _MOST_NAMED else ""
        raise HyblastError(f"missing {absent:,} of {rows * columns:,} parts: {named}{more}")


def _allow_open_files(count: int) -> None:
    """A job array can have more parts than the usual soft limit of 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = soft + count
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard == resource.RLIM_INFINITY else hard, hard))
