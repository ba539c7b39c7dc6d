"""Making a database from FASTA or from other databases."""

import os
import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import IO, TYPE_CHECKING

from hyblast.alphabet import CODES, encode
from hyblast.database.hydb import layout
from hyblast.database.hydb.writer import Writer
from hyblast.database.naming import locate_input
from hyblast.database.opening import open_stores
from hyblast.database.volume import DnaVolume, Store, Volume
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.dna import dna_pieces, to_sets
from hyblast.formats.fasta import read_fasta
from hyblast.formats.ids.duplicates import Duplicates
from hyblast.formats.ids.joined import with_marks
from hyblast.formats.record import first_word
from hyblast.formats.residues import excerpt
from hyblast.formats.streams import open_text
from hyblast.system.output import open_output
from hyblast.system.paths import StrPath, os_errors

if TYPE_CHECKING:
    from hyblast.taxonomy import Taxonomy

_PIECE = 1 << 22  # residues that are copied at a time
_COPIED = 1024  # proteins likewise


@dataclass(frozen=True)
class Recipe:
    dna: bool = False
    skip_bad: bool = False
    parsed_ids: bool = False  # the BLAST commands should take the ids apart
    taxon_maps: tuple[StrPath, ...] = ()
    taxid: int = 0  # for every sequence
    taxonomy: "Taxonomy | None" = None  # to store; otherwise that of a database among the inputs


def make_database(
    fasta_paths: StrPath | Iterable[StrPath],
    output: StrPath,
    *,
    threads: int | None = None,
    skip_bad: bool = False,
    dna: bool = False,
    taxon_map: StrPath | Iterable[StrPath] = (),
    taxdump: StrPath | None = None,
) -> Path:
    """Make one database of FASTA files ('-' is standard input) or of other databases, and return its path.

    The path is `output` with '.hydb' added ('.dna.hydb' with `dna`) unless it ends so. An older file of that name is
    replaced only once the new one is complete. `threads` has no effect, since reading the input is all the work.
    With `skip_bad`, records that cannot be read are left out, with one warning. `taxon_map` is a file of ids and their
    taxids, or several; `taxdump` is the folder of NCBI's taxonomy, which is stored in the database.
    """
    paths, maps = ([each] if isinstance(each, str | os.PathLike) else list(each) for each in (fasta_paths, taxon_map))
    if not paths:
        raise ValueError("no FASTA files were given")
    if threads is not None and threads < 1:
        raise ValueError("threads must be at least 1")
    taxonomy = None
    if taxdump is not None:
        from hyblast.taxonomy.dump import read_taxdump

        taxonomy = read_taxdump(taxdump)
    return build(paths, output, Recipe(dna, skip_bad, taxon_maps=tuple(maps), taxonomy=taxonomy))


def build(paths: Sequence[StrPath], output: StrPath, recipe: Recipe) -> Path:
    name = os.fspath(output)
    if name == "-" or os.path.basename(name) in ("", ".", ".."):
        raise HyblastError(f"{name!r} cannot be a database's name; give a file name, such as proteins")
    if not name.endswith(layout.SUFFIX):
        name += layout.DNA_SUFFIX if recipe.dna else layout.SUFFIX
    return build_file(paths, name, recipe)


def build_file(paths: Sequence[StrPath], name: str, recipe: Recipe) -> Path:
    """Make a database under exactly this name."""
    if os.path.exists(name) and not os.path.isfile(name):
        raise HyblastError(f"{name}: not a regular file")
    located = [(os.fspath(path), locate_input(os.fspath(path), recipe.dna, name)) for path in paths]
    inputs = [*(database or path for path, database in located), *(os.fspath(path) for path in recipe.taxon_maps)]
    if inputs.count("-") > 1 and "-" in recipe.taxon_maps:
        raise HyblastError("standard input cannot hold both the sequences and the map of taxids")
    for path in inputs:
        if path != "-":
            with os_errors(path):
                source = os.stat(path)  # a mistyped last name should not take hours to come to light
            if os.path.exists(name) and os.path.samestat(source, os.stat(name)):
                raise HyblastError(f"{name}: the database would overwrite its own input")
    sources: list[str | Store] = []
    for path, database in located:
        sources += open_stores(database, recipe.dna) if database else [path]
    with open_output(name) as file, os_errors(name):
        write_database(sources, file, os.path.dirname(os.path.realpath(name)), recipe)
    return Path(name)


