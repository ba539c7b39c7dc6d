"""Prokka, Proteinortho and eggNOG-mapper, with their own search programs and through `hyblast shims`."""

import argparse
import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import combinations
from pathlib import Path

from common import print_table, read_data, spread
from timing import Usage, measure
from tools import HYBLAST, Bench

GENOMES = {"phage_T4": "--kingdom Viruses --gcode 11", "mycoplasma_mycoides": "--kingdom Bacteria --gcode 4"}
RNA_MODELS = Path("/usr/share/prokka/db/cm/Archaea")
ENGINES = ("BLAST+", "hyblast")
SECTIONS = ("prokka", "proteinortho", "proteinortho-diamond", "eggnog")


class Pipelines:
    """Each public method prints one table."""

    def __init__(self, work: Path, data: Path, reuse_peers: bool) -> None:
        self.work, self.data, self.reuse_peers = work.absolute() / "pipelines", data, reuse_peers
        self.proteins = read_data(data, "proteomes.fa")
        for folder in ("inputs", "shims"):
            shutil.rmtree(self.work / folder, ignore_errors=True)
        self.inputs = Bench(self.work / "inputs", [])
        measure([*HYBLAST, "shims", self.work / "shims"])

    def prokka(self, genomes: Sequence[str]) -> None:
        # Debian ships Prokka without its Swiss-Prot subsets, but proteomes.fa holds two of them, titles and all.
        reference = [record for record in self.proteins if "~~~" in record.title]
        proteins = self.inputs.fasta("sprot", reference)
        files = {f"kingdom/{kingdom}/sprot": proteins for kingdom in ("Viruses", "Bacteria")}
        # Setting up insists on pressing the RNA models, which these runs do not use: the smallest set will do.
        files |= {f"cm/{kingdom}": RNA_MODELS for kingdom in ("Viruses", "Bacteria", "Archaea")}
        for engine in ENGINES:
            self._run(engine, "db", ["prokka", "--dbdir", self._folder(engine, "db"), "--setupdb"], files)

        def rows() -> Iterator[list[object]]:
            for genome in genomes:
                runs = [self._annotate(engine, genome, proteins) for engine in ENGINES]
                theirs = runs[0][1]
                for engine, (usage, calls) in zip(ENGINES, runs, strict=True):
                    same = [sum(calls[cds][k] == theirs[cds][k] for cds in calls) for k in (0, 1)]
                    annotated = sum(bool(source) for _, source in calls.values())
                    lost = sum(bool(theirs[cds][1]) and not calls[cds][1] for cds in calls)
                    yield [genome, engine, f"{usage.cpu:.1f}", len(calls), annotated, lost, *same]

        header = ["genome", "with", "CPU s", "CDS", "annotated", "by BLAST+ only", "same product", "same best hit"]
        print_table(f"Prokka, against {len(reference):,} Swiss-Prot proteins", header, rows())

    def proteinortho(self, peer: str) -> None:
        proteomes = {
            "mycoides": {each.id: each for each in read_data(self.data, "genomes/mycoplasma_mycoides.faa")}.values(),
            "genitalium": [each for each in self.proteins if "Mycoplasma genitalium" in each.title],
            "profundus": [each for each in self.proteins if "Archaeoglobus profundus" in each.title],
        }

        def rows() -> Iterator[list[object]]:
            theirs: set[frozenset[str]] = set()
            program = "diamond" if peer == "DIAMOND" else "blastp+"
            files = {f"{name}.fa": self.inputs.fasta(name, records) for name, records in proteomes.items()}
            command = ["proteinortho", f"-p={program}", "-cpus=1", "-project=run", *files]
            for engine in (peer, "hyblast"):
                usage = self._run(engine, program, command, files)
                lines = (self._folder(engine, program) / "run.proteinortho.tsv").read_text().splitlines()[1:]
                groups = {frozenset(re.split("[\t,]", line)[3:]) - {"*"} for line in lines}
                theirs = theirs or groups
                pairs, their_pairs = orthologs(groups), orthologs(theirs)
                counts = [len(groups), len(groups & theirs), len(pairs), len(pairs & their_pairs)]
                yield [engine, f"{usage.cpu:.1f}", *counts]

        header = ["with", "CPU s", "groups", f"the same as with {peer}", "pairs in a group", f"also with {peer}"]
        sizes = ", ".join(f"{len(records):,}" for records in proteomes.values())
        print_table(f"Proteinortho, on proteomes of {sizes} proteins", header, rows())

    def eggnog(self, queries: int) -> None:
        """Both search a .dmnd that DIAMOND made. eggNOG's own is too large, so there is nothing to annotate from."""
        database = self.inputs.work / "targets.dmnd"
        measure(["diamond", "makedb", "--in", self.inputs.fasta("targets", self.proteins), "-d", database, "-p", 1])
        fasta = self.inputs.fasta("queries", spread(read_data(self.data, "ecoli.fa"), queries))
        files = {file.name: file for file in (fasta, database)}

        def seeds(engine: str, iterate: str) -> tuple[Usage, dict[str, str]]:
            name = f"eggnog-{iterate}"
            command = ["emapper.py", "-i", fasta, "-o", "run", "--no_annot", "--dmnd_db", database, "--cpu", 1]
            usage = self._run(engine, name, [*command, "--data_dir", ".", "--dmnd_iterate", iterate], files)
            text = (self._folder(engine, name) / "run.emapper.seed_orthologs").read_text()
            return usage, dict(line.split("\t")[:2] for line in text.splitlines() if not line.startswith("#"))

        # With --iterate, the pipeline's default, DIAMOND stops at the first of its modes that finds any hit.
        runs = {
            "DIAMOND": seeds("DIAMOND", "yes"),
            "DIAMOND without --iterate": seeds("DIAMOND", "no"),
            "hyblast": seeds("hyblast", "yes"),
        }
        peers = [found.items() for _, found in list(runs.values())[:2]]
        rows = (
            [name, f"{usage.cpu:.1f}", len(found), *(len(found.items() & theirs) for theirs in peers)]
            for name, (usage, found) in runs.items()
        )
        header = ["with", "CPU s", "seed orthologs", "the same as DIAMOND's", "as without --iterate"]
        print_table(f"eggNOG-mapper, {queries:,} proteins against {len(self.proteins):,}", header, rows)

    def _annotate(self, engine: str, genome: str, reference: Path) -> tuple[Usage, dict[str, tuple[str, str]]]:
        """Return the time, and each CDS's product and the protein that it was taken from."""
        command = ["prokka", "--dbdir", self._folder(engine, "db"), "--cpus", 1, "--outdir", "out", "--prefix", "run"]
        fasta = self.inputs.fasta(genome, read_data(self.data, f"genomes/{genome}.fna"))
        files = {file.name: file for file in (fasta, reference)}
        usage = self._run(engine, genome, [*command, *GENOMES[genome].split(), fasta.name], files)
        calls = {}
        for line in (self._folder(engine, genome) / "out/run.gff").read_text().splitlines():
            if "\tCDS\t" in line:
                tags = dict(tag.split("=", 1) for tag in line.split("\t")[8].split(";"))
                calls[tags["ID"]] = (tags["product"], tags["inference"].partition("UniProtKB:")[2])
        return usage, calls

    def _folder(self, engine: str, name: str) -> Path:
        return self.work / engine.rstrip("+") / name

    def _run(self, engine: str, name: str, command: Sequence[object], files: dict[str, Path]) -> Usage:
        """Run in a new folder that holds only copies of the files, since pipelines take up what an earlier run left."""
        folder = self._folder(engine, name)
        asked = [*map(str, command), *(hashlib.sha1(file.read_bytes()).hexdigest() for file in files.values())]
        receipt = folder / "receipt.json"
        if self.reuse_peers and engine != "hyblast" and receipt.exists():
            saved = json.loads(receipt.read_text())
            if saved["asked"] == asked:
                return Usage(**saved["usage"])
        shutil.rmtree(folder, ignore_errors=True)
        for place, file in files.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, folder / place)
        path = [str(self.work / "shims")] * (engine == "hyblast") + [os.environ["PATH"]]
        usage = measure(["env", "-C", folder, f"PATH={os.pathsep.join(path)}", *command])
        receipt.write_text(json.dumps({"asked": asked, "usage": asdict(usage)}))
        return usage


def orthologs(groups: set[frozenset[str]]) -> set[tuple[str, str]]:
    return {pair for group in groups for pair in combinations(sorted(group), 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="a folder for databases and outputs")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--queries", type=int, default=1000, help="for eggNOG-mapper, whose emapper.py must be on PATH")
    parser.add_argument("--genomes", nargs="+", choices=GENOMES, default=list(GENOMES), help="for Prokka")
    parser.add_argument("--reuse-peers", action="store_true", help="keep other programs' results from an earlier run")
    args = parser.parse_args()
    pipelines = Pipelines(args.work, args.data, args.reuse_peers)
    if "prokka" in args.sections:
        pipelines.prokka(args.genomes)
    if "proteinortho" in args.sections:
        pipelines.proteinortho("BLAST+")
    if "proteinortho-diamond" in args.sections:
        pipelines.proteinortho("DIAMOND")
    if "eggnog" in args.sections:
        pipelines.eggnog(args.queries)


if __name__ == "__main__":
    main()
