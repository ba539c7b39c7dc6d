"""BLAST's alias files (.pal and .nal), which join volumes and choose among their sequences."""

import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hyblast.database.blast.volume import BlastDna, BlastFile, BlastProteins
from hyblast.database.hydb.layout import damaged
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.binary import map_file
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text

_NUMBERS = {"NSEQ", "LENGTH", "STATS_NSEQ", "STATS_TOTLEN", "FIRST_OID", "LAST_OID", "MEMB_BIT"}
_TEXTS = {"DBLIST", "OIDLIST"}
_HARMLESS = {"TITLE", "MAXOID", "MAX_SEQ_LENGTH", "MIN_SEQ_LENGTH", "MASKLIST"}
_ADVICE = {
    "TAXIDLIST": "; search the databases of its DBLIST with --taxa",
    "SEQIDLIST": "; search the databases of its DBLIST with --target-ids",
}
_ENDINGS = ("al", "in", "hr", "sq", "og", "ni", "nd", "si", "sd", "hi", "hd", "pi", "pd", "db", "os", "ot", "tf", "to")
_DEEPEST = 32


@dataclass(frozen=True, eq=False)
class _View:
    """What an alias takes of a volume."""

    file: BlastFile
    mask: NDArray[np.uint8] | None = None
    memberships: int = 0
    sequences: int | None = None  # as stated
    residues: int | None = None

    def within(self, flags: NDArray[np.bool_]) -> "_View":
        mask = np.packbits(flags)
        return _View(self.file, mask if self.mask is None else mask & self.mask, self.memberships)

    def joined(self, other: "_View") -> "_View":
        if other is self:
            return self
        mask = None if self.mask is None or other.mask is None else self.mask | other.mask
        return _View(self.file, mask, self.memberships and other.memberships and self.memberships | other.memberships)


def open_blast(path: str) -> list[BlastFile]:
    """Return the volumes of an alias or an index, each once and in the order of their names, as BLAST has them."""
    files = []
    for view in _views(path, (), {}):
        file = view.file
        file.mask, file.memberships = view.mask, view.memberships
        file.stated_sequences, file.stated_residues = view.sequences, view.residues
        files.append(file)
    _check_releases(path, files)
    return files


def blast_files(path: str) -> Iterator[str]:
    """Yield the files that may belong to an alias or an index, whether hyblast reads them or only BLAST does."""
    opened: dict[str, list[_View]] = {}
    _views(path, (), opened)
    for each in opened:
        folder = os.path.dirname(each)
        yield from (each[:-2] + end for end in _ENDINGS)
        yield from (os.path.join(folder, name) for name in ("taxdb.bti", "taxdb.btd", "taxonomy4blast.sqlite3"))
        if each.endswith("al") and (mask := _read(each)[0].get("OIDLIST")):
            yield os.path.join(folder, mask.strip('"'))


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


def _views(path: str, above: tuple[str, ...], opened: dict[str, list[_View]]) -> list[_View]:
    real = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    if real in above or len(above) > _DEEPEST:
        raise HyblastError(f"{path}: the alias lists itself, by way of others")
    if real in opened:
        return opened[real]
    if path.endswith("in"):
        return opened.setdefault(real, [_View(BlastProteins(path) if path.endswith(".pin") else BlastDna(path))])

    texts, numbers = _read(path)
    by_file: dict[BlastFile, _View] = {}
    for quoted, bare in re.findall(r'"([^"]+)"|(\S+)', texts["DBLIST"]):
        for view in _views(_listed(path, quoted or bare), (*above, real), opened):
            by_file[view.file] = by_file.get(view.file, view).joined(view)
    views = sorted(by_file.values(), key=lambda view: (os.path.basename(view.file.name)[:-4], view.file.name))
    views = _chosen(views, path, texts.get("OIDLIST"), numbers)
    # The first volume stands for all.
    if sequences := numbers.get("STATS_NSEQ") or numbers.get("NSEQ"):
        views = [replace(view, sequences=0 if k else sequences) for k, view in enumerate(views)]
    if residues := numbers.get("STATS_TOTLEN") or numbers.get("LENGTH"):
        views = [replace(view, residues=0 if k else residues) for k, view in enumerate(views)]
    return opened.setdefault(real, views)


def _read(path: str) -> tuple[dict[str, str], dict[str, int]]:
    texts, numbers = {}, {}
    with open_text(path) as text:
        for number, line in enumerate(map(str.strip, text.lines()), 1):
            if not line or line.startswith("#"):
                continue
            key, value = [*line.split(None, 1), ""][:2]
            if key in _NUMBERS:
                if not re.fullmatch("[0-9]{1,18}", value) or (key == "MEMB_BIT" and int(value) > 32):
                    raise HyblastError(f"{path}, line {number}: {key} cannot be {excerpt(value)!r}")
                numbers[key] = int(value)
            elif key in _TEXTS and value:
                texts[key] = value
            elif key not in _HARMLESS | _TEXTS:
                cause = f"the alias filter {excerpt(key)!r} is not supported{_ADVICE.get(key, '')}"
                raise HyblastError(f"{path}, line {number}: {cause}")
    if "DBLIST" not in texts:
        raise HyblastError(f"{path}: the alias has no DBLIST")
    return texts, numbers


def _listed(alias: str, name: str) -> str:
    """An alias that lists its own name means the volume."""
    stem = os.path.join(os.path.dirname(alias), name)
    other, index = stem + alias[-4:], stem + alias[-4:-2] + "in"
    if os.path.isfile(other) and not os.path.samefile(other, alias):
        return other
    if not os.path.isfile(index):
        raise HyblastError(
            f"{alias}: the volume {excerpt(name)!r} is missing (no {excerpt(os.path.basename(index))!r})"
        )
    return index


def _chosen(views: list[_View], path: str, oid_list: str | None, numbers: dict[str, int]) -> list[_View]:
    """Apply the range and the mask, which count through all the volumes, and then the membership bit."""
    total = sum(len(view.file) for view in views)
    low, high = max(numbers.get("FIRST_OID", 1) - 1, 0), numbers.get("LAST_OID", total)
    bits = None
    if oid_list:
        bits, count = _mask(os.path.join(os.path.dirname(path), oid_list.strip('"')), total)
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
            view = _members(view) if view.mask is None else view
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


def _members(view: _View) -> _View:
    """With no mask to say which sequences have the bit, all the headers are read."""
    file = view.file.only(view.file.blocks())
    file.memberships = view.memberships
    flags = np.zeros(len(file), bool)
    for block in file.blocks():
        flags[block[file.taxa(block).owners]] = True
    return view.within(flags)
