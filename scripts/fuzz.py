"""Coverage-guided fuzzing of the readers, with atheris. Any exception but a one-line HyblastError is a finding.

    python scripts/fuzz.py TARGET FOLDER [libFuzzer's options, as -max_total_time=60]

TARGET is one of:

    sequences    FASTA, FASTQ and flat files as protein and as DNA, with and without --skip-bad, and as `align` has them
    compression  gzip, bgzip, bzip2, xz and zstd
    tables       matrices, letter and pair frequencies, hit tables and lists of ids
    models       alignments, HMMs, PSSMs and saved profiles, read and searched with
    parts        part files, merged into every report, and resume state
    database     the reader alone, which is quick
    blast        BLAST's databases and taxdb, with an alias; it needs makeblastdb
    diamond      a .dmnd file with its taxonomy; it needs diamond
    decoders     the kernels under blast, diamond and taxa alone, which is quick; it needs makeblastdb
    taxa         the files of a taxdump, maps of taxids, and the databases of version 2 that are made with them
    search       a database, through the kernels into every report

FOLDER (quickest on a file system in memory) keeps the corpus, and the input of a finding as TARGET-crash-*. All from
blast on, and models, reach the kernels. To cover those, build a copy of the repository with clang's sanitizers (GCC's
run-time library hides the coverage from libFuzzer), and run there:

    ln -s ../data/matrices hyblast/matrices
    export CC=clang LDSHARED="clang -shared" PYTHONPATH=. PYTHONMALLOC=malloc
    CFLAGS="-g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=undefined" python setup.py build_ext -i
    export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
    LD_PRELOAD=$(python -c "import atheris; print(atheris.path())")/asan_with_fuzzer.so python scripts/fuzz.py ...
"""

import bz2
import gzip
import io
import lzma
import random
import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import atheris

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

with atheris.instrument_imports(include=["hyblast"]):
    import numpy as np

    from hyblast import (
        Database,
        HyblastError,
        HyblastWarning,
        Record,
        Result,
        Searcher,
        SearchOptions,
        make_database,
        read_fasta,
        read_queries,
        write_profile,
    )
    from hyblast.alphabet import AMINO_ACIDS, LETTERS
    from hyblast.cli.group import group
    from hyblast.cluster import frames
    from hyblast.cluster.header import Header
    from hyblast.cluster.journal import lasting_journal
    from hyblast.cluster.parts import merged, open_parts
    from hyblast.cluster.results import unpack_result
    from hyblast.cluster.tasks import ShardQueries
    from hyblast.database import aliases, layout, mapped, taxon_map  # noqa: F401
    from hyblast.database.blast_ids import id_word, is_ordinal
    from hyblast.database.database import stores_of, volumes_of
    from hyblast.database.taxa import find_taxonomy, restrict
    from hyblast.database.volume import DnaVolume
    from hyblast.formats import hmmer, pssm, saved_profile  # noqa: F401 (loaded here to be instrumented)
    from hyblast.formats.compression import decompressed
    from hyblast.formats.dna import BASES
    from hyblast.formats.frequencies import read_letter_frequencies, read_pair_frequencies
    from hyblast.formats.hit_table import read_hit_table
    from hyblast.formats.matrix import read_matrix
    from hyblast.job.picking import parse_picks, pick
    from hyblast.kernels import accessions, deflines, foreign
    from hyblast.pairwise.sources import Source
    from hyblast.report import RunInfo, parse_format
    from hyblast.scoring.system import with_gap_costs
    from hyblast.search import query
    from hyblast.search.modes import MODES
    from hyblast.search.saving import write_ascii_pssm
    from hyblast.search.targets import Targets
    from hyblast.taxonomy import blast as taxdb  # noqa: F401

query.read_matrix = cache(read_matrix)  # or most of the time goes on parsing the default matrix again
layout.BLOCK_BYTES, mapped._GROUP, mapped._STRIDE = 128, 2, 2  # so that a small file has many of each
taxon_map._BUCKETS, taxon_map._SIEVE_BITS = 4, 64

PROTEIN = "".join(random.Random(1).choices(AMINO_ACIDS, k=70))
FASTA = f">a one\n{PROTEIN}\n>b two\n{PROTEIN[:30]}XU*{PROTEIN[35:]}{PROTEIN}\n>c\n{'PQ' * 20}\n>d\nM\n"
BETWEEN_FILES = b"<next>"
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


@cache
def small_searcher(scratch: Path) -> Searcher:
    (scratch / "small.fa").write_text(FASTA)
    return Searcher(Database(scratch / "small.fa"), SearchOptions(threads=1))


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


