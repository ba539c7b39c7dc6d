"""Picking queries from a file by id, by their numbers in it, or by a stretch of their sequence."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.ids.accessions import short_names
from hyblast.formats.ids.id_list import read_ids
from hyblast.formats.record import Record
from hyblast.formats.residues import excerpt
from hyblast.search.sources import Model
from hyblast.search.spans import Span

_RANGE = "([0-9]{1,18})-([0-9]{1,18})"


@dataclass(frozen=True)
class Picks:
    """Which queries to search."""

    names: tuple[str, ...] = ()  # each an id or ID:START-END; only the file can tell, since ids may look like that
    numbers: tuple[range, ...] = ()  # counted from 1


def parse_range(text: str) -> range:
    """Return the numbers that 'START-END' stands for, or raise ValueError."""
    if not (match := re.fullmatch(_RANGE, text)):
        raise ValueError(f"{text!r} is not of the form START-END")
    if not 1 <= int(match[1]) <= int(match[2]):
        raise ValueError(f"the range {text} must count from 1, and not run backwards")
    return range(int(match[1]), int(match[2]) + 1)


def parse_picks(lists: Iterable[str]) -> Picks:
    """Read lists of ID, ID:START-END and N-M, between commas or spaces, or @FILE. Bad ones raise ValueError."""
    names, numbers = list[str](), []
    for each in lists:
        if each.startswith("@"):
            names += read_ids(each[1:])
            continue
        if not (words := each.replace(",", " ").split()):
            raise ValueError("the list is empty")
        for word in words:
            if re.fullmatch(_RANGE, word):
                numbers.append(parse_range(word))
            else:
                names.append(word)
    return Picks(tuple(dict.fromkeys(names)), tuple(numbers))


def pick(queries: Iterable[Record | Model], picks: Picks, source: str) -> Iterator[Record | Model]:
    """Yield the chosen queries in the file's order. One that is not there raises HyblastError."""
    if not (picks.names or picks.numbers):
        warnings.warn(f"{source}: no query is picked, since the list of ids is empty", HyblastWarning, stacklevel=2)
    numbered = _numbered(queries, picks, source)
    if not picks.names:
        yield from (query for query, is_chosen in numbered if is_chosen)
        return

    ids, stretches = set(picks.names), defaultdict(list)
    for name in picks.names:
        if match := re.fullmatch(f"(.+):{_RANGE}", name):
            stretches[match[1]].append(name)
    # The whole file is read first, so that a mistyped id comes to light before the search and not after it.
    wanted = ids.union(stretches)
    held = [
        (query, is_chosen, names)
        for query, is_chosen in numbered
        if (names := wanted & {query.id, *short_names(query.id)}) or is_chosen
    ]
    whole_ids = {query.id for query, _, _ in held}
    for query, _, names in held:  # a name that is one query's whole id is not another's accession
        names.difference_update([name for name in names if name != query.id and name in whole_ids])
    present = {name for _, _, names in held for name in names}
    found = present.union(*(stretches.get(name, ()) for name in present))
    if missing := [name for name in picks.names if name not in found]:
        others = f" or {len(missing) - 1:,} more of those asked for" if len(missing) > 1 else ""
        advice = "; a query's number is written as a range, such as 7-7" if missing[0].isdecimal() else ""
        raise HyblastError(f"{source}: no query has the id {excerpt(missing[0])!r}{others}{advice}")
    chosen = []
    for query, is_chosen, names in held:
        if is_chosen or names & ids:
            chosen.append(query)
        own = (name for each in sorted(names) for name in stretches.get(each, ()) if name not in present)
        chosen += (_stretch(query, name.rpartition(":")[2], source) for name in own)
    yield from chosen


def stretch_of_each(queries: Iterable[Record | Model], location: str, source: str) -> Iterator[Span]:
    """Yield positions START-END of every query. As in BLAST, one that ends before START is left out."""
    start = parse_range(location).start
    kept, short, first_short = 0, 0, ""
    for query in queries:
        if isinstance(query, Record) and len(query.sequence) < start:
            short, first_short = short + 1, first_short or excerpt(query.id)
        else:
            kept += 1
            yield _stretch(query, location, source)
    if short and not kept:
        raise HyblastError(f"{source}: every query ends before the start of {location}")
    if short:
        message = f"queries skipped for ending before the start of {location}: {short:,} (first: {first_short})"
        warnings.warn(f"{source}: {message}", HyblastWarning, stacklevel=2)


def _stretch(query: Record | Model, location: str, source: str) -> Span:
    """Return positions START-END of a sequence. END may lie beyond its end."""
    try:
        positions = parse_range(location)
        if isinstance(query, Model):
            raise ValueError("a model can only be searched whole")
        if positions.start > len(query.sequence):
            raise ValueError(f"{location} starts beyond its length of {len(query.sequence):,}")
    except ValueError as error:
        raise HyblastError(f"{source}, record {excerpt(query.id)}: {error}") from None
    return Span(query.title, query.sequence[positions.start - 1 : positions.stop - 1], query, positions.start - 1)


def _numbered(queries: Iterable[Record | Model], picks: Picks, source: str) -> Iterator[tuple[Record | Model, bool]]:
    """Yield each query and whether its number is picked, for as long as another may be."""
    count, last = 0, max((chosen[-1] for chosen in picks.numbers), default=0)
    for count, query in enumerate(queries, 1):
        yield query, any(count in chosen for chosen in picks.numbers)
        if count >= last and not picks.names:
            return
    if beyond := [chosen.start for chosen in picks.numbers if chosen.start > count]:
        raise HyblastError(f"{source}: there is no query number {beyond[0]:,}; it has {count:,}")
