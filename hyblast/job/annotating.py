"""Running `hyblast annotate`, whole or cut up, and merging its parts."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from hyblast.annotate.formats import FORMATS
from hyblast.annotate.options import length_fault, threshold_file
from hyblast.annotate.results import pack_annotation, unpack_annotation
from hyblast.annotate.tuning import FIRST_BATCH_CELLS, SMALLEST_BATCH
from hyblast.cluster.digests import digest
from hyblast.cluster.dispatch import coordinate, work
from hyblast.cluster.frames import Frame
from hyblast.cluster.header import ANNOTATION, Header
from hyblast.cluster.journal import Searching
from hyblast.cluster.pacing import Pace, paced_sizes
from hyblast.cluster.parts import PartFile, frames_by_query, write_part
from hyblast.cluster.ranks import Ranks
from hyblast.cluster.tasks import ShardQueries, Task, framed
from hyblast.database import Database
from hyblast.database.naming import files_of, locate_input
from hyblast.errors import HyblastError, UsageError
from hyblast.formats.bad_records import BadRecords
from hyblast.formats.detect import query_kind
from hyblast.formats.fasta import parse_fasta
from hyblast.formats.record import Record
from hyblast.formats.streams import open_text
from hyblast.job.checks import check_sharing
from hyblast.job.mistakes import refuse_overwriting, require_one_stdin
from hyblast.job.progress import progress_bar
from hyblast.job.spec import AnnotateJob
from hyblast.job.split import frames_in_order, lead_or_follow, require_same_job
from hyblast.report import RunInfo
from hyblast.system.output import open_output, open_text_output
from hyblast.version import SCORING_REVISION

if TYPE_CHECKING:
    from hyblast.annotate.annotator import Annotator


def run_annotation(job: AnnotateJob) -> None:
    _check(job)
    lead_or_follow(job, _lead, _follow)


def merge_annotations(parts: Sequence[PartFile], outfmt: str | None, out: str) -> None:
    header = parts[0].header
    if outfmt is not None and outfmt not in FORMATS:
        raise UsageError(f"these parts are from `hyblast annotate`, whose formats are {', '.join(FORMATS)}")
    if (outfmt := outfmt or header.outfmt.removeprefix(ANNOTATION)) not in FORMATS:
        raise HyblastError(f"{parts[0].name}: its format needs a newer hyblast, or -f")
    annotations = (unpack_annotation(frame.body) for (frame,) in frames_by_query(parts))
    with open_text_output(out) as stream:
        stream.writelines(FORMATS[outfmt](annotations, header.info))


def _check(job: AnnotateJob) -> None:
    from hyblast.annotate.library import library_files  # this is where a lack of pyhmmer is reported

    tables = [threshold_file(job.options), job.options.clans]
    if "" in (job.proteins, *job.libraries, job.out, *tables):
        raise HyblastError("a file's name is empty; is a shell variable unset?")
    require_one_stdin(job.proteins, *job.libraries, *tables)
    refuse_overwriting(job.out, chain(files_of(job.proteins), filter(None, tables), *map(library_files, job.libraries)))
    check_sharing(job, [*job.libraries, *tables])


def _lead(job: AnnotateJob, ranks: Ranks | None) -> None:
    """Read the proteins, have them annotated, and write the output."""
    with ExitStack() as stack:
        # A fault in the output's name or at the start of the proteins is found before a large library is read.
        stream = None if job.is_split else stack.enter_context(open_text_output(job.out))
        proteins = _within_limit(job, _proteins(job))
        proteins = chain([first] if (first := next(proteins, None)) else [], proteins)
        annotator = _annotator(job)
        if stream:
            with progress_bar(annotator, stream):
                stream.writelines(FORMATS[job.outfmt](annotator.annotate(proteins), _info(job, annotator)))
        else:
            _lead_split(job, ranks, annotator, proteins, stack)
    if job.verbose:
        _say_stages(annotator)


def _lead_split(
    job: AnnotateJob, ranks: Ranks | None, annotator: "Annotator", proteins: Iterator[Record], stack: ExitStack
) -> None:
    header, most = _header(job, annotator), annotator.batch_residues
    pace = Pace(FIRST_BATCH_CELLS * annotator.limits.threads / annotator.positions, min(SMALLEST_BATCH, most), most)
    search: Searching = partial(_frames, annotator)
    if ranks:
        for rank in range(1, ranks.count):
            ranks.send(header, rank)
        search = partial(coordinate, ranks, search, pace)
    elif job.resume:
        annotator.batch_sizes = paced_sizes(pace)
    queries = ShardQueries(proteins, header.shard)
    header, frames = frames_in_order(job, header, iter(queries), search, stack)
    if job.shard:
        with open_output(job.out) as part, progress_bar(annotator, part):
            write_part(header, frames, queries, part)
        return
    with open_text_output(job.out) as stream, progress_bar(annotator, stream):
        stream.writelines(FORMATS[job.outfmt]((unpack_annotation(frame.body) for frame in frames), header.info))


def _follow(job: AnnotateJob, ranks: Ranks) -> None:
    expected = ranks.receive()  # rank 0 has read the inputs by now, so a fault in them is reported once
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        annotator = _annotator(job)
    require_same_job(ranks, _header(job, annotator), expected)
    work(ranks, partial(_frames, annotator))
    if job.verbose:
        _say_stages(annotator)


def _annotator(job: AnnotateJob) -> "Annotator":
    from hyblast.annotate.annotator import Annotator  # merging parts does not need pyhmmer, which this imports

    annotator = Annotator(job.libraries, job.options, job.memory)
    if job.verbose:
        annotator.time_stages()
    return annotator


def _proteins(job: AnnotateJob) -> Iterator[Record]:
    from hyblast.annotate.binary_models import is_binary

    if is_binary(job.proteins):  # hmmscan takes the library first
        raise HyblastError(f"{job.proteins}: models, not proteins; the order is PROTEINS LIBRARY")
    if (path := locate_input(job.proteins, False, job.out)) is not None:
        with Database(path) as database:
            if database.is_dna:
                raise HyblastError(f"{job.proteins}: the database holds DNA, not proteins")
            yield from (record for record in database if record.sequence)
        return
    with open_text(job.proteins) as text:
        if query_kind(text) != "fasta":
            raise HyblastError(f"{text.name}: models or an alignment, not proteins; the order is PROTEINS LIBRARY")
        if re.match(r"\s*@.*\n.*\n\+", text.peek()):  # parse_fasta would advise a flag of `hyblast search`
            raise HyblastError(f"{text.name}: this looks like FASTQ, not proteins; predict the reads' proteins first")
        yield from parse_fasta(text, job.skip_bad)


def _within_limit(job: AnnotateJob, proteins: Iterable[Record]) -> Iterator[Record]:
    with BadRecords(job.skip_bad) as bad:
        for protein in proteins:
            if fault := length_fault(protein):
                bad.note(f"{job.proteins}: {fault}")
            if bad.end_record(is_empty=False):
                yield protein


def _frames(annotator: "Annotator", tasks: Iterator[Task]) -> Iterator[Frame]:
    return framed(lambda proteins: map(pack_annotation, annotator.annotate(proteins)), tasks)


def _info(job: AnnotateJob, annotator: "Annotator") -> RunInfo:
    more = f" and {len(job.libraries) - 1:,} more" if len(job.libraries) > 1 else ""
    return RunInfo(job.libraries[0] + more, len(annotator.demands), annotator.positions, "profile", 0, 0)


def _header(job: AnnotateJob, annotator: "Annotator") -> Header:
    """Files count by what they say of the models, not by their names."""
    from hyblast.annotate.hmmer import VERSION

    clans = [each.family.clan for each in annotator.demands], sorted(annotator.clans.nestings)
    return Header(
        databases=[digest(repr([entry.checksum for entry in annotator.library.entries])).hex()],
        options={
            "evalue": job.options.evalue,
            "cutoffs": digest(repr([tuple(each.threshold) for each in annotator.demands])).hex()[:12],
            "clans": digest(repr(clans)).hex()[:12],
            "best": job.options.best,
            "pyhmmer": VERSION,
        },
        outfmt=ANNOTATION + job.outfmt,
        info=_info(job, annotator),
        shard=job.shard or (1, 1),
        db_shard=(1, 1),
        scoring_revision=SCORING_REVISION,
    )


def _say_stages(annotator: "Annotator") -> None:
    heading = f"{len(annotator.demands):,} models, threads {annotator.limits.threads}"
    if sys.stderr:
        print(heading, *annotator.stage_lines(), sep="\n", file=sys.stderr)
