"""Coverage-guided fuzzing of the readers, with atheris. Any exception but a one-line HyblastError is a finding.

    python scripts/fuzz.py TARGET FOLDER [libFuzzer's options, as -max_total_time=60]

TARGET is fasta, dna, compression, matrix, models (alignments, HMMs, PSSMs and saved profiles, read and searched with),
database (the reader alone, which is quick) or search (a database, through the kernels into every report).

FOLDER keeps the corpus, and the input of a finding as TARGET-crash-*. models and search reach the kernels.
To cover those, build a copy of the repository with clang's sanitizers (GCC's run-time library hides the coverage from
libFuzzer), and run there:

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
import sys
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import atheris

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

with atheris.instrument_imports(include=["hyblast"]):
    from hyblast import (
        Database,
        HyblastError,
        HyblastWarning,
        Record,
        Searcher,
        SearchOptions,
        make_database,
        read_fasta,
        read_queries,
        write_profile,
    )
    from hyblast.database import layout, mapped
    from hyblast.formats import hmmer, pssm, saved_profile  # noqa: F401 (loaded here to be instrumented)
    from hyblast.formats.compression import decompressed
    from hyblast.formats.dna import BASES
    from hyblast.formats.matrix import read_matrix
    from hyblast.report import RunInfo, parse_format
    from hyblast.scoring.alphabet import AMINO_ACIDS, LETTERS
    from hyblast.scoring.system import with_gap_costs
    from hyblast.search import query
    from hyblast.search.modes import MODES
    from hyblast.search.saving import write_ascii_pssm

query.read_matrix = cache(read_matrix)  # or most of the time goes on parsing the default matrix again
layout.BLOCK_BYTES, mapped._GROUP, mapped._STRIDE = 128, 2, 2  # so that a small file has many of each

PROTEIN = "".join(random.Random(1).choices(AMINO_ACIDS, k=70))
FASTA = f">a one\n{PROTEIN}\n>b two\n{PROTEIN[:30]}XU*{PROTEIN[35:]}{PROTEIN}\n>c\n{'PQ' * 20}\n>d\nM\n"
FORMATS = {spec: parse_format(spec) for spec in ("0", "5", "7 std qcovs btop pp meanpp stitle", "10", "json", "html")}


def fasta(path: Path) -> None:
    records = list(read_fasta(path))
    for record in records:
        assert record.id and record.sequence and set(record.sequence) <= set(LETTERS)
    path.write_text("".join(f">{record.title}\n{record.sequence}\n" for record in records), "utf-8")
    assert list(read_fasta(path)) == records


def dna(path: Path) -> None:
    for record in read_queries(path, dna=True):
        assert isinstance(record, Record) and record.id and record.sequence and set(record.sequence) <= set(BASES)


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
    fasta(path)


def matrix(path: Path) -> None:
    system = with_gap_costs(read_matrix(str(path)), None, None, adjust_composition=True)
    assert (system.odds >= 0).all() and (system.transitions >= 0).all()


def database(path: Path) -> None:
    """Each way of reading starts afresh, so that none relies on another's checks."""

    def last_record(opened: Database) -> None:
        assert set(opened[-1].sequence) <= set(LETTERS)

    def middle_residues(opened: Database) -> None:
        middle = len(opened) // 2
        codes, offsets = opened._residues(middle, middle + 1)
        assert offsets[middle] < offsets[middle + 1] <= len(codes)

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


