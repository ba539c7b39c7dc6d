"""What a command asks a search or an annotation to do."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from hyblast.report import Format
from hyblast.search.options import SearchOptions
from hyblast.search.sources import LowerCase, Master

if TYPE_CHECKING:
    from hyblast.annotate.options import AnnotateOptions


@dataclass(frozen=True, kw_only=True)
class Job:
    """Where the results go, and how the work is cut up."""

    out: str = "-"
    skip_bad: bool = False
    memory: int | None = None  # in bytes
    shard: tuple[int, int] | None = None
    db_shard: tuple[int, int] | None = None
    resume: bool = False
    mpi: bool = False
    verbose: bool = False

    @property
    def is_split(self) -> bool:
        """Whether it is cut up among processes or in time."""
        return bool(self.shard or self.db_shard or self.resume or self.mpi)


@dataclass(frozen=True, kw_only=True)
class SearchJob(Job):
    query: str
    databases: tuple[str, ...]
    options: SearchOptions
    outfmt: Format
    header: bool = False
    show_probabilities: bool = False
    msa: bool = False
    master: Master | None = None  # of an alignment; None leaves the choice of positions to its columns
    lower_case: LowerCase | None = None  # how it masks the queries; in `fasta_targets` it is then a soft mask
    fasta_targets: bool = False  # read the databases as FASTA, even beside a database of the same name
    fasta_last: bool = False  # prefer any database to a FASTA file of the same name
    descendants: bool | None = True  # whether a taxon includes them; None if it does wherever there is a tree
    strict_taxa: bool = True  # whether a taxid that the tree lacks is an error
    taxonomy_folders: tuple[str, ...] = ()  # more places for BLAST's taxonomy files
    ids: tuple[str, ...] = ()  # as given to --ids
    query_span: str | None = None  # START-END of every query
    target_list: str | None = None
    save_profile: str | None = None
    save_pssm: str | None = None
    save_msa: str | None = None
    save_aligned: str | None = None  # the queries that have hits; not in a split search
    save_unaligned: str | None = None  # those that have none
    save_next_profile: bool = False  # save the profile that the last round's hits make, not the one that found them
    program: Literal["blastp", "psiblast"] = "blastp"  # what reports call a search with proteins

    @property
    def reported_program(self) -> Literal["blastp", "psiblast", "blastx", "tblastn"]:
        return "blastx" if self.options.translate else "tblastn" if self.options.translate_targets else self.program

    @property
    def saves(self) -> bool:
        """Whether it writes a profile or an alignment besides its report."""
        return bool(self.save_profile or self.save_pssm or self.save_msa)


@dataclass(frozen=True, kw_only=True)
class AnnotateJob(Job):
    proteins: str
    libraries: tuple[str, ...]
    options: "AnnotateOptions"
    outfmt: str  # one of FORMATS
