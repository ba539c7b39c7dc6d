"""Hits that no search may lose, beside blastp: on repeat-rich proteins and on a random sample of proteomes.fa."""

import random
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from Bio.Data.CodonTable import standard_dna_table
from common import back_translated, options, print_table, read_data
from tools import TOOLS, Bench, Settings

import hyblast
from hyblast import Record

CHECKS = ("self", "pieces", "reads", "pairs", "reversed")
# Families that are sampled by their titles. Not all of their members count as repeat-rich.
FAMILIES = {
    "zinc fingers": ("zinc finger", "c2h2"),
    "coiled coils": ("myosin", "coiled", "spindle pole body", "structural maintenance"),
    "collagens": ("collagen-like", "collagen triple", "collagen alpha"),
    "LRR": ("leucine-rich", "leucine rich"),
    "ankyrin": ("ankyrin",),
    "keratins and filaments": ("keratin", "filament protein"),
    "Plasmodium": ("_plaf7",),
}
PIECE, READ_CODONS, FEWEST_WORDS = 80, 50, 30
LONGEST_QUERY = 1500  # beside blastp, which takes a second for each thousand residues
FOUND = 1e-5
_PAIR_COLUMNS = "6 qseqid sseqid evalue pident qstart qend qlen"


def words(sequence: str) -> int:
    return len({sequence[k : k + 3] for k in range(len(sequence) - 2)})


def repeat_rich(proteins: list[Record]) -> list[Record]:
    """Return those in which over a fifth of the 3-letter words also stand within the 50 residues before them."""
    rich = []
    for group in (proteins[start : start + 500] for start in range(0, len(proteins), 500)):
        letters = np.frombuffer("".join("-" * 52 + p.sequence for p in group).encode(), np.uint8).astype(np.int32)
        word, again = letters[:-2] << 16 | letters[1:-1] << 8 | letters[2:], np.zeros(len(letters) - 2, dtype=bool)
        for shift in range(1, 51):
            again[shift:] |= word[shift:] == word[:-shift]
        end = 0
        for protein in group:
            start, end = end + 52, end + 52 + len(protein.sequence)
            if np.count_nonzero(again[start : end - 2]) > (end - 2 - start) / 5:
                rich.append(protein)
    return rich