def search(path: Path) -> None:
    data = path.read_bytes()
    path.write_bytes(resealed(data))
    with Database(path) as opened:
        choice = zlib.crc32(data)
        options = SearchOptions(mode=list(MODES)[choice % len(MODES)], max_targets=choice // 64 % 3, threads=1)
        results = list(Searcher(opened, options).search([Record("q", PROTEIN), Record("short", PROTEIN[5:17])]))
        for spec, chosen in FORMATS.items():
            out = io.StringIO()
            chosen.write(results, out, RunInfo("fuzz", len(opened), opened.residue_count, "matrix", 11, 1))
            if spec == "5":
                ElementTree.fromstring(out.getvalue())


def resealed(data: bytes) -> bytes:
    """Make a database's size and checksums right, or hardly any change would get past them."""
    counts = [count % 4096 for count in struct.unpack_from("<3Q", data.ljust(layout.HEADER_BYTES, b"\0"), 16)]
    end = layout.Header(*counts, b"").checksums_start
    body = data.ljust(end, b"\0")[layout.HEADER_BYTES : end]
    blocks = (body[i : i + layout.BLOCK_BYTES] for i in range(0, len(body), layout.BLOCK_BYTES))
    checksums = b"".join(zlib.crc32(block).to_bytes(4, "little") for block in blocks)
    return layout.Header(*counts, layout.fingerprint(checksums)).pack() + body + checksums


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
    if target == "fasta":
        untidy = '; note\r\n">a, b"\r\n1 mkv-laa 7*\r\n//\r\n>é\r\nACGT?>c\rMetAla'
        return [text.encode(code) for text in (FASTA, untidy) for code in ("utf-8-sig", "utf-16", "utf-32", "cp1252")]
    if target == "dna":
        return [b">a one\nACGTN\nacgu 10\n>b\nRY-KM\n", b"@a one\nAC.T\nAC\n+a\n@III\nII\n@b\n\n+\n\n"]
    if target == "models":
        return [text.encode() for text in model_seeds(scratch)]
    if target == "compression":
        packed = [module.compress(FASTA.encode()) for module in (gzip, bz2, lzma, zstd)]
        return [*packed, b"".join(packed), gzip.compress(packed[3]) + bytes(8)]
    if target == "matrix":
        scores = read_matrix("BLOSUM62").scores
        rows = [
            ["", *AMINO_ACIDS],
            *([a, *map("{:g}".format, row)] for a, row in zip(AMINO_ACIDS, scores, strict=True)),
        ]
        triangle = [rows[0], *(row[: i + 2] for i, row in enumerate(rows[1:]))]
        return ["\n".join(map(mark.join, table)).encode() for mark in " ,;" for table in (rows, triangle)]
    (scratch / "seed.fa").write_text(FASTA + "".join(f">é{n}\n{PROTEIN[n : 3 * n]}\n" for n in range(1, 8)), "utf-8")
    return [make_database(scratch / "seed.fa", scratch / "seed").read_bytes()]


def model_seeds(scratch: Path) -> list[str]:
    (result,) = small_searcher(scratch).search([Record("q", PROTEIN[:4])])
    profile, table = io.StringIO(), io.StringIO()
    write_profile(result, profile)
    write_ascii_pssm(result, table)
    emissions, transitions = " 2.9957" * 20, " 0.1054 2.9957 2.9957 0.6931 0.6931 0.6931 0.6931"
    nodes = "".join(f"{n}{emissions} {n} a - - -\n{emissions}\n{transitions}\n" for n in (1, 2))
    return [
        profile.getvalue(),
        table.getvalue(),
        f"HMMER3/f\nNAME m\nLENG 2\nALPH amino\nHMM {' '.join(sorted(AMINO_ACIDS))}\n"
        f"m->m m->i m->d i->m i->i d->m d->d\n{emissions}\n{transitions}\n{nodes}//\n",
        "# STOCKHOLM 1.0\n#=GF ID m\na MKV.LW\nb M-VaLF\n#=GC RF xxx.xx\n//\n",
        "CLUSTAL W\n\na MKV-LW 5\nb M-VALF 5\n  * * *:\n",
        "#A3M#\n>ss_pred\nCCHHH\n>a\nMKVLW\n>b\nM-VaaLF\n",
    ]


TARGETS: dict[str, Callable[[Path], None]] = {
    each.__name__: each for each in (fasta, dna, compression, matrix, models, database, search)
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
        try:
            TARGETS[target](path)
        except HyblastError as error:
            assert "\n" not in str(error) and len(str(error)) < 1000

    arguments = [program, str(corpus), f"-artifact_prefix={folder}/{target}-", "-timeout=20", *options]
    mutator = {"custom_mutator": mutated_in_place} if target in ("database", "search") else {}
    atheris.Setup(arguments, attempt, **mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