@cache
def small_part(scratch: Path) -> tuple[Header, list[frames.Frame]]:
    """Write small.part, and return its header and results."""
    (scratch / "small.fa").write_text(FASTA)
    fasta, part = str(scratch / "small.fa"), str(scratch / "small.part")
    with warnings.catch_warnings():
        group(["search", fasta, fasta, "--shard", "1/1", "-o", part], standalone_mode=False)
    with open_parts([part]) as (opened,):
        return opened.header, list(opened.results())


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
        accessions.keyed_lines(text + b"\n", 2, 0, 1, True)


def taxa(path: Path) -> None:
    folder = unpack(path, taxon_files(path.parent))
    use_all(folder / "own.hydb")
    use_all(folder / "own.dna.hydb")
    maps = [folder / "two", folder / "four"]
    use_all(make_database(folder / "p.fa", folder / "made", taxon_map=maps, taxdump=folder))


@cache
def taxon_files(scratch: Path) -> dict[Path, bytes]:
    nodes = [(1, 1, "no rank"), (2, 1, "superkingdom"), (3, 2, "genus"), (4, 3, "species"), (300, 1, "clade")]
    names = [(taxid, "Two" if taxid == 2 else f"n{taxid}", "", "scientific name") for taxid, _, _ in nodes]
    dumps = {
        "nodes.dmp": [(*node, "") for node in nodes],
        "names.dmp": [*names, (2, "twos", "", "blast name")],
        "merged.dmp": [(9, 3)],
    }
    texts = {name: "".join("\t|\t".join(map(str, row)) + "\t|\n" for row in rows) for name, rows in dumps.items()}
    texts |= {"two": "P69905 3\nNP_000002.1 4\nb 300\n", "four": "accession.version\ttaxid\nP69905.2\t3\nb\t300\n"}
    ids = ["sp|P69905.2|HBA", "b", "NP_000001.1 a\x01NP_000002.1", "1ABC_A", "gnl|x|7", "gi|5|pat|US|12|1"]
    (folder := scratch / "files").mkdir(exist_ok=True)
    (folder / "p.fa").write_text("".join(f">{word} OX=2\n{PROTEIN[n : 3 * n]}\n" for n, word in enumerate(ids, 2)))
    (folder / "n.fa").write_text(f">a\nACGTNNRACGT\n>b OX=3\nAC{'N' * 40}GTYA\n>c\nACGT\n")
    for name, text in texts.items():
        (folder / name).write_text(text)
    made = [
        make_database(folder / fasta, folder / "own", dna=fasta == "n.fa", taxon_map=folder / "two", taxdump=folder)
        for fasta in ("p.fa", "n.fa")
    ]
    return {file: file.read_bytes() for file in (*(folder / name for name in texts), *made)}


@cache
def blast_files(scratch: Path) -> dict[Path, bytes]:
    folder = next(iter(taxon_files(scratch))).parent
    for name, kind in (("p", "prot"), ("n", "nucl")):
        run(f"makeblastdb -dbtype {kind} -in {name}.fa -out {name} -parse_seqids -taxid_map two", folder)
    (folder / "some.pal").write_text("DBLIST p\nOIDLIST some.msk\nFIRST_OID 2\nLAST_OID 5\nNSEQ 9\n#MEMB_BIT 1\n")
    (folder / "some.msk").write_bytes(b"\0\0\0\5\xb4\0\0\0")
    (folder / "taxdb.bti").write_bytes(struct.pack(">10I", 0x8739, 2, 0, 0, 0, 0, 2, 0, 3, 9))
    (folder / "taxdb.btd").write_bytes(b"Two\ta\tb\tcThree\td\te\tf")
    names = "p.pin p.phr p.psq p.pot n.nin n.nhr n.nsq some.pal some.msk taxdb.bti taxdb.btd"
    return {folder / name: (folder / name).read_bytes() for name in names.split()}


def run(command: str, folder: Path) -> None:
    """Other programs are kept from the sanitizers' library."""
    subprocess.run(["env", "-u", "LD_PRELOAD", *command.split()], cwd=folder, check=True, capture_output=True)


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


def bgzip_block(content: bytes) -> bytes:
    packed = gzip.compress(content)[10:]
    return b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 17) + packed


def resealed(data: bytes) -> bytes:
    """Make a database's size and checksums right, or hardly any change would get past them."""
    version, flags, *counts = (each % 4096 for each in struct.unpack_from("<2I3Q24x2Q", data.ljust(80, b"\0"), 8))
    header = layout.Header(*counts[:3], b"", *((False, 2, bool(flags & 2), *counts[3:]) if version == 2 else ()))
    body = data.ljust(header.checksums_start, b"\0")[header.residues_start : header.checksums_start]
    blocks = (body[i : i + layout.BLOCK_BYTES] for i in range(0, len(body), layout.BLOCK_BYTES))
    checksums = b"".join(zlib.crc32(block).to_bytes(4, "little") for block in blocks)
    return replace(header, fingerprint=layout.fingerprint(checksums)).pack() + body + checksums


