"""BLAST's and DIAMOND's databases searched in place, beside .hydb; the search of one clade; and makedb."""

import argparse
import subprocess
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import median

from common import print_table, read_data
from timing import Usage, measure
from tools import HYBLAST

from hyblast import Database, Record
from hyblast.database.database import stores_of
from hyblast.database.taxa import find_taxonomy, restrict
from hyblast.formats.ids.seqids import parse_seqid
from hyblast.formats.record import deflines

FORMATS = {"own.hydb": ".hydb", "v4": "BLAST 4", "v5": "BLAST 5", "many": "BLAST 5, small volumes", "d.dmnd": ".dmnd"}
PARTS = ("samples", "speed", "memory", "clade", "making")
MAP_LINES = 20_000_000
STEPS = 10  # copies of the database, for the memory


def write(path: Path, records: list[Record]) -> Path:
    path.write_text("".join(f">{record.title}\n{record.sequence}\n" for record in records))
    return path


def prepare(data: Path, work: Path) -> None:
    """DIAMOND stores X for U and O, and BLAST keeps a final stop, so the sequences have neither."""
    queries = read_data(data, "ecoli.fa")[6::44]
    write(work / "BATCH", queries)
    write(work / "ONE", queries[:1])
    if (work / "d.dmnd").exists():
        return
    to_x = str.maketrans("UO", "XX")
    records = [
        Record(each.title, each.sequence.translate(to_x).rstrip("*")) for each in read_data(data, "proteomes.fa")
    ]
    fasta, taxdump = write(work / "targets.fa", records), data / "taxdump"
    taxa = ["--taxon-map", taxdump / "proteomes.taxid_map.gz", "--taxdump", taxdump]
    measure([*HYBLAST, "makedb", fasta, "-o", work / "own", *taxa])
    for name, version, size in (("v4", 4, "20MB"), ("v5", 5, "20MB"), ("many", 5, "480KB")):
        flags = ["-blastdb_version", version, "-max_file_sz", size]
        measure(["makeblastdb", "-dbtype", "prot", "-in", fasta, "-out", work / name, *flags])
    measure(["diamond", "makedb", "--in", fasta, "-d", work / "d", "-p", 1])


def search(work: Path, queries: str, database: str, repeats: int, *flags: object) -> tuple[Usage, bytes]:
    command = [*HYBLAST, "search", work / queries, work / database, "-t", 1, "-e", 0.001, "-k", 500, *flags]
    usages = [measure(command, work / "table") for _ in range(repeats)]
    return min(usages, key=lambda usage: usage.cpu), (work / "table").read_bytes()


def samples(folder: Path) -> Iterator[list[object]]:
    for path in sorted([*folder.glob("*.[pn]in"), *folder.glob("*/*.pal")]):
        command = ["blastdbcmd", "-db", path.with_suffix(""), "-entry", "all", "-outfmt", "%i\t%a\t%g\t%T\t%t\t%s"]
        theirs = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
        ours = []
        for record in Database(path):
            for number, (word, title) in enumerate(deflines(record.title)):
                seqid, taxid = parse_seqid(word), record.taxids[number][0] if record.taxids else 0
                best = seqid.whole.removeprefix(f"gi|{seqid.gi}|")  # blastdbcmd has a column of its own for that
                accession = best if best.startswith(("pir||", "prf||")) else seqid.versioned  # unlike blastp's saccver
                ours.append(f"{best}\t{accession}\t{seqid.gi or 'N/A'}\t{taxid}\t{title}\t{record.sequence}")
        yield [path.relative_to(folder), len(theirs), len(ours), sum(map(str.__eq__, ours, theirs))]


def speed(work: Path, repeats: int) -> Iterator[list[object]]:
    """The formats take turns, so that a change in the machine's load falls on all."""
    seconds = {(name, queries): [] for name in FORMATS for queries in ("ONE", "BATCH")}
    tables = {}
    for _ in range(repeats):
        for name, queries in seconds:
            usage, tables[name, queries] = search(work, queries, name, 3 if queries == "ONE" else 1)
            seconds[name, queries].append(usage.cpu)
    for name, label in FORMATS.items():
        start = time.perf_counter()
        volumes = len(stores_of(Database(work / name)))
        row = [label, volumes, f"{time.perf_counter() - start:.3f}"]
        for queries in ("ONE", "BATCH"):
            own, other = (median(seconds[each, queries]) for each in ("own.hydb", name))
            row.append(f"{other:.2f} ({other / own:.2f} x)")
        yield [*row, all(tables[name, queries] == tables["own.hydb", queries] for queries in ("ONE", "BATCH"))]


