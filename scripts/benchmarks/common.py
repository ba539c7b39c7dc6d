"""What the benchmark scripts share: their options, the data folder, FASTA files and Markdown tables."""

import argparse
import gzip
import random
import shlex
from collections.abc import Iterable, Sequence
from pathlib import Path

from Bio.Data.CodonTable import standard_dna_table
from Bio.SeqIO.FastaIO import SimpleFastaParser
from tools import TOOLS

from hyblast.formats.record import Record

_MEANINGS = standard_dna_table.forward_table
_CODONS = {acid: [codon for codon in _MEANINGS if _MEANINGS[codon] == acid] for acid in _MEANINGS.values()}


def options(description: str | None, tools: str, hyblast_only: bool = False) -> argparse.ArgumentParser:
    """Return a parser of the options that every script takes; `tools` is the default choice."""
    known = [name for name, tool in TOOLS.items() if tool.program == "hyblast" or not hyblast_only]

    def tool_names(text: str) -> list[str]:
        if unknown := [name for name in text.split(",") if name not in known]:
            raise argparse.ArgumentTypeError(f"unknown tool {unknown[0]!r}; choose from {', '.join(known)}")
        return text.split(",")

    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="a folder for databases and outputs")
    parser.add_argument("--tools", type=tool_names, default=tools, help=f"between commas, from {', '.join(known)}")
    parser.add_argument("--flags", type=shlex.split, default="", help="more hyblast flags, as --flags='--gap-open 14'")
    parser.add_argument("--reuse-peers", action="store_true", help="keep other programs' results from an earlier run")
    return parser


def read_data(folder: Path, name: str) -> list[Record]:
    """Read a FASTA file of the data folder, gzipped or not."""
    plain, packed = folder / name, folder / f"{name}.gz"
    if not plain.exists() and not packed.exists():
        raise SystemExit(f"{folder} has neither {name} nor {name}.gz")
    with plain.open() if plain.exists() else gzip.open(packed, "rt") as handle:
        return parse_fasta(handle)


def parse_fasta(lines: Iterable[str]) -> list[Record]:
    """Keeps case and gaps, which hyblast's own reader removes."""
    return [Record(title, sequence) for title, sequence in SimpleFastaParser(lines)]


def back_translated(protein: str, rng: random.Random) -> str:
    """Return DNA with codons drawn at random."""
    return "".join(rng.choice(_CODONS.get(acid, ["NNN"])) for acid in protein)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it has been measured."""
    print(f"### {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def spread(records: list[Record], count: int) -> list[Record]:
    """Pick evenly through a list."""
    count = min(count, len(records))
    return [records[index * len(records) // count] for index in range(count)]
