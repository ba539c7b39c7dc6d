"""The command lines of hyblast and its peers, and a work folder to run them in."""

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from many_cores import predict
from timing import Usage, measure

from hyblast.formats.record import Record

HYBLAST = [sys.executable, "-m", "hyblast"]


@dataclass(frozen=True)
class Tool:
    """A program in one of its modes."""

    program: str
    flags: str = ""


TOOLS = {
    **{
        f"hyblast-{mode}": Tool("hyblast", f"--mode {mode}")
        for mode in ("fastest", "fast", "default", "sensitive", "exhaustive")
    },
    "blastp": Tool("blastp"),
    "diamond": Tool("diamond"),
    **{
        f"diamond-{mode}": Tool("diamond", f"--{mode}")
        for mode in ("fast", "mid-sensitive", "sensitive", "more-sensitive", "very-sensitive", "ultra-sensitive")
    },
    "mmseqs": Tool("mmseqs"),
    "mmseqs-7.5": Tool("mmseqs", "-s 7.5"),
    "phmmer": Tool("phmmer"),
    "ssearch": Tool("ssearch"),
    **{f"hyblast-{mode}-3": Tool("hyblast", f"--mode {mode} --iterations 3") for mode in ("default", "sensitive")},
    "hyblast-default-3-uniform": Tool("hyblast", "--iterations 3 --gaps uniform"),
    "psiblast-3": Tool("psiblast", "-num_iterations 3"),
    "jackhmmer-3": Tool("jackhmmer", "-N 3"),
    "hmmsearch": Tool("hmmsearch"),
}

# The programs that are not here search the FASTA file itself.
FORMAT_COMMANDS = {
    "hyblast": "{python} -m hyblast makedb {fasta} -o {db}",
    "blastp": "makeblastdb -dbtype prot -in {fasta} -out {db}",
    "psiblast": "makeblastdb -dbtype prot -in {fasta} -out {db}",
    "diamond": "diamond makedb --in {fasta} -d {db}.dmnd --threads 1",
}
_HMMER = ("phmmer", "jackhmmer", "hmmsearch")
_SEARCH_COMMANDS = {
    "hyblast": "{python} -m hyblast search {queries} {db} {flags} -e {evalue} -k {targets} -t {threads} -f {format}"
    " -o {out}",
    "blastp": "blastp -query {queries} -db {db} -evalue {evalue} -max_target_seqs {targets} -num_threads {threads}"
    " -outfmt {format} -out {out}",
    "diamond": "diamond blastp -q {queries} -d {db}.dmnd {flags} -e {evalue} -k {targets} --threads {threads} -o {out}",
    "mmseqs": "mmseqs easy-search {queries} {fasta} {out} {db}.tmp {flags} -e {evalue} --max-seqs {targets}"
    " --threads {threads}",
    "psiblast": "psiblast -query {queries} -db {db} {flags} -evalue {evalue} -max_target_seqs {targets}"
    " -num_threads {threads} -outfmt 7 -out {out}",
    **{
        program: program + " {flags} -E {evalue} --cpu {workers} --noali -o /dev/null --tblout {out} {queries} {fasta}"
        for program in _HMMER
    },
    "ssearch": "ssearch36 -q -p -m 8 -E {evalue} -b {targets} -T {threads} {queries} {fasta}",
}


@dataclass(frozen=True)
class Settings:
    """What a search is asked for. Only hyblast and blastp take a `format` other than 6."""

    evalue: float = 0.001
    targets: int = 500
    threads: int = 1
    format: str = "6"
    dna: bool = False  # whether the queries are
    is_predicted: bool = False  # whether the wall time is that which many_cores.py predicts


@dataclass(frozen=True)
class Run:
    """A finished search."""

    program: str
    usage: Usage
    out: Path

    def rows(self) -> Iterator[list[str]]:
        """Yield the cells of each row of the output."""
        with self.out.open() as lines:
            kept = _last_rounds(lines) if self.program == "psiblast" else lines
            yield from (line.split() for line in kept if line.strip() and not line.startswith("#"))

    def hits(self) -> Iterator[tuple[str, str, float]]:
        """Yield the query, target and E-value of each row in the standard format."""
        query, target, evalue = (2, 0, 4) if self.program in _HMMER else (0, 1, 10)
        return ((row[query], row[target], float(row[evalue])) for row in self.rows())


