"""What a part file or resume state says of its search: enough to tell it from any other, and to write its report."""

import json
import warnings
from dataclasses import asdict, dataclass, fields
from typing import Any

from hyblast._version import __version__
from hyblast.cluster.digests import digest
from hyblast.cluster.frames import HEADER, Frame
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.report import RunInfo
from hyblast.search.options import SearchOptions
from hyblast.search.searcher import Searcher

Shard = tuple[int, int]  # I and N of "I/N"


@dataclass(frozen=True, kw_only=True)
class Header:
    databases: list[str]  # fingerprints, so that each node may have its own copy under its own name
    options: dict[str, Any]  # those that change the hits
    outfmt: str
    info: RunInfo
    shard: Shard
    db_shard: Shard
    release: str = __version__

    def frame(self) -> Frame:
        return Frame(HEADER, body=json.dumps(asdict(self)).encode())

    @property
    def flags(self) -> str:
        """The options that choose this part."""
        named = {"--shard": self.shard, "--db-shard": self.db_shard}
        return " ".join(f"{flag} {i}/{n}" for flag, (i, n) in named.items() if n > 1) or "no shards"

    def difference(self, other: "Header") -> str | None:
        """Say why this search may find other hits than that one, or return None. Shards are not compared."""
        if self.databases != other.databases:
            if self.info.database == other.info.database:
                return f"another database ({self.info.database} has changed)"
            return f"another database ({self.info.database}, not {other.info.database})"
        # An option that an earlier release lacked had its default there.
        defaults = _plain(SearchOptions())
        for name in {**self.options, **other.options}:
            ours, theirs = (header.options.get(name, defaults.get(name)) for header in (self, other))
            if ours != theirs:
                values = "" if name in ("matrix", "target_ids") else f" {ours}, not {theirs}"
                return f"other options ({name.replace('_', '-')}{values})"
        return None


def searched_with(searcher: Searcher) -> dict[str, Any]:
    """Return a Header's options. A file counts by its content, not by its name."""
    options, system = searcher._options, searcher._maker.scoring.system
    plain = _plain(options)
    if options.matrix is not None:
        plain["matrix"] = digest(system.matrix.scores).hex()
    if options.target_ids is not None:
        plain["target_ids"] = digest(*sorted(options.target_ids)).hex()
    return plain


def read_header(frame: Frame, name: str) -> Header:
    try:
        saved = json.loads(frame.body)
        saved.update(info=RunInfo(**saved["info"]), shard=tuple(saved["shard"]), db_shard=tuple(saved["db_shard"]))
        return Header(**saved)
    except (ValueError, TypeError, KeyError):
        raise HyblastError(f"{name}: its header needs a newer hyblast") from None


def warn_of_releases(name: str, release: str, other: str) -> None:
    if release != other:
        message = f"{name} is from hyblast {release}, and the rest from {other}, which may score differently"
        warnings.warn(message, HyblastWarning, stacklevel=2)


def _plain(options: SearchOptions) -> dict[str, Any]:
    return {field.name: getattr(options, field.name) for field in fields(options) if field.name != "threads"}
