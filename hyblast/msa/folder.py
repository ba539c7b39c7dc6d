"""A search whose output is a folder: an alignment for each query, and a table with a line for each."""

import os
import pickle
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace

from hyblast.cluster.frames import Frame
from hyblast.cluster.header import Header
from hyblast.cluster.tasks import ShardQueries
from hyblast.database.naming import files_of
from hyblast.errors import HyblastError, HyblastWarning, UsageError
from hyblast.formats.msa.writing import msa_format, write_msa
from hyblast.formats.record import Record
from hyblast.job.checks import check_job
from hyblast.job.mistakes import refuse_overwriting
from hyblast.job.progress import progress_bar
from hyblast.job.spec import SearchJob
from hyblast.job.split import Output, run_split
from hyblast.msa.naming import FileNames
from hyblast.msa.plot import CoveragePlot
from hyblast.msa.summary import COLUMNS, summarised
from hyblast.search.block import Block
from hyblast.search.engine import Engine
from hyblast.search.sources import Model
from hyblast.search.stacking import Depth, query_alignments
from hyblast.system.output import discard_abandoned, open_text_output
from hyblast.system.paths import os_errors


@dataclass(frozen=True)
class Contents:
    """What a folder is to hold for each query."""

    suffix: str  # a3m or sto
    depth: Depth
    plots: bool


def write_alignments(job: SearchJob, contents: Contents) -> None:
    """The job's output is the folder."""
    if job.out == "-":
        raise UsageError("-o names a folder, since each query has a file of its own")
    if os.path.lexists(job.out) and not os.path.isdir(job.out):
        raise HyblastError(f"{job.out}: not a folder")
    name = "summary.{}-of-{}.tsv".format(*job.shard) if job.shard else "summary.tsv"
    job = replace(job, out=job.out and os.path.join(job.out, name))
    check_job(job)
    run_split(job, _Folder(job, contents))


class _Folder(Output):
    """Any process may make an alignment. The one that leads writes it, and keeps only its line for resuming."""

    def __init__(self, job: SearchJob, contents: Contents) -> None:
        self._job, self._contents, self._path = job, contents, os.path.dirname(job.out)
        self._names, self._has_written = FileNames(), False

    def open(self, job: SearchJob, stack: ExitStack) -> tuple[Engine, Header]:
        engine, header = super().open(replace(job, shard=None, resume=False, mpi=False), stack)  # so, without lineages
        depth = self._contents.depth
        engine.sample = depth.sample
        asked = {"format": self._contents.suffix, "plot": self._contents.plots, **vars(depth)}
        return engine, replace(header, options=header.options | asked, shard=job.shard or header.shard)

    def begin(self) -> None:
        with os_errors(self._path):
            os.makedirs(self._path, exist_ok=True)
        if self._contents.plots:
            CoveragePlot(os.path.join(self._path, ".trial.png"))  # which writes nothing, but fails without matplotlib

    def queries(self, job: SearchJob) -> Iterator[Record | Model]:
        inputs = [job.query, *(file for name in job.databases for file in (name, *files_of(name)))]
        for query in super().queries(job):
            refuse_overwriting(os.path.join(self._path, f"{self._names.add(query.id)}.{self._contents.suffix}"), inputs)
            yield query

    def pack(self, engine: Engine, block: Block) -> list[bytes]:
        """The pickles go only from thread to thread or from rank to rank, never to a file."""
        alignments = query_alignments(block.queries, block.table, engine.targets, self._contents.depth)
        pairs = zip(alignments, block.rounds, strict=True)
        return [pickle.dumps((alignment, summarised(alignment, rounds))) for alignment, rounds in pairs]

    def received(self, frame: Frame) -> Frame:
        alignment, summary = pickle.loads(frame.body)
        stem = os.path.join(self._path, self._names.of(frame.number, alignment.names[0]))
        path = f"{stem}.{self._contents.suffix}"
        if self._job.resume and not self._has_written:  # a run that was killed was most likely writing this one
            discard_abandoned(path)
        self._has_written = True
        with open_text_output(path) as out:
            write_msa(alignment, msa_format(path), out)
        if self._contents.plots:
            CoveragePlot(f"{stem}.png").draw(alignment)
        line = summary.line(alignment.names[0], os.path.basename(path))
        return frame._replace(body=line.encode(errors="surrogateescape"))

    def write(
        self, job: SearchJob, header: Header, frames: Iterator[Frame], queries: ShardQueries, engine: Engine
    ) -> None:
        gone = 0
        with open_text_output(job.out) as table, progress_bar(engine, table):
            table.write("\t".join(COLUMNS) + "\n")
            for frame in frames:
                line = frame.body.decode(errors="surrogateescape")
                table.write(line)
                gone += job.resume and not os.path.exists(os.path.join(self._path, line.split("\t")[1 - len(COLUMNS)]))
        self._names.warn(job.out)
        if gone:
            message = f"{self._path}: alignments that were finished before and are no longer there: {gone:,}"
            warnings.warn(f"{message}; run the command again to make all anew", HyblastWarning, stacklevel=1)