def mutated_in_place(data: bytes, most: int, seed: int) -> bytes:
    """Change a database without shifting its sections, which the first check of an offset would notice."""
    rng = random.Random(seed)
    if len(data) <= layout.HEADER_BYTES or rng.random() < 0.1:
        return atheris.Mutate(data, most)
    start = rng.randrange(len(data))
    old = data[start : start + rng.choice((1, 1, 8, 40))]
    codes = bytes(rng.choices(range(64), k=len(old)))  # every code that is let through, masked or not
    new = codes if rng.random() < 0.3 else atheris.Mutate(old, len(old))
    return data[:start] + new + data[start + len(new) :]


def seeds(target: str, scratch: Path) -> list[bytes]:
    if target == "sequences":
        untidy = '; note\r\n">a, b"\r\n1 mkv-laa 7*\r\n//\r\n>sp|P1|é\r\nAC.GT?\n\0>c\rMetAla'
        proteins = [
            text.encode(code) for text in (FASTA, untidy) for code in ("utf-8-sig", "utf-16", "utf-32", "cp1252")
        ]
        dna = [b">a one\nACGTN\nacgu 10\n>b\nRY-KM\n", b"@a one\nAC.T\nAC\n+a\n@III\nII\n@b\n\n+\n\n"]
        return [*proteins, *dna, *(text.encode() for text in flat_seeds())]
    if target == "parts":
        small_part(scratch)
        part = (scratch / "small.part").read_bytes()
        return [part, part[: -frames.HEAD_BYTES]]  # resume state is a part without its end
    if target in ("blast", "taxa"):
        files = blast_files(scratch) if target == "blast" else taxon_files(scratch)
        return [BETWEEN_FILES.join(files.values())]
    if target == "decoders":
        (headers,) = (content for file, content in blast_files(scratch).items() if file.name == "p.phr")
        start = b"\x30\x80\x30\x80\xa0\x80\x1a"
        return [
            *(start + each for each in headers.split(start)),
            b"a OX=2\1b TaxID=3",
            b"\3\5\1\3\2\1",
            b"a.1 2\n",
            b"\0a\0",
        ]
    if target == "diamond":
        folder = next(iter(taxon_files(scratch))).parent
        run("diamond makedb --in p.fa -d d --taxonmap four --taxonnodes nodes.dmp --taxonnames names.dmp", folder)
        run("diamond makedb --in p.fa -d plain", folder)
        return [(folder / name).read_bytes() for name in ("d.dmnd", "plain.dmnd")]
    if target == "models":
        return [text.encode() for text in model_seeds(scratch)]
    if target == "compression":
        packed = [module.compress(FASTA.encode()) for module in (gzip, bz2, lzma, zstd)]
        bgzip = b"".join(map(bgzip_block, (FASTA[:40].encode(), FASTA[40:].encode(), b"")))
        return [*packed, bgzip, b"".join(packed), gzip.compress(packed[3]) + bytes(8)]
    if target == "tables":
        scores = read_matrix("BLOSUM62").scores
        rows = [
            ["", *AMINO_ACIDS],
            *([a, *map("{:g}".format, row)] for a, row in zip(AMINO_ACIDS, scores, strict=True)),
        ]
        triangle = [rows[0], *(row[: i + 2] for i, row in enumerate(rows[1:]))]
        pairs = [rows[0], *([a, *["0.0025"] * 20] for a in AMINO_ACIDS)]
        letters = [[a, "0.05"] for a in AMINO_ACIDS]
        hits = [["a", "b", "90.0", "70", "7", "0", "1", "70", "1", "70", "1e-30", "120"]] * 2
        named = [["qseqid", "sseqid", "evalue"], ["a", '"b"', "e-5"], ["# Fields: query id, subject id, evalue"]]
        ids = [[">a", "title"], ['"P1"'], ["B:2-9"]]
        every = (rows, triangle, pairs, letters, hits, named, ids)
        return ["\n".join(map(mark.join, table)).encode() for mark in " ,;\t" for table in every]
    (scratch / "seed.fa").write_text(FASTA + "".join(f">é{n}\n{PROTEIN[n : 3 * n]}\n" for n in range(1, 8)), "utf-8")
    return [make_database(scratch / "seed.fa", scratch / "seed").read_bytes()]


