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

import random
import sys
import warnings
from functools import cache
from pathlib import Path

import atheris

# The unused imports are of modules that hyblast loads only when it needs them, too late to be instrumented.
with atheris.instrument_imports(include=["hyblast"]):
    from fuzzing.seeds import seeds
    from fuzzing.targets import TARGETS, refusal_allowed

    from hyblast import HyblastWarning
    from hyblast.database import taxon_map
    from hyblast.database.blast import aliases  # noqa: F401
    from hyblast.database.hydb import layout, mapped
    from hyblast.formats.models import hmmer, pssm, saved_profile  # noqa: F401
    from hyblast.formats.scores.matrix import read_matrix
    from hyblast.search import query
    from hyblast.taxonomy import blast  # noqa: F401

query.read_matrix = cache(read_matrix)  # or most of the time goes on parsing the default matrix again
layout.BLOCK_BYTES, mapped._GROUP, mapped._STRIDE = 128, 2, 2  # so that a small file has many of each
taxon_map._BUCKETS, taxon_map._SIEVE_BITS = 4, 64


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
