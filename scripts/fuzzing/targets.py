"""What is done with each input, and what must hold of whatever a reader lets through."""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from fuzzing.samples import BETWEEN_FILES, PROTEIN, blast_files, small_part, small_searcher, taxon_files
from hyblast import (
    Database,
    HyblastError,
    Record,
    Result,
    Searcher,
    SearchOptions,
    make_database,
    read_fasta,
    read_queries,
)
from hyblast.alphabet import AMINO_ACIDS, LETTERS
from hyblast.cluster.journal import lasting_journal
from hyblast.cluster.parts import merged, open_parts
from hyblast.cluster.results import unpack_result
from hyblast.cluster.tasks import ShardQueries
from hyblast.database.blast.ids import id_word, is_ordinal
from hyblast.database.database import stores_of, volumes_of
from hyblast.database.hydb import layout
from hyblast.database.taxa import find_taxonomy, restrict
from hyblast.database.volume import DnaVolume
from hyblast.formats.compression import decompressed
from hyblast.formats.dna import BASES
from hyblast.formats.hit_table import read_hit_table
from hyblast.formats.scores.frequencies import read_letter_frequencies, read_pair_frequencies
from hyblast.formats.scores.matrix import read_matrix
from hyblast.job.picking import parse_picks, pick
from hyblast.kernels.io import accessions, deflines, foreign
from hyblast.pairwise.sources import Source
from hyblast.report import RunInfo, parse_format
from hyblast.scoring.system import with_gap_costs
from hyblast.search.targets import Targets
from hyblast.search.tuning import MODES

FORMATS = {spec: parse_format(spec) for spec in ("0", "5", "7 std qcovs btop pp meanpp stitle", "10", "json", "html")}


@contextmanager
def refusal_allowed() -> Iterator[None]:
    try:
        yield
    except HyblastError as error:
        assert "\n" not in str(error) and len(str(error)) < 1000


def sequences(path: Path) -> None:
    with refusal_allowed():
        assert set(Source(str(path), "P1", 2, 5).read().letters) <= set(LETTERS)
    with refusal_allowed():
        for record in read_queries(path, dna=True, skip_bad=True):
            assert isinstance(record, Record) and record.id and record.sequence and set(record.sequence) <= set(BASES)
        list(read_queries(path, dna=True))
    records = list(read_fasta(path, skip_bad=True))
    for record in records:
        assert record.id and record.sequence and set(record.sequence) <= set(LETTERS)
    with refusal_allowed():
        assert list(read_fasta(path)) == records
    path.write_text("".join(f">{record.title}\n{record.sequence}\n" for record in records), "utf-8")
    assert list(read_fasta(path)) == records


def models(path: Path) -> None:
    list(small_searcher(path.parent).search(read_queries(path, msa=True)))


def compression(path: Path) -> None:
    data = path.read_bytes()

    def content(step: int) -> int | None:
        checksum = 0
        with suppress(HyblastError):
            for block in decompressed((data[i : i + step] for i in range(0, len(data), step)), "fuzz"):
                checksum = zlib.crc32(block, checksum)
            return checksum
        return None

    assert content(7) == content(len(data) + 1)
    list(read_fasta(path))


def tables(path: Path) -> None:
    with refusal_allowed():
        system = with_gap_costs(read_matrix(str(path)), None, None, adjust_composition=True)
        assert (system.odds >= 0).all() and (system.transitions >= 0).all()
    with refusal_allowed():
        assert (read_pair_frequencies(path)[1] >= 0).all()
    with refusal_allowed():
        assert (read_letter_frequencies(path, AMINO_ACIDS) >= 0).all()
    for column in (None, 3):
        with refusal_allowed():
            assert all(query and target and evalue >= 0 for query, target, evalue in read_hit_table(path, column))
    list(pick([Record("a", PROTEIN), Record("sp|P1.2|B", PROTEIN)], parse_picks([f"@{path}"]), "queries"))


def parts(path: Path) -> None:
    """Checksums are left as they are, so this tries damage, and not files that were forged to pass them."""
    with refusal_allowed(), open_parts([str(path)]) as opened:
        write_reports(list(merged(opened)), opened[0].header.info)
    tasks = ShardQueries(read_fasta(path.parent / "small.fa"), (1, 1))
    header, saved = small_part(path.parent)
    with lasting_journal(str(path), header) as journal:
        found = list(journal.complete(tasks, lambda unsaved: (saved[task.number - 1] for task in unsaved)))
    assert found == saved
    write_reports([unpack_result(header.info, frame) for frame in found], header.info)


def database(path: Path) -> None:
    """Each way of reading starts afresh, so that none relies on another's checks."""

    def last_record(opened: Database) -> None:
        assert set(opened[-1].sequence) <= set(LETTERS)

    def middle_residues(opened: Database) -> None:
        middle = len(opened) // 2
        codes, offsets = volumes_of(opened)[0].residues(np.array([middle]))
        assert offsets[0] < offsets[1] <= len(codes)

    def everything(opened: Database) -> None:
        opened.verify()
        assert sum(len(record.sequence) for record in opened) == opened.residue_count

    data = path.read_bytes()
    with suppress(HyblastError):
        everything(Database(path))
    path.write_bytes(resealed(data))
    for read in (last_record, middle_residues, everything, lambda opened: opened.fetch("a")):
        with suppress(HyblastError):
            read(Database(path))


