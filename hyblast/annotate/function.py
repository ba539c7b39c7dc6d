"""The function that users call."""

import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from hyblast.annotate.options import AnnotateOptions, length_fault
from hyblast.annotate.results import Annotation
from hyblast.errors import HyblastError
from hyblast.formats.fasta import clean_record
from hyblast.formats.record import Record
from hyblast.formats.residues import are_plain_residues
from hyblast.formats.seqrecords import as_record
from hyblast.system.paths import StrPath

if TYPE_CHECKING:
    from Bio.SeqRecord import SeqRecord

_NOT_PROTEINS = "proteins must be an iterable of Records, such as read_fasta(path) or [Record(title, letters)]"


def annotate_proteins(
    proteins: Iterable["Record | SeqRecord"],
    library: StrPath | Iterable[StrPath],
    options: AnnotateOptions | None = None,
) -> Iterator[Annotation]:
    """Yield each protein's domains, in order, from one or more files of HMMER3 models. This needs pyhmmer.

    The library is read and checked at every call, so give one call all the proteins. They are read a batch at a time.
    """
    from hyblast.annotate.annotator import Annotator  # only now, since it imports pyhmmer

    if isinstance(as_record(proteins), str | os.PathLike | Record):
        raise TypeError(_NOT_PROTEINS)
    paths = [library] if isinstance(library, str | os.PathLike) else list(library)
    if not paths:
        raise ValueError("there is no library to search")
    return Annotator([os.fspath(path) for path in paths], options or AnnotateOptions()).annotate(
        map(_protein, proteins)
    )


def _protein(given: object) -> Record:
    record = as_record(given)
    if not (isinstance(record, Record) and isinstance(record.sequence, str)):
        raise TypeError(_NOT_PROTEINS)
    if fault := length_fault(record):
        raise HyblastError(fault)
    is_clean = record.sequence and are_plain_residues(record.sequence)
    return record if is_clean else clean_record(record.title, record.sequence)
