"""Opening a database file of any format."""

from hyblast.database.hydb import layout
from hyblast.database.hydb.mapped import open_mapped
from hyblast.database.volume import DnaVolume, Store
from hyblast.errors import HyblastError
from hyblast.system.paths import os_errors

BLAST_SUFFIXES = (".pal", ".pin", ".nal", ".nin")


def open_stores(path: str, dna: bool | None = None) -> list[Store]:
    """Return its volumes, which must hold DNA if `dna`, or proteins if that is False."""
    stores = _open(path)
    if dna is not None:
        require_kind(stores, dna, path)
    return stores


def require_kind(stores: list[Store], dna: bool, name: str) -> None:
    if isinstance(stores[0], DnaVolume) and not dna:
        raise HyblastError(f"{name}: the database holds DNA, not proteins; --translate-targets and tblastn search it")
    if dna and not isinstance(stores[0], DnaVolume):
        raise HyblastError(f"{name}: the database holds proteins, not DNA; `hyblast makedb --dna` makes one of DNA")


def _open(path: str) -> list[Store]:
    # A search of a .hydb file does not pay for importing the other readers.
    with os_errors(path), open(path, "rb") as file:
        magic = file.read(len(layout.MAGIC))
        if magic != layout.MAGIC:
            if magic == layout.DIAMOND_MAGIC or path.endswith(".dmnd"):
                from hyblast.database.diamond import DiamondFile

                return [DiamondFile(path)]
            if path.endswith(BLAST_SUFFIXES):
                from hyblast.database.blast.aliases import open_blast

                return list(open_blast(path))
        return [open_mapped(file, path)]