class Study:
    def __init__(self, bench: Bench, proteins: list[Record], seed: int) -> None:
        self.bench, self.seed, self.titles = bench, seed, {f"p{n}": p.title for n, p in enumerate(proteins)}
        self.proteins = [Record(f"p{n}", protein.sequence) for n, protein in enumerate(proteins)]
        self.sequences = {protein.id: protein.sequence for protein in self.proteins}
        self.rich = repeat_rich(self.proteins)
        self.database = bench.fasta("numbered", self.proteins)
        self.faults: list[str] = []

    def sample(self, records: list[Record], count: int) -> list[Record]:
        return random.Random(self.seed).sample(records, min(count, len(records)))

    def note(self, tool: str, check: str, protein: str, detail: str) -> None:
        self.faults.append(f"{tool}\t{check}\t{protein}\t{detail}\t{self.titles[protein]}\n")

    def self_hits(self, tool: str, only_rich: bool) -> list[object]:
        """A pair's result depends on that pair alone, so each protein need meet only a few others, with E-values
        for the whole database."""
        chosen = [protein for protein in (self.rich if only_rich else self.proteins) if len(protein.sequence) > 30]
        random.Random(self.seed).shuffle(chosen)
        lost = named = partial = 0
        for start in range(0, len(chosen), 200):
            group = chosen[start : start + 200]
            size = sum(len(protein.sequence) for protein in group) * len(self.proteins) / len(group)
            mode = TOOLS[tool].flags.split()[1]
            settings = hyblast.SearchOptions(mode=mode, evalue=FOUND, max_hsps=1, database_residues=size, threads=1)
            with hyblast.Database(self.bench.fasta("group", group)) as database:
                searcher = hyblast.Searcher(database, settings)
                with warnings.catch_warnings(action="ignore"):
                    results = list(searcher.search(group))
                for protein, hits in ((result.query, result.hits) for result in results):
                    own = [hit.hsps[0] for hit in hits if hit.target.id == protein.id]
                    if not own:
                        with warnings.catch_warnings(record=True, action="always") as said:
                            list(searcher.search([protein]))
                        lost, named = lost + 1, named + bool(said)
                        self.note(tool, "self", protein.id, f"{'named' if said else 'silent'} {protein.sequence}")
                    elif own[0].identities < len(protein.sequence.strip("X*")):
                        partial += 1
                        self.note(tool, "whole", protein.id, f"{own[0].identities} of {len(protein.sequence)}")
        return [tool, f"{len(chosen):,}", lost, named, partial]

    def pieces(self, length: int, count: int) -> list[Record]:
        rng, pieces = random.Random(self.seed), []
        sources = [protein for protein in self.rich if len(protein.sequence) >= length]
        while len(pieces) < count:
            source = rng.choice(sources)
            start = rng.randrange(len(source.sequence) - length + 1)
            piece = source.sequence[start : start + length]
            if words(piece) >= FEWEST_WORDS and set(piece) <= set(standard_dna_table.protein_alphabet):
                pieces.append(Record(f"{source.id}.{len(pieces)}", piece))
        return pieces

    def exact_first(self, tool: str, count: int, as_reads: bool) -> list[object]:
        name, pieces = ("reads", self.pieces(READ_CODONS, count)) if as_reads else ("pieces", self.pieces(PIECE, count))
        rng = random.Random(self.seed)
        reads = (Record(piece.id, back_translated(piece.sequence, rng)) for piece in pieces)
        queries = self.bench.fasta(name, reads if as_reads else pieces)
        # blastp's first target can change when it is asked for fewer.
        settings = Settings(evalue=10, targets=500 if tool == "blastp" else 1, dna=as_reads)
        first: dict[str, list[str]] = {}
        for row in self.bench.search(tool, queries, self.database, settings).rows():
            first.setdefault(row[0], row)
        wrong = [p for p in pieces if p.id not in first or p.sequence not in self.sequences[first[p.id][1]]]
        for piece in wrong:
            self.note(tool, name, piece.id.split(".")[0], f"{piece.sequence} {' '.join(first.get(piece.id, []))}")
        whole = sum(float(row[2]) == 100 and int(row[3]) >= len(pieces[0].sequence) for row in first.values())
        return [tool, name, len(pieces), f"{1 - len(wrong) / len(pieces):.1%}", f"{whole / len(pieces):.1%}"]

    def groups(self, count: int) -> dict[str, list[Record]]:
        usable = [protein for protein in self.proteins if 30 < len(protein.sequence) <= LONGEST_QUERY]
        groups = {"any protein": self.sample(usable, 2 * count)}
        groups["repeat-rich"] = self.sample([p for p in self.rich if 30 < len(p.sequence) <= LONGEST_QUERY], count)
        for family, keys in FAMILIES.items():
            members = [protein for protein in usable if any(key in self.titles[protein.id].lower() for key in keys)]
            groups[family] = self.sample(members, count // 8)
        return groups

    def pairs(self, tools: list[str], count: int) -> Iterator[list[object]]:
        groups = self.groups(count)
        queries = self.bench.fasta("sample", {p.id: p for group in groups.values() for p in group}.values())
        settings = Settings(evalue=FOUND, format=_PAIR_COLUMNS)
        close: dict[str, set[str]] = defaultdict(set)
        best: dict[str, tuple[str, float]] = {}
        for query, target, *numbers in self.bench.search("blastp", queries, self.database, settings).rows():
            evalue, identity, start, end, length = map(float, numbers)
            if identity >= 60 and end - start + 1 >= 0.7 * length:
                close[query].add(target)
            if target != query:
                best.setdefault(query, (target, evalue))
        for tool in tools:
            ranked: dict[str, dict[str, None]] = defaultdict(dict)
            for query, target, *_ in self.bench.search(tool, queries, self.database, settings).rows():
                ranked[query][target] = None
            for name, group in groups.items():
                wanted = [(p.id, target) for p in group for target in sorted(close[p.id])]
                lost = [(query, target) for query, target in wanted if target not in ranked[query]]
                strong = [(p.id, best[p.id][0]) for p in group if p.id in best and best[p.id][1] <= 1e-30]
                low = [(q, target) for q, target in strong if target not in [t for t in ranked[q] if t != q][:3]]
                for check, faults in (("close", lost), ("best", low)):
                    for query, target in faults:
                        self.note(tool, check, query, target)
                yield [
                    tool,
                    name,
                    len(group),
                    *(f"{len(a) - len(b)} of {len(a)}" for a, b in ((wanted, lost), (strong, low))),
                ]

    def false_hits(self, tool: str, count: int) -> list[object]:
        """Repeat-rich proteins against others reversed. No protein meets its own reversal."""
        shuffled = self.sample([p for p in self.rich if len(p.sequence) <= LONGEST_QUERY], len(self.rich))
        queries, others = shuffled[:count], shuffled[count:]
        targets = self.bench.fasta("rich-reversed", (Record(p.id, p.sequence[::-1]) for p in others))
        run = self.bench.search(tool, self.bench.fasta("rich", queries), targets, Settings(evalue=1, targets=100_000))
        lowest = {(query, target): evalue for query, target, evalue in reversed(list(run.hits()))}
        for (query, target), evalue in lowest.items():
            if evalue <= 1e-3:
                self.note(tool, "false", query, f"{target} {evalue}")
        counts = {limit: sum(evalue <= limit for evalue in lowest.values()) for limit in (0.01, 0.1, 1, 1e-6)}
        strong = counts.pop(1e-6)
        return [tool, len(queries), len(others), *(f"{n / len(queries) / e:.2f}" for e, n in counts.items()), strong]


def main() -> None:
    parser = options(__doc__, "blastp,hyblast-fast,hyblast-default")
    parser.add_argument("--checks", nargs="+", choices=CHECKS, default=CHECKS)
    parser.add_argument("--count", type=int, default=80, help="repeat-rich queries; other samples are in proportion")
    parser.add_argument("--seed", type=int, default=1, help="of the samples")
    parser.add_argument("--only-rich", action="store_true", help="check the self hits of repeat-rich proteins only")
    args = parser.parse_args()
    study = Study(Bench(args.work, args.flags, args.reuse_peers), read_data(args.data, "proteomes.fa"), args.seed)
    ours = [tool for tool in args.tools if TOOLS[tool].program == "hyblast"]
    print(f"{len(study.rich):,} of {len(study.proteins):,} proteins are repeat-rich.\n")
    if "self" in args.checks:
        header = ["tool", "proteins", "with no self hit at 1e-5", "of those, named in the warning", "not whole"]
        print_table("Self hits", header, (study.self_hits(tool, args.only_rich) for tool in ours))
    if kinds := [check == "reads" for check in args.checks if check in ("pieces", "reads")]:
        rows = (study.exact_first(tool, 5 * args.count, as_reads) for as_reads in kinds for tool in args.tools)
        print_table("Exact matches", ["tool", "queries", "number", "exact match first", "and aligned whole"], rows)
    if "pairs" in args.checks:
        header = ["tool", "queries", "number", "blastp's close pairs found", "its best hit in the first three"]
        print_table("Beside blastp", header, study.pairs(ours, args.count))
    if "reversed" in args.checks:
        header = ["tool", "queries", "targets", "false hits per query / E at 0.01", "0.1", "1", "at 1e-6"]
        print_table("Reversed repeat-rich proteins", header, (study.false_hits(t, 3 * args.count) for t in args.tools))
    faults: Path = args.work / "obvious-faults.tsv"
    faults.write_text("".join(study.faults))
    print(f"Each miss is listed in {faults}.")


if __name__ == "__main__":
    main()