def flat_seeds() -> list[str]:
    """GenBank, EMBL, GenPept and UniProt."""
    source = ["source          1..30", '/organism="Examplea prima"', '/db_xref="taxon:562"']
    genes = [
        "CDS             1..12", '/protein_id="BAA1.1"', '/product="a ""b"""', '/translation="MK', 'V"',
        "CDS             complement(join(<13..20,24..>30))", '/locus_tag="EX_2"', "/transl_table=11", "/codon_start=2",
        "CDS             AB2.1:1..9", "/pseudo",
    ]  # fmt: skip

    def table(margin: str, lines: list[str]) -> str:
        return "".join(f"{margin:{5 if '   ' in line else 21}}{line}\n" for line in lines)

    def genbank(unit: str, features: list[str], letters: str) -> str:
        return (
            f"LOCUS       A                         30 {unit}     linear   BCT 01-JAN-2020\nDEFINITION  One.\n"
            "ACCESSION   AB1\nVERSION     AB1.2\nSOURCE      x\n  ORGANISM  Examplea prima\n            Bacteria.\n"
            f"FEATURES             Location/Qualifiers\n{table('', features)}ORIGIN\n        1 {letters}\n//\n"
        )

    bases = "atgaaagttt aattagataa actgacgcat"
    return [
        genbank("bp    DNA", source + genes, bases),
        genbank("aa       ", source, PROTEIN[:30].lower()),
        "ID   AB1; SV 2; linear; genomic DNA; STD; PRO; 30 BP.\nAC   AB1;\nDE   One\nOS   Examplea prima\n"
        f"FH   Key             Location/Qualifiers\n{table('FT', source + genes)}"
        f"SQ   Sequence 30 BP;\n     {bases}        30\n//\n",
        "ID   A_EXAPR                 Reviewed;          30 AA.\nAC   P12345; P2;\n"
        "DT   01-JAN-2020, sequence version 2.\nDE   RecName: Full=One {ECO:0000305};\nDE   Flags: Fragment;\n"
        "GN   Name=abc;\nOS   Examplea prima (Thing).\nOX   NCBI_TaxID=562;\nPE   1: Evidence at protein level;\n"
        f"SQ   SEQUENCE   30 AA;  3000 MW;  0 CRC64;\n     {PROTEIN[:30]}\n//\n",
    ]


def model_seeds(scratch: Path) -> list[str]:
    (result,) = small_searcher(scratch).search([Record("q", PROTEIN[:4])])
    profile, table = io.StringIO(), io.StringIO()
    write_profile(result, profile)
    write_ascii_pssm(result._searched, table)
    emissions, transitions = " 2.9957" * 20, " 0.1054 2.9957 2.9957 0.6931 0.6931 0.6931 0.6931"
    nodes = "".join(f"{n}{emissions} {n} a - - -\n{emissions}\n{transitions}\n" for n in (1, 2))
    return [
        profile.getvalue(),
        table.getvalue(),
        f"HMMER3/f\nNAME m\nLENG 2\nALPH amino\nHMM {' '.join(sorted(AMINO_ACIDS))}\n"
        f"m->m m->i m->d i->m i->i d->m d->d\n{emissions}\n{transitions}\n{nodes}//\n",
        "# STOCKHOLM 1.0\n#=GF ID m\na MKV.LW\nb M-VaLF\n#=GC RF xxx.xx\n//\n",
        "CLUSTAL W\n\na MKV-LW 5\nb M-VALF 5\n  * * *:\n",
        "#A3M#\n>ss_pred\nCCHHH\n>a\nMKVLW\n\0>b\nM-VaaLF\n",
        ">a\nMKV-LW\n>b\nM-VALF\n",
        " 2 6\nHomo sap  MKV\nb         M-V\n\n-LW\nALF\n2 6 S\na MKV\n-LW\nb\nM-V ALF\n",
    ]


TARGETS: dict[str, Callable[[Path], None]] = {
    each.__name__: each
    for each in (sequences, compression, tables, models, parts, database, blast, diamond, decoders, taxa, search)
}


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    program, target, folder, *options = sys.argv
    scratch, corpus = Path(folder), Path(folder, target)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(target, scratch)):
        (corpus / f"seed{number}").write_bytes(seed)
    warnings.simplefilter("error", RuntimeWarning)  # numpy's overflows would reach the user as noise
    warnings.simplefilter("ignore", HyblastWarning)

    def attempt(data: bytes) -> None:
        path = scratch / f"{target}.input"
        path.write_bytes(data)
        with refusal_allowed():
            TARGETS[target](path)

    arguments = [program, str(corpus), f"-artifact_prefix={folder}/{target}-", "-timeout=20", *options]
    mutator = (
        {"custom_mutator": mutated_in_place} if target in ("database", "blast", "diamond", "taxa", "search") else {}
    )
    atheris.Setup(arguments, attempt, **mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
