"""Coverage-guided fuzzing of the readers, with atheris. Any exception but a one-line HyblastError is a finding.

    python scripts/fuzz.py fasta|compression|matrix|database FOLDER [libFuzzer's options, as -max_total_time=60]

FOLDER keeps the corpus, and the input of a finding as crash-*. To cover the kernels too, build a copy of the repository
with clang's sanitizers (GCC's run-time library hides the coverage from libFuzzer), and run there:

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
    )
    from hyblast.database import layout
    from hyblast.formats.compression import decompressed
    from hyblast.formats.matrix import read_matrix
    from hyblast.report import RunInfo, parse_format
    from hyblast.scoring.alphabet import AMINO_ACIDS, LETTERS
    from hyblast.scoring.system import with_gap_costs
    from hyblast.search import query
    from hyblast.search.modes import MODES

query.read_matrix = cache(read_matrix)  # or most of the time goes on parsing the default matrix again

PROTEIN = "".join(random.Random(1).choices(AMINO_ACIDS, k=70))
FASTA = f">a one\n{PROTEIN}\n>b two\n{PROTEIN[:30]}XU*{PROTEIN[35:]}{PROTEIN}\n>c\n{'PQ' * 20}\n>d\nM\n"
FORMATS = {spec: parse_format(spec) for spec in ("0", "5", "7 std qcovs btop pp meanpp stitle", "10", "json", "html")}


def fasta(path: Path) -> None:
    records = list(read_fasta(path))
    for record in records:
        assert record.id and record.sequence and set(record.sequence) <= set(LETTERS)
    path.write_text("".join(f">{record.title}\n{record.sequence}\n" for record in records), "utf-8")
    assert list(read_fasta(path)) == records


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
    data = path.read_bytes()
    with suppress(HyblastError), Database(path) as opened:
        opened.verify()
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
        opened.fetch("a")


def resealed(data: bytes) -> bytes:
    """Make a database's size and checksums right, or hardly any change would get past them."""
    counts = [count % 4096 for count in struct.unpack_from("<3Q", data.ljust(layout.HEADER_BYTES, b"\0"), 16)]
    end = layout.Header(*counts, b"").checksums_start
    body = data.ljust(end, b"\0")[layout.HEADER_BYTES : end]
    blocks = (body[i : i + layout.BLOCK_BYTES] for i in range(0, len(body), layout.BLOCK_BYTES))
    checksums = b"".join(zlib.crc32(block).to_bytes(4, "little") for block in blocks)
    return layout.Header(*counts, layout.fingerprint(checksums)).pack() + body + checksums


def seeds(target: str, scratch: Path) -> list[bytes]:
    if target == "fasta":
        untidy = '; note\r\n">a, b"\r\n1 mkv-laa 7*\r\n//\r\n>é\r\nACGT?>c\rMetAla'
        return [text.encode(code) for text in (FASTA, untidy) for code in ("utf-8-sig", "utf-16", "utf-32", "cp1252")]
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
    (scratch / "seed.fa").write_text(FASTA)
    return [make_database(scratch / "seed.fa", scratch / "seed").read_bytes()]


TARGETS: dict[str, Callable[[Path], None]] = {each.__name__: each for each in (fasta, compression, matrix, database)}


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

    atheris.Setup([program, str(corpus), f"-artifact_prefix={folder}/", "-timeout=20", *options], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
