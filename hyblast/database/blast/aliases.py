"""BLAST's alias files (.pal and .nal), which join volumes and choose among their sequences."""

import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from hyblast.database.blast.folders import places_for
from hyblast.database.blast.lists import LISTS
from hyblast.database.blast.views import View
from hyblast.database.blast.volume import BlastDna, BlastFile, BlastProteins
from hyblast.database.hydb.layout import damaged
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.binary import map_file
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text

_NUMBERS = {"NSEQ", "LENGTH", "STATS_NSEQ", "STATS_TOTLEN", "FIRST_OID", "LAST_OID", "MEMB_BIT"}
_FILES = ("OIDLIST", *LISTS)
_UNSUPPORTED = ("TILIST", "OID_MASK_TYPE")  # BLAST's other filters. It ignores any key that it does not know
_ENDINGS = ("al", "in", "hr", "sq", "og", "ni", "nd", "si", "sd", "hi", "hd", "pi", "pd", "db", "os", "ot", "tf", "to")
_DEEPEST = 32


@dataclass
class _Alias:
    names: list[str] = field(default_factory=list)  # of its DBLIST
    files: dict[str, str] = field(default_factory=dict)  # paths, by their keys
    numbers: dict[str, int] = field(default_factory=dict)


def open_blast(path: str, with_lists: bool = True) -> list[BlastFile]:
    """Return the volumes of an alias or an index, each once and in the order of their names, as BLAST has them.

    Lists of ids and taxids take a pass over the headers, which a caller that wants no sequences can do without.
    """
    files = [view.volume() for view in _views(path, (), {}, with_lists)]
    _check_releases(path, files)
    return files


def blast_files(path: str) -> Iterator[str]:
    """Yield the files that may belong to an alias or an index, whether hyblast reads them or only BLAST does."""
    opened: dict[str, list[View]] = {}
    _views(path, (), opened, with_lists=False)
    for each in opened:
        folder = os.path.dirname(each)
        yield from (each[:-2] + end for end in _ENDINGS)
        yield from (os.path.join(folder, name) for name in ("taxdb.bti", "taxdb.btd", "taxonomy4blast.sqlite3"))
        if each.endswith("al"):
            yield from _read(each).files.values()


def _check_releases(path: str, files: list[BlastFile]) -> None:
    """An update that was cut short leaves volumes of two releases, which lack some sequences and repeat others."""
    firsts: dict[tuple[str, bytes], BlastFile] = {}
    for file in (each for each in files if each.index.shared_name):
        first = firsts.setdefault((os.path.realpath(os.path.dirname(file.name)), file.index.shared_name), file)
        if first.index.date != file.index.date:
            dates = " and ".join(f"{each.name} of {excerpt(each.index.date)}" for each in (first, file))
            message = f"{path}: its volumes were not made together ({dates}); was an update cut short?"
            warnings.warn(message, HyblastWarning, stacklevel=2)
            return


def _views(path: str, above: tuple[str, ...], opened: dict[str, list[View]], with_lists: bool) -> list[View]:
    real = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    if real in above or len(above) > _DEEPEST:
        raise HyblastError(f"{path}: the alias lists itself, by way of others")
    if real in opened:
        return opened[real]
    if path.endswith("in"):
        return opened.setdefault(real, [View(BlastProteins(path) if path.endswith(".pin") else BlastDna(path))])

    alias = _read(path)
    numbers, by_file = alias.numbers, dict[BlastFile, View]()
    for name in alias.names:
        for view in _views(_located(path, name), (*above, real), opened, with_lists):
            by_file[view.file] = by_file.get(view.file, view).joined(view)
    views = sorted(by_file.values(), key=lambda view: (os.path.basename(view.file.name)[:-4], view.file.name))
    views = _chosen(views, path, alias.files.get("OIDLIST"), numbers)
    for key, read in LISTS.items():
        if with_lists and key in alias.files:
            listed = read(alias.files[key])
            views = [view.listed_in(listed) for view in views]
    # The first volume stands for all.
    if sequences := numbers.get("STATS_NSEQ") or numbers.get("NSEQ"):
        views = [replace(view, sequences=0 if k else sequences) for k, view in enumerate(views)]
    if residues := numbers.get("STATS_TOTLEN") or numbers.get("LENGTH"):
        views = [replace(view, residues=0 if k else residues) for k, view in enumerate(views)]
    return opened.setdefault(real, views)


