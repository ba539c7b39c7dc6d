"""Prokka, Proteinortho and eggNOG-mapper, with their own search programs and through `hyblast shims`."""

import argparse
import os
import re
import shutil
from collections.abc import Iterator, Sequence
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

    def __init__(self, work: Path, data: Path) -> None:
        self.work, self.data = work.absolute() / "pipelines", data
        self.proteins = read_data(data, "proteomes.fa")
        shutil.rmtree(self.work, ignore_errors=True)
        measure([*HYBLAST, "shims", self.work / "shims"])

    def prokka(self, genomes: Sequence[str]) -> None:
        # Debian ships Prokka without its Swiss-Prot subsets, but proteomes.fa holds two of them, titles and all.
        reference = [record for record in self.proteins if "~~~" in record.title]
        for engine in ENGINES:
            for kingdom in ("Viruses", "Bacteria"):
                folder = self._bench(engine, f"db/kingdom/{kingdom}")
                folder.fasta("sprot", reference).rename(folder.work / "sprot")
            # Setting up insists on pressing the RNA models, which these runs do not use: the smallest set will do.
            for kingdom in ("Viruses", "Bacteria", "Archaea"):
                shutil.copy(RNA_MODELS, self._bench(engine, "db/cm").work / kingdom)
            self._run(engine, "", ["prokka", "--dbdir", self._bench(engine, "db").work, "--setupdb"])

        def rows() -> Iterator[list[object]]:
            for genome in genomes:
                runs = [self._annotate(engine, genome) for engine in ENGINES]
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
            for engine in (peer, "hyblast"):
                bench = self._bench(engine, program)
                files = [bench.fasta(name, records).name for name, records in proteomes.items()]
                usage = self._run(engine, program, ["proteinortho", f"-p={program}", "-cpus=1", "-project=run", *files])
                lines = (bench.work / "run.proteinortho.tsv").read_text().splitlines()[1:]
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
        shared = self._bench("DIAMOND", "")
        database = shared.work / "targets.dmnd"
        measure(["diamond", "makedb", "--in", shared.fasta("targets", self.proteins), "-d", database, "-p", 1])
        fasta = shared.fasta("queries", spread(read_data(self.data, "ecoli.fa"), queries))

        def seeds(engine: str, iterate: str) -> tuple[Usage, dict[str, str]]:
            command = ["emapper.py", "-i", fasta, "-o", iterate, "--no_annot", "--dmnd_db", database, "--cpu", 1]
            usage = self._run(engine, "eggnog", [*command, "--data_dir", ".", "--dmnd_iterate", iterate])
            text = (self._bench(engine, "eggnog").work / f"{iterate}.emapper.seed_orthologs").read_text()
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

    def _annotate(self, engine: str, genome: str) -> tuple[Usage, dict[str, tuple[str, str]]]:
        """Return the time, and each CDS's product and the protein that it was taken from."""
        bench = self._bench(engine, "")
        command = ["prokka", "--dbdir", bench.work / "db", "--cpus", 1, "--outdir", genome, "--prefix", "run"]
        fasta = bench.fasta(genome, read_data(self.data, f"genomes/{genome}.fna"))
        usage = self._run(engine, "", [*command, *GENOMES[genome].split(), fasta])
        calls = {}
        for line in (bench.work / genome / "run.gff").read_text().splitlines():
            if "\tCDS\t" in line:
                tags = dict(tag.split("=", 1) for tag in line.split("\t")[8].split(";"))
                calls[tags["ID"]] = (tags["product"], tags["inference"].partition("UniProtKB:")[2])
        return usage, calls

    def _bench(self, engine: str, folder: str) -> Bench:
        return Bench(self.work / engine.rstrip("+") / folder, [])

    def _run(self, engine: str, folder: str, command: Sequence[object]) -> Usage:
        path = [str(self.work / "shims")] * (engine == "hyblast") + [os.environ["PATH"]]
        return measure(["env", "-C", self._bench(engine, folder).work, f"PATH={os.pathsep.join(path)}", *command])


def orthologs(groups: set[frozenset[str]]) -> set[tuple[str, str]]:
    return {pair for group in groups for pair in combinations(sorted(group), 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="a folder for databases and outputs")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--queries", type=int, default=1000, help="for eggNOG-mapper, whose emapper.py must be on PATH")
    parser.add_argument("--genomes", nargs="+", choices=GENOMES, default=list(GENOMES), help="for Prokka")
    args = parser.parse_args()
    pipelines = Pipelines(args.work, args.data)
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
