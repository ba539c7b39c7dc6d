"""Reading queries of every kind."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from hyblast.errors import HyblastError
from hyblast.formats.detect import query_kind
from hyblast.formats.fasta import parse_fasta
from hyblast.formats.record import Record
from hyblast.formats.streams import Text, open_text
from hyblast.search.soft_masks import SoftMasked
from hyblast.system.paths import StrPath
from hyblast.system.resources import available_memory

if TYPE_CHECKING:
    from hyblast.formats.models.hmmer import Hmm
    from hyblast.formats.models.pssm import Pssm
    from hyblast.formats.models.saved_profile import SavedProfile
    from hyblast.formats.msa import Msa

LowerCase = Literal["hard", "soft"]  # such letters are read as X, or only start no hits


@dataclass(frozen=True, eq=False)
class Model:
    """A query that is more than one sequence: an alignment, an HMM, a PSSM or a saved profile."""

    id: str
    _content: "Hmm | Msa | Pssm | SavedProfile" = field(repr=False)


def content_of(model: Model) -> "Hmm | Msa | Pssm | SavedProfile":
    return model._content


@dataclass(frozen=True)
class Master:
    """The row of an alignment whose residues are the profile's positions."""

    row: int = 1  # counted from 1
    counted: bool = True  # whether its residues enter the profile's odds, as the other rows' do


def read_queries(
    path: StrPath, *, msa: bool = False, dna: bool = False, skip_bad: bool = False
) -> Iterator[Record | Model]:
    """Yield the queries of a file, a pipe or '-', whose kind is told from its content.

    With `msa`, FASTA is one alignment rather than many sequences. With `dna`, the file is nucleotide FASTA, FASTQ,
    GenBank or EMBL, for a search with `translate`; without, the last two give their proteins. With `skip_bad`,
    sequences that cannot be read are left out, with one warning.
    """
    return read_queries_within(None, path, msa=msa, dna=dna, skip_bad=skip_bad)


def read_queries_within(
    memory: int | None, path: StrPath, *, msa: bool, dna: bool, skip_bad: bool, lower_case: LowerCase | None = None
) -> Iterator[Record | Model]:
    """Do what read_queries does, refusing an alignment too large for `memory` bytes (None for the job's limit)."""
    if msa and dna:
        raise ValueError("an alignment cannot be read as DNA")
    with open_text(path) as text:
        kind = query_kind(text)
        if lower_case and kind == "fasta" and not msa:
            yield from _masked(text, dna, lower_case)
        elif dna:
            yield from _dna(text, kind, skip_bad)
        elif kind == "fasta" and not msa:
            yield from parse_fasta(text, skip_bad)
        else:
            yield from _models(text, kind, memory or available_memory())


def on_master(queries: Iterable[Record | Model], master: Master, source: str) -> Iterator[Record | Model]:
    """Give each alignment the positions and the id of its master row."""
    from hyblast.formats.msa import Msa

    for query in queries:
        if isinstance(query, Model) and isinstance(msa := query._content, Msa):
            if master.row > len(msa.rows):
                raise HyblastError(f"{source}: no row {master.row:,} to be the master; there are {len(msa.rows):,}")
            msa = msa.on_master(master.row - 1, master.counted)
            if not msa.rows[0].strip("-"):
                raise HyblastError(f"{source}: the master, row {master.row:,}, has no residues")
            query = Model(msa.name, msa)
        yield query


def _dna(text: Text, kind: str, skip_bad: bool) -> Iterator[Record]:
    from hyblast.formats.dna import parse_dna

    if kind != "fasta":
        raise HyblastError(f"{text.name}: an alignment or a model cannot be translated; give DNA as FASTA or FASTQ")
    return parse_dna(text, skip_bad)


def _masked(text: Text, dna: bool, lower_case: LowerCase) -> Iterator[Record]:
    from hyblast.formats.lower_case import with_masked_letters

    for record, masked in with_masked_letters(text, dna):
        if masked == record.sequence:
            yield record
        else:
            yield (
                Record(record.title, masked)
                if lower_case == "hard"
                else SoftMasked(record.title, record.sequence, masked)
            )


def _models(text: Text, kind: str, memory: int) -> Iterator[Model]:
    # A search with plain sequences does not pay for importing these readers.
    from hyblast.formats.models.hmmer import parse_hmms
    from hyblast.formats.models.pssm import parse_pssm
    from hyblast.formats.models.saved_profile import parse_saved_profiles
    from hyblast.formats.msa import parse_msas

    if kind == "hmm":
        yield from (Model(hmm.name, hmm) for hmm in parse_hmms(text))
    elif kind == "profile":
        yield from (Model(saved.record.id, saved) for saved in parse_saved_profiles(text))
    elif kind == "pssm":  # it has no name but the file's
        yield Model("_".join(os.path.basename(text.name).split(".")[0].split()) or "pssm", parse_pssm(text))
    else:
        yield from (Model(alignment.name, alignment) for alignment in parse_msas(text, memory))