def _read(path: str) -> _Alias:
    alias = _Alias()
    with open_text(path) as text:
        for number, line in enumerate(map(str.strip, text.lines()), 1):
            key, value = [*line.split(None, 1), "", ""][:2]
            if key in _NUMBERS:
                if not re.fullmatch("[0-9]{1,18}", value) or (key == "MEMB_BIT" and int(value) > 32):
                    raise HyblastError(f"{path}, line {number}: {key} cannot be {excerpt(value)!r}")
                alias.numbers[key] = int(value)
            elif key == "DBLIST" and value:
                alias.names = [quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|(\S+)', value)]
            elif key in _FILES and value:
                alias.files[key] = os.path.join(os.path.dirname(path), value.strip('"'))
                if not os.path.isfile(alias.files[key]):
                    cause = f"its {key} {excerpt(value)!r} is missing; it is sought in the alias's own folder"
                    raise HyblastError(f"{path}, line {number}: {cause}")
            elif key in _UNSUPPORTED:
                raise HyblastError(f"{path}, line {number}: the alias filter {key} is not supported")
    if not alias.names:
        raise HyblastError(f"{path}: the alias has no DBLIST")
    return alias


def _located(alias: str, name: str) -> str:
    """Seek a name beside the alias, and then as BLAST seeks a database. An alias's own name means the volume."""
    suffixes = alias[-4:], alias[-4:-2] + "in"
    for stem in chain([os.path.join(os.path.dirname(alias), name)], places_for(name)):
        for path in (stem + suffix for suffix in suffixes):
            if os.path.isfile(path) and not os.path.samefile(path, alias):
                return path
    index = excerpt(os.path.basename(name) + suffixes[1])
    raise HyblastError(f"{alias}: the volume {excerpt(name)!r} is missing (no {index!r} beside it, or in $BLASTDB)")


def _chosen(views: list[View], path: str, oid_list: str | None, numbers: dict[str, int]) -> list[View]:
    """Apply the range and the mask, which count through all the volumes, and then the membership bit."""
    total = sum(len(view.file) for view in views)
    low, high = max(numbers.get("FIRST_OID", 1) - 1, 0), numbers.get("LAST_OID", total)
    bits = None
    if oid_list:
        bits, count = _mask(oid_list, total)
        high = min(high, count)
    chosen, first = [], 0
    for view in views:
        size = len(view.file)
        if bits is not None or low > first or high < first + size:
            flags = np.zeros(size, bool)
            start, stop = max(low, first), min(high, first + size)
            if start < stop:
                own = (
                    True
                    if bits is None
                    else np.unpackbits(bits[start // 8 : stop // 8 + 1])[start % 8 :][: stop - start]
                )
                flags[start - first : stop - first] = own
            view = view.within(flags)
        if bit := numbers.get("MEMB_BIT"):
            if view.memberships not in (0, 1 << bit - 1):
                raise HyblastError(f"{path}: MEMB_BIT is not supported over an alias with another MEMB_BIT")
            view = replace(view, memberships=1 << bit - 1)
            view = view.members() if view.mask is None or view.lists_digest else view
        chosen.append(view)
        first += size
    return chosen


def _mask(path: str, total: int) -> tuple[NDArray[np.uint8], int]:
    """Return the bits, and how many there are."""
    data = map_file(path)
    count, bits = int.from_bytes(data[:4].tobytes(), "big") + 1, data[4:]
    if len(data) < 4 or 8 * len(bits) < min(count, total):
        raise damaged(path, "the mask is cut short")
    if count > total + 1:  # some of NCBI's programs store the count for the last number
        raise damaged(path, f"the mask is for {count:,} sequences, not for these {total:,}")
    return bits, count
