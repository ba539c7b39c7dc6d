"""What a part file or resume state says of its search: enough to tell it from any other, and to write its report."""

import json
import warnings
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from hyblast.cluster.digests import digest
from hyblast.cluster.frames import HEADER, Frame
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.report import RunInfo
from hyblast.scoring.context import CONTEXT
from hyblast.search.engine import Engine
from hyblast.search.options import SearchOptions
from hyblast.version import __version__

Shard = tuple[int, int]  # I and N of "I/N"
FIRST_REVISION = 1  # of the scoring; the release that had it does not state it
ANNOTATION = "annotate "  # starts the format in a header of `hyblast annotate`, whose results are not hits


@dataclass(frozen=True, kw_only=True)
class Header:
    databases: list[str]  # fingerprints, so that each node may have its own copy under its own name
    options: dict[str, Any]  # those that change the hits
    outfmt: str
    info: RunInfo
    shard: Shard
    db_shard: Shard
    release: str = __version__
    scoring_revision: int = FIRST_REVISION

    def frame(self) -> Frame:
        stated = asdict(self)
        if not self.info.parsed_ids:
            del stated["info"]["parsed_ids"]  # earlier releases would refuse it
        if self.scoring_revision == FIRST_REVISION:
            del stated["scoring_revision"]  # so that the release which found these hits can still merge them
        return Frame(HEADER, body=json.dumps(stated).encode())

    def scored_as(self, other: "Header") -> "Header":
        """Return the header for this search's output if its results are those that the other search found."""
        scoring = other.info
        info = replace(self.info, matrix=scoring.matrix, gap_open=scoring.gap_open, gap_extend=scoring.gap_extend)
        return replace(self, info=info, release=other.release, scoring_revision=other.scoring_revision)

    def has_databases_sized_as(self, other: "Header") -> bool:
        """Return whether they may hold the same proteins. Two releases can make different files from one FASTA."""
        ours, theirs = ((len(each.databases), each.info.sequences, each.info.residues) for each in (self, other))
        return ours == theirs

    @property
    def flags(self) -> str:
        """The options that choose this part."""
        named = {"--shard": self.shard, "--db-shard": self.db_shard}
        return " ".join(f"{flag} {i}/{n}" for flag, (i, n) in named.items() if n > 1) or "no shards"

    def difference(self, other: "Header") -> str | None:
        """Say why this search may find other hits than that one, or return None. Shards are not compared."""
        if self.scoring_revision != other.scoring_revision:
            return f"another scoring (that of hyblast {self.release}, not {other.release})"
        if self.databases != other.databases:
            if self.info.database == other.info.database:
                return f"another database ({self.info.database} has changed)"
            return f"another database ({self.info.database}, not {other.info.database})"
        # An option that an earlier release lacked had its default there.
        defaults = _plain(SearchOptions())
        for name in {**self.options, **other.options}:
            ours, theirs = (header.options.get(name, defaults.get(name)) for header in (self, other))
            if ours != theirs and name == "taxdump":
                return "another taxonomy"
            if ours != theirs:
                values = "" if name in ("matrix", "target_ids") else f" {ours}, not {theirs}"
                return f"other options ({name.replace('_', '-')}{values})"
        return None


def searched_with(engine: Engine, options: SearchOptions, taxonomy: str | None) -> dict[str, Any]:
    """Return a Header's options. A file counts by its content, not by its name; `taxonomy` is a fingerprint."""
    plain, system = _plain(options), engine.maker.scorer.system
    if options.matrix is not None:
        plain["matrix"] = CONTEXT if engine.maker.scorer.by_context else digest(system.matrix.scores).hex()
    if options.target_ids is not None:
        plain["target_ids"] = digest(*sorted(options.target_ids)).hex()
    plain["taxdump"] = taxonomy
    return plain


def read_header(frame: Frame, name: str) -> Header:
    try:
        saved = json.loads(frame.body)
        saved.update(info=RunInfo(**saved["info"]), shard=tuple(saved["shard"]), db_shard=tuple(saved["db_shard"]))
        return Header(**saved | {"scoring_revision": int(saved.get("scoring_revision", FIRST_REVISION))})
    except (ValueError, TypeError, KeyError):
        raise HyblastError(f"{name}: its header needs a newer hyblast") from None


def warn_of_releases(name: str, release: str, other: str) -> None:
    if release != other:
        message = f"{name} is from hyblast {release}, and the rest from {other}, which may score differently"
        warnings.warn(message, HyblastWarning, stacklevel=2)


def _plain(options: SearchOptions) -> dict[str, Any]:
    plain = {field.name: getattr(options, field.name) for field in fields(options) if field.name != "threads"}
    return plain | {"taxa": sorted(options.taxa), "exclude_taxa": sorted(options.exclude_taxa)}
