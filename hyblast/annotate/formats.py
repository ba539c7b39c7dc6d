"""The reports of annotating, by name. In their RunInfo, the database is the library and its sequences are models."""

from collections.abc import Callable, Iterable, Iterator

from hyblast.annotate.gff import gff
from hyblast.annotate.page import page
from hyblast.annotate.results import Annotation
from hyblast.annotate.tables import domain_table, domtblout, tblout
from hyblast.report import RunInfo

FORMATS: dict[str, Callable[[Iterable[Annotation], RunInfo], Iterator[str]]] = {
    "table": domain_table,
    "tblout": tblout,
    "domtblout": domtblout,
    "gff": gff,
    "html": page,
}