class Bench:
    """Runs tools in a work folder. Databases are formatted anew by each script, so that none is ever stale."""

    def __init__(self, work: Path, hyblast_flags: Sequence[str], reuse_peers: bool = False) -> None:
        work.mkdir(parents=True, exist_ok=True)
        self.work = work
        self._hyblast_flags, self._reuse_peers = hyblast_flags, reuse_peers
        self._formatted: dict[Path, Usage] = {}

    def fasta(self, name: str, records: Iterable[Record]) -> Path:
        """Write records to NAME.fa."""
        path = self.work / f"{name}.fa"
        for program in FORMAT_COMMANDS:
            self._formatted.pop(database_name(program, path), None)
        with path.open("w") as out:
            out.writelines(f">{record.title}\n{record.sequence}\n" for record in records)
        return path

    def format(self, program: str, fasta: Path) -> Usage:
        """Make a program's database, once, on one CPU, and return what that took."""
        db = database_name(program, fasta)
        if db not in self._formatted:
            # No flag ensures that: DIAMOND has two working threads even with --threads 1.
            one_cpu = ["taskset", "--cpu-list", max(os.sched_getaffinity(0))]
            self._formatted[db] = measure([*one_cpu, *_command(FORMAT_COMMANDS[program], [], fasta=fasta, db=db)])
        return self._formatted[db]

    def search(self, name: str, queries: Path, fasta: Path, settings: Settings) -> Run:
        """Search with one of TOOLS; the time does not include formatting the database."""
        tool = TOOLS[name]
        flags = [*tool.flags.split(), *(self._hyblast_flags if tool.program == "hyblast" else [])]
        out = self.work / f"{queries.stem}.{fasta.stem}.{name}.tsv"
        paths = {"queries": queries, "fasta": fasta, "db": database_name(tool.program, fasta), "out": out}
        workers = settings.threads if settings.threads > 1 else 0  # HMMER's count leaves out its main thread
        template = _SEARCH_COMMANDS[tool.program]
        if settings.dna:
            template = template.replace("blastp", "blastx").replace("hyblast search", "hyblast search --translate")
        command = _command(template, flags, workers=workers, **paths, **vars(settings))

        receipt = out.with_suffix(".json")
        inputs = hashlib.sha1(queries.read_bytes() + fasta.read_bytes() + repr(settings).encode()).hexdigest()
        if self._reuse_peers and tool.program != "hyblast" and receipt.exists():
            saved = json.loads(receipt.read_text())
            if (saved["command"], saved["inputs"]) == (command, inputs):
                return Run(tool.program, Usage(*saved["usage"]), out)
        receipt.unlink(missing_ok=True)
        out.unlink(missing_ok=True)
        if tool.program in FORMAT_COMMANDS:
            self.format(tool.program, fasta)
        # SSEARCH's own output file holds the last query only.
        stdout = out if tool.program == "ssearch" else None
        usage = predict(command) if settings.is_predicted else measure(command, stdout)
        receipt.write_text(
            json.dumps({"command": command, "inputs": inputs, "usage": [usage.cpu, usage.wall, usage.memory]})
        )
        return Run(tool.program, usage, out)


def _last_rounds(lines: Iterable[str]) -> list[str]:
    """Return the rows of each query's last round in psiblast's format 7."""
    rounds: dict[str, list[str]] = {}
    rows: list[str] = []
    for line in lines:
        if line.startswith("# Query:"):
            rows = rounds[line] = []
        elif "\t" in line:
            rows.append(line)
    return [row for rows in rounds.values() for row in rows]


def database_name(program: str, fasta: Path) -> Path:
    # Each program has its own base name, because DIAMOND takes a BLAST database of the same name for its own.
    return fasta.with_name(f"{fasta.stem}-{program}")


def _command(template: str, flags: list[str], **values: object) -> list[str]:
    """Fill in a template word by word, so that a value may hold spaces."""
    words: list[str] = []
    for word in template.split():
        words += flags if word == "{flags}" else [word.format(python=sys.executable, **values)]
    return words