def write_database(sources: Sequence[str | Store], file: IO[bytes], scratch: str, recipe: Recipe) -> None:
    """Proteins with nothing but their titles get version 1, which every release opens."""
    stores = [source for source in sources if isinstance(source, Store)]
    taxonomy = _taxonomy(stores, recipe)
    is_plain = not (recipe.dna or recipe.taxon_maps or recipe.taxid or taxonomy or stores)
    parsed_ids = recipe.parsed_ids or (len(stores) == len(sources) and all(store.parsed_ids for store in stores))
    header = layout.Header(0, 0, 0, b"", parsed_ids, version=1 if is_plain else 2, is_dna=recipe.dna)
    with ExitStack() as stack:
        taxon_map = None
        if recipe.taxon_maps:
            from hyblast.database.taxon_map import TaxonMap

            taxon_map = stack.enter_context(closing(TaxonMap(recipe.taxon_maps, scratch)))
        writer = Writer(file, header, scratch, stack, taxon_map)
        for is_text, group in groupby(sources, lambda source: isinstance(source, str)):
            run = list(group)
            if is_text and recipe.dna:
                _add_dna(list(map(str, run)), writer, recipe, scratch)
            elif is_text:
                _add_proteins(list(map(str, run)), writer, recipe)
            for store in run:
                if isinstance(store, Store):
                    _copy(store, writer, recipe.taxid)
        if not writer.sequences:
            names = (
                each.name if isinstance(each, Store) else "standard input" if each == "-" else each for each in sources
            )
            raise HyblastError(f"{', '.join(names)}: no sequences to make a database of")
        writer.finish(taxonomy)


def _taxonomy(stores: list[Store], recipe: Recipe) -> bytes:
    if not (taxonomy := recipe.taxonomy or next(filter(None, (store.taxonomy() for store in stores)), None)):
        return b""
    from hyblast.taxonomy.stored import packed

    return packed(taxonomy)


def _add_proteins(paths: list[str], writer: Writer, recipe: Recipe) -> None:
    for record in read_fasta(*paths, skip_bad=recipe.skip_bad):
        writer.add_codes(encode(record.sequence).tobytes())
        _end_record(writer, record.title, len(record.sequence), recipe)


def _add_dna(paths: list[str], writer: Writer, recipe: Recipe, scratch: str) -> None:
    """A record waits in a file until its end, where it may prove to be one that is skipped."""
    from tempfile import SpooledTemporaryFile

    with closing(Duplicates()) as ids, SpooledTemporaryFile(4 * _PIECE, dir=scratch) as waiting:
        for path in paths:
            with open_text(path) as text:
                for bases, title in dna_pieces(text, recipe.skip_bad):
                    if bases:
                        waiting.write(to_sets(bases))
                        continue
                    size = waiting.tell()
                    waiting.seek(0)
                    if title:
                        for done in range(0, size, _PIECE):
                            writer.add_codes(waiting.read(min(_PIECE, size - done)))
                        _end_record(writer, title, size, recipe)
                        ids.add(first_word(title))
                        waiting.seek(0)
        repeated, example = ids.summary()
    if repeated:
        where = paths[0] if len(paths) == 1 else f"{len(paths)} files"
        message = f"duplicate ids in {where}: {repeated:,} (such as {excerpt(example)}); all records are kept"
        warnings.warn(message, HyblastWarning, stacklevel=2)


def _end_record(writer: Writer, header: str, length: int, recipe: Recipe) -> None:
    writer.end_record(with_marks(header), length, ((recipe.taxid,),) if recipe.taxid else ())


def _copy(store: Store, writer: Writer, taxid: int) -> None:
    """BLAST's empty sequences are left out."""
    for block in store.blocks():
        block = block[store.lengths(block) > 0]
        for first in range(0, len(block), _COPIED):
            indices = block[first : first + _COPIED]
            if isinstance(store, Volume):
                codes, offsets = store.residues(indices)
                writer.add_codes((codes[offsets[0] : offsets[-1]] % CODES).tobytes())
            for index, length in zip(indices.tolist(), store.lengths(indices).tolist(), strict=True):
                if isinstance(store, DnaVolume):
                    for start in range(0, length, _PIECE):
                        writer.add_codes(store.bases(index, start, start + _PIECE).tobytes())
                title, taxids = store.stored(index)
                writer.end_record(title, length, ((taxid,),) if taxid else taxids)
