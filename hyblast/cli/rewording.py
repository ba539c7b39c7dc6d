"""Messages in the flags of the command that was typed. The code underneath names those of `hyblast search`."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import click

from hyblast.errors import HyblastError, HyblastWarning

Peer = Literal["blast", "diamond"]


class _Words(NamedTuple):
    """What replaces a pattern in the commands of each peer. None leaves it as it is."""

    blast: str | None
    diamond: str | None


def _both(words: str) -> _Words:
    return _Words(words, words)


# Where a peer has no such flag, the message says which of hyblast's commands has it.
_REPLACEMENTS = {
    "`hyblast search --translate` takes": _Words("blastx takes", "diamond blastx takes"),
    "`hyblast search --translate` and `hyblast align --molecule dna` take": _Words(
        "blastx takes", "diamond blastx takes"
    ),
    "queries need --translate": _Words("queries need blastx", "queries need diamond blastx"),
    ", and --translate-targets as a database": _Words(", and tblastn as a database", ""),
    "--translate and --translate-targets are for DNA": _Words(
        "blastx's queries and tblastn's targets are DNA", "diamond blastx is for DNA"
    ),
    "--translate-targets and tblastn search": _Words("tblastn searches", "`hyblast tblastn` searches"),
    "`hyblast makedb --dna`": _Words("makeblastdb -dbtype nucl", None),
    "as one by --msa": _Words("as one by psiblast -in_msa", "as one by `hyblast search --msa`"),
    "use --save-profile": _Words("use -out_pssm", None),
    "; --no-mask --composition none": _both("; `hyblast search --no-mask --composition none`"),
    "^without --mpi, every": _both("only `hyblast search --mpi` shares the work; here every"),
    "give --taxdump( a folder with NCBI's taxonomy)?": _Words(
        "put NCBI's taxdb files in $BLASTDB", "give makedb --taxonnodes and --taxonnames"
    ),
    "; --taxdump adds": _Words("; NCBI's taxonomy4blast.sqlite3 in $BLASTDB adds", "; makedb --taxonnodes adds"),
    "`hyblast makedb --taxon-map`": _Words("makeblastdb -taxid_map", "makedb --taxonmap"),
    "format lca": _Words(None, "format 102"),
    # SearchOptions names its fields.
    "^evalue must": _Words("-evalue must", "--evalue must"),
    "^gap_(open|extend) must": _Words(r"-gap\1 must", r"--gap\1 must"),
    "^inclusion must": _Words("-inclusion_ethresh must", None),
    "^min_query_coverage must": _Words("-qcov_hsp_perc must", "--query-cover must"),
    "^min_target_coverage must": _Words(None, "--subject-cover must"),
    "^min_identity must": _Words(None, "--id must"),
    "^min_bits must": _Words(None, "--min-score must"),
    "^top must": _Words(None, "--top must"),
}


def in_words(message: object, peer: Peer) -> str:
    text = str(message)
    for ours, words in _REPLACEMENTS.items():
        if (theirs := getattr(words, peer)) is not None:
            text = re.sub(ours, theirs, text)
    return text


@contextmanager
def reworded(peer: Peer) -> Iterator[None]:
    """Put the errors and warnings that are raised inside into a peer's words."""
    show = warnings.showwarning

    def show_changed(message: Warning | str, category: type[Warning], *where: Any, **how: Any) -> None:
        show(
            HyblastWarning(in_words(message, peer)) if category is HyblastWarning else message, category, *where, **how
        )

    with warnings.catch_warnings():
        warnings.showwarning = show_changed
        try:
            yield
        except (click.UsageError, HyblastError) as error:
            raise HyblastError(in_words(error, peer)) from None
