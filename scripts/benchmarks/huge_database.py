"""Build a database of over 2^32 residues in under 1 GB, and find a homologue at its end under --memory 1G."""

import argparse
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import print_table
from speed import USAGE, cells
from timing import measure
from tools import HYBLAST

from hyblast import Database
from hyblast.alphabet import AMINO_ACIDS, BACKGROUND

LENGTH = 400
BLOCK = 10_000  # sequences made at a time
MEGABYTES = 1000
# A random byte picks a letter at nearly its background frequency, many times faster than Generator.choice.
LETTERS = bytes(ord(AMINO_ACIDS[k]) for k in np.searchsorted(np.cumsum(BACKGROUND), (np.arange(256) + 0.5) / 256))


def residues(rng: np.random.Generator, count: int) -> bytes:
    return rng.bytes(count).translate(LETTERS)


def fasta(rng: np.random.Generator, sequences: int, planted: bytes) -> Iterator[bytes]:
    for first in range(0, sequences, BLOCK):
        block = residues(rng, BLOCK * LENGTH)
        numbers = range(min(BLOCK, sequences - first))
        yield b"".join(b">random%d\n%s\n" % (first + k, block[k * LENGTH : (k + 1) * LENGTH]) for k in numbers)
    yield b">planted\n%s\n" % planted


def feed(pipe: Path, blocks: Iterator[bytes]) -> None:
    with pipe.open("wb") as out:
        out.writelines(blocks)


def check(folder: Path, size: int) -> bool:
    rng = np.random.default_rng(1)
    query = residues(rng, LENGTH)
    redrawn = zip(query, residues(rng, LENGTH), rng.random(LENGTH) < 0.5, strict=True)
    planted = bytes(new if is_changed else old for old, new, is_changed in redrawn)
    (folder / "query.fa").write_bytes(b">query\n%s\n" % query)
    os.mkfifo(pipe := folder / "targets.fa")
    threading.Thread(target=feed, args=(pipe, fasta(rng, size // LENGTH + 1, planted)), daemon=True).start()

    made = measure([*HYBLAST, "makedb", pipe, "-o", folder / "huge"])
    searched = measure([*HYBLAST, "search", folder / "query.fa", folder / "huge", "--memory", "1G"], folder / "hits")
    with Database(folder / "huge") as database:
        title = f"{len(database):,} sequences, {database.residue_count:,} residues"
    print_table(title, ["step", *USAGE], [["makedb", *cells(made)], ["search --memory 1G", *cells(searched)]])
    best = (folder / "hits").read_text().partition("\n")[0]
    print(f"Best hit: {best}")
    return best.split()[:2] == ["query", "planted"] and max(made.memory, searched.memory) < MEGABYTES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="where the database is made and deleted")
    parser.add_argument("--residues", type=int, default=2**32, help="random residues before the homologue, at least")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    if shutil.disk_usage(args.work).free < 1.3 * args.residues:
        raise SystemExit(f"{args.work} needs {1.3 * args.residues / 1e9:.1f} GB free")
    with tempfile.TemporaryDirectory(dir=args.work) as folder:
        if not check(Path(folder), args.residues):
            raise SystemExit("FAILED")


if __name__ == "__main__":
    main()