def use_all(name: Path) -> None:
    """Each way of reading starts afresh. Whatever is let through must be safe for the kernels and fit for a table."""

    def records(opened: Database) -> None:
        for record in opened:
            assert set(record.sequence) <= set(LETTERS)
            assert name.suffix == ".hydb" or (record.id and min(record.title.replace("\x01", " ")) >= " ")

    def residues(opened: Database) -> None:
        if opened.is_dna:
            for store in stores_of(opened):
                assert isinstance(store, DnaVolume)
                indices = np.arange(len(store))
                lengths = store.lengths(indices)
                each = b"".join(store.bases(index, 0, size).tobytes() for index, size in enumerate(lengths.tolist()))
                assert len(each) == lengths.sum() and max(each, default=0) < 16
                assert store.pieces(indices, 0 * lengths, lengths).tobytes() == each
            return
        for targets in (Targets(volumes_of(opened)).shard(number, 2) for number in (1, 2)):
            for chunk in targets.chunks(100_100):
                codes, offsets = targets.residues(chunk)
                assert codes[offsets[0] : offsets[-1]].max() < 64
                assert np.array_equal(np.diff(offsets), targets.lengths(chunk))

    def clade(opened: Database) -> None:
        taxonomy = find_taxonomy([opened])
        for taxid in range(5):
            assert min("".join([" ", *taxonomy.names(taxid), taxonomy.rank(taxid)])) == " "
        for view in restrict(stores_of(opened), taxonomy, ["2", "300"], ["4"]):
            assert all(view.title(index) for block in view.blocks() for index in block.tolist())
        taxonomy.find("Two")

    for use in (records, residues, clade, Database.verify, lambda opened: opened.fetch(["P69905", "b"])):
        with refusal_allowed():
            use(Database(name))


def unpack(path: Path, files: dict[Path, bytes]) -> Path:
    """Write the files that the input joins, and return their folder."""
    for file, content in zip(files, path.read_bytes().split(BETWEEN_FILES), strict=False):
        file.write_bytes(resealed(content) if file.suffix == ".hydb" else content)
    return next(iter(files)).parent


def blast(path: Path) -> None:
    folder = unpack(path, blast_files(path.parent))
    for name in ("p", "n", "some"):
        use_all(folder / name)


def diamond(path: Path) -> None:
    use_all(path.rename(path.with_suffix(".dmnd")))


def decoders(path: Path) -> None:
    """The bytes are copied, since the sanitizers see a read past the end of an array, but not of a mapped file."""
    text = path.read_bytes()
    data, starts, stops = np.frombuffer(text, np.uint8).copy(), np.array([0]), np.array([len(text)])
    with suppress(ValueError):
        assert all(is_ordinal(ids) or id_word(ids) for _, ids, _ in deflines.read_header(data, 0, len(text), 0))
    with suppress(ValueError):
        deflines.taxa_in_headers(data, starts, stops, len(text) % 2)
    with suppress(ValueError):
        deflines.headers_with(data, starts, stops, {b"b"})
    assert deflines.taxa_in_titles(data, starts, stops)[1].tolist() == deflines.title_taxids(text)
    deflines.titles_with(data, starts, stops, {b"b"})
    with suppress(ValueError):
        foreign.listed_taxids(data, foreign.list_places(data, 3, 2), 2, np.array([1, 2]))
    with suppress(ValueError):
        foreign.recoded(data, starts + 1, stops - 2, bytes(range(256)), 0)
    with suppress(ValueError):
        ids, _ = accessions.map_lines(text + b"\n", *((2, 0, 1) if len(text) % 2 else (4, 1, 2)))
        accessions.keys_of(ids, True)


def taxa(path: Path) -> None:
    folder = unpack(path, taxon_files(path.parent))
    use_all(folder / "own.hydb")
    use_all(folder / "own.dna.hydb")
    maps = [folder / "two", folder / "four"]
    use_all(make_database(folder / "p.fa", folder / "made", taxon_map=maps, taxdump=folder))


def search(path: Path) -> None:
    data = path.read_bytes()
    path.write_bytes(resealed(data))
    with Database(path) as opened:
        choice = zlib.crc32(data)
        options = SearchOptions(mode=list(MODES)[choice % len(MODES)], max_targets=choice // 64 % 3, threads=1)
        results = list(Searcher(opened, options).search([Record("q", PROTEIN), Record("short", PROTEIN[5:17])]))
        write_reports(results, RunInfo("fuzz", len(opened), opened.residue_count, "matrix", 11, 1))


def write_reports(results: list[Result], info: RunInfo) -> None:
    for spec, chosen in FORMATS.items():
        out = io.StringIO()
        chosen.write(results, out, info)
        if spec == "5":
            ElementTree.fromstring(out.getvalue())


def resealed(data: bytes) -> bytes:
    """Make a database's size and checksums right, or hardly any change would get past them."""
    version, flags, *counts = (each % 4096 for each in struct.unpack_from("<2I3Q24x2Q", data.ljust(80, b"\0"), 8))
    header = layout.Header(*counts[:3], b"", *((False, 2, bool(flags & 2), *counts[3:]) if version == 2 else ()))
    body = data.ljust(header.checksums_start, b"\0")[header.residues_start : header.checksums_start]
    blocks = (body[i : i + layout.BLOCK_BYTES] for i in range(0, len(body), layout.BLOCK_BYTES))
    checksums = b"".join(zlib.crc32(block).to_bytes(4, "little") for block in blocks)
    return replace(header, fingerprint=layout.fingerprint(checksums)).pack() + body + checksums


TARGETS: dict[str, Callable[[Path], None]] = {
    each.__name__: each
    for each in (sequences, compression, tables, models, parts, database, blast, diamond, decoders, taxa, search)
}