def memory(work: Path) -> Iterator[list[object]]:
    """The larger BLAST database is an alias over links to the same files."""
    volumes = []
    for step in range(STEPS):
        for path in work.glob("v4.*.p[ihs][nrq]"):
            if not (link := work / f"copy{step}{path.name}").exists():
                link.hardlink_to(path)
            volumes += [link.stem] if link.suffix == ".pin" else []
    (work / "larger.pal").write_text(f"DBLIST {' '.join(volumes)}\n")
    if not (work / "larger.dmnd").exists():
        (work / "larger.fa").write_bytes((work / "targets.fa").read_bytes() * STEPS)
        measure(["diamond", "makedb", "--in", work / "larger.fa", "-d", work / "larger", "-p", 1])
        (work / "larger.fa").unlink()
    for label, names in {"BLAST 4": ("v4", "larger.pal"), ".dmnd": ("d.dmnd", "larger.dmnd")}.items():
        yield [label, *(f"{search(work, 'ONE', name, 1)[0].memory:.0f}" for name in names)]


def clade(work: Path, taxdump: Path, repeats: int) -> Iterator[list[object]]:
    """Search the clade whose share of the residues is nearest to a twentieth."""
    database = Database(work / "own")
    taxonomy, (store,) = find_taxonomy([database]), stores_of(database)
    leaves = {taxid for block in store.blocks() for taxid in store.taxa(block).taxids.tolist()}
    clades = sorted({taxid for leaf in leaves for taxid in taxonomy.lineage(leaf)})
    shares = {
        each: restrict([store], taxonomy, [str(each)])[0].totals.residues / store.residue_count for each in clades
    }
    chosen = min(reversed(shares), key=lambda taxid: abs(shares[taxid] - 0.05))
    for name in ("own.hydb", "v5", "d.dmnd"):
        flags = ["--taxa", chosen] + ([] if name == "own.hydb" else ["--taxdump", taxdump])
        share = restrict(stores_of(Database(work / name)), taxonomy, [str(chosen)])
        residues = sum(each.totals.residues for each in share) / store.residue_count
        whole, part = (search(work, "BATCH", name, repeats, *each)[0].cpu for each in ([], flags))
        label = f"{taxonomy.names(chosen).scientific}, {residues:.1%}"
        yield [FORMATS[name], label, f"{whole:.2f}", f"{part:.2f}", f"{part / whole:.2f}"]


def making(work: Path) -> Iterator[list[object]]:
    """The map and the taxdump are made up; the taxdump has about as many taxa as NCBI's."""
    with (work / "map").open("w") as out:
        out.write("accession.version\ttaxid\n")
        out.writelines(f"{record.id}\t562\n" for record in Database(work / "own"))
        for block in range(MAP_LINES // 10_000):
            out.write(_numbered("WP_@{:05}.1\t562\n", 10_000).replace("@", f"{block:04}"))
    (dump := work / "taxdump").mkdir(exist_ok=True)
    taxids = range(1, 2_700_000)
    with (dump / "nodes.dmp").open("w") as nodes, (dump / "names.dmp").open("w") as names:
        nodes.writelines(f"{taxid}\t|\t{taxid // 3 or 1}\t|\tspecies" + "\t|\t0" * 10 + "\t|\n" for taxid in taxids)
        names.writelines(f"{taxid}\t|\tGenus species {taxid}\t|\t\t|\tscientific name\t|\n" for taxid in taxids)
    with (work / "chromosome.fna").open("w") as out:
        out.writelines([">chromosome\n", *["ACGTTGCAacgtNNgtacca" * 3 + "\n"] * (250_000_000 // 60)])
    for label, *words in [
        ("FASTA", work / "targets.fa"),
        ("BLAST 5", work / "v5"),
        (f"FASTA, --taxon-map of {MAP_LINES:,} lines", work / "targets.fa", "--taxon-map", work / "map"),
        (f"100 proteins, --taxdump of {len(taxids):,} taxa", work / "BATCH", "--taxdump", dump),
        ("--dna, a chromosome of 250 megabases", work / "chromosome.fna", "--dna"),
    ]:
        usage = measure([*HYBLAST, "makedb", *words, "-o", work / "made.hydb"])
        yield [label, f"{usage.cpu:.1f}", f"{usage.memory:.0f}"]
    for name in ("map", "chromosome.fna", "made.hydb"):
        (work / name).unlink()


@cache
def _numbered(line: str, count: int) -> str:
    return "".join(map(line.format, range(count)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("--work", type=Path, default="build/benchmarks/in_place", help="a folder for the databases")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    if "samples" in args.parts:
        print_table("Deflines", ["database", "blastdbcmd", "hyblast", "same"], samples(args.data / "blastdb"))
    if set(args.parts) - {"samples"}:
        prepare(args.data, args.work)
    if "speed" in args.parts:
        header = ["format", "volumes", "opening", "ONE", "BATCH", "same table"]
        print_table("Seconds", header, speed(args.work, args.repeats))
    if "memory" in args.parts:
        print_table("Megabytes for ONE", ["format", "once", f"{STEPS} times"], memory(args.work))
    if "clade" in args.parts:
        header = ["format", "clade", "BATCH", "in the clade", "ratio"]
        print_table("CPU seconds", header, clade(args.work, args.data / "taxdump", args.repeats))
    if "making" in args.parts:
        print_table("makedb", ["input", "CPU seconds", "megabytes"], making(args.work))


if __name__ == "__main__":
    main()
