"""Align a titin-like protein, hundreds of similar domains in a row, to a copy with substitutions and indels."""

import random

from common import options, print_table, read_data
from tools import Bench, Settings

from hyblast.alphabet import AMINO_ACIDS, BACKGROUND
from hyblast.formats.record import Record


def mutate(sequence: str, substitutions: float, indels: float, rng: random.Random) -> str:
    """Redraw residues, and insert or delete runs of up to five, at the given rates per residue."""

    def draw(count: int) -> list[str]:
        return rng.choices(AMINO_ACIDS, BACKGROUND.tolist(), k=count)

    letters: list[str] = []
    position = 0
    while position < len(sequence):
        letters += draw(1) if rng.random() < substitutions else sequence[position]
        position += 1
        if rng.random() < indels / 2:
            letters += draw(rng.randint(1, 5))
        elif rng.random() < indels / 2:
            position += rng.randint(1, 5)
    return "".join(letters)


def main() -> None:
    parser = options(__doc__, "hyblast-default", hyblast_only=True)
    parser.add_argument("--length", type=int, default=35_000, help="residues in the protein")
    parser.add_argument("--divergence", type=float, default=0.35, help="share of each domain redrawn from the ancestor")
    args = parser.parse_args()
    bench = Bench(args.work, args.flags, args.reuse_peers)
    rng = random.Random(1)
    # Titin's domains are all-beta (SCOP class b) and of about 95 residues.
    domains = read_data(args.data, "scope40.fa")
    ancestor = next(r.sequence for r in domains if " b." in r.title and 90 <= len(r.sequence) <= 100)
    protein = ""
    while len(protein) < args.length:
        protein += mutate(ancestor, args.divergence, 0.01, rng)
    protein = protein[: args.length]
    query = bench.fasta("long", [Record("long", protein)])
    targets = {"itself": protein, "mutated": mutate(protein, 0.1, 0.005, rng)}

    def row(tool: str, name: str) -> list[object]:
        target = bench.fasta(name, [Record(name, targets[name])])
        run = bench.search(tool, query, target, Settings(format="6 qstart qend sstart send pident"))
        usage = [f"{run.usage.cpu:.1f}", f"{run.usage.wall:.1f}", f"{run.usage.memory:.0f}"]
        if not (hsps := list(run.rows())):
            return [tool, name, "0%", "0%", "-", 0, *usage]
        query_start, query_end, target_start, target_end = map(int, hsps[0][:4])
        covered = (query_end - query_start + 1) / len(protein), (target_end - target_start + 1) / len(targets[name])
        return [tool, name, *(f"{share:.2%}" for share in covered), hsps[0][4], len(hsps), *usage]

    header = ["tool", "target", "query in first HSP", "target in first HSP", "% identity", "HSPs"]
    rows = (row(tool, name) for tool in args.tools for name in targets)
    print_table(f"A protein of {len(protein):,} residues", [*header, "CPU s", "wall s", "memory MB"], rows)


if __name__ == "__main__":
    main()
