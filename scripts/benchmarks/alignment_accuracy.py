"""Accuracy of alignments on BAliBASE beside Smith-Waterman's, and the calibration of column probabilities."""

import io
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, starmap
from pathlib import Path
from statistics import mean

from Bio.Align import PairwiseAligner, substitution_matrices
from common import options, parse_fasta, print_table
from tools import Bench, Settings

from hyblast.formats.record import Record

GROUPS = {"RV11": "BB11", "RV12": "BB12"}
LONGEST = 900
BASELINE = "Smith-Waterman BLOSUM62 11/1"

# Aligned positions, counted from 0, with the tenth that the pair's probability falls in if it has one.
Pairs = dict[tuple[int, int], int | None]


@dataclass
class Tally:
    """The share of core pairs found in each alignment, and the verdict on each pair that touches a core residue."""

    found: list[float] = field(default_factory=list)
    verdicts: list[tuple[int | None, bool]] = field(default_factory=list)

    def add(self, query_row: str, target_row: str, pairs: Pairs) -> None:
        """Judge an alignment by two rows of the reference, whose core residues are in upper case."""
        query, target = residues(query_row), residues(target_row)
        core = {(i, j) for i, j in aligned_pairs(query_row, target_row) if query[i].isupper() and target[j].isupper()}
        if core:
            self.found.append(len(core & pairs.keys()) / len(core))
        for (i, j), tenth in pairs.items():
            if query[i].isupper() or target[j].isupper():
                self.verdicts.append((tenth, (i, j) in core))

    def right(self, tenths: range | None = None) -> str:
        """Return the share of the judged pairs that are right, and their number."""
        chosen = [right for tenth, right in self.verdicts if tenths is None or tenth in tenths]
        return f"{sum(chosen) / len(chosen):.3f} ({len(chosen):,})" if chosen else "-"


def residues(row: str) -> str:
    return row.replace("-", "")


def aligned_pairs(query_row: str, target_row: str, i: int = 0, j: int = 0, pp: str = "") -> Pairs:
    pairs: Pairs = {}
    for column, (a, b) in enumerate(zip(query_row, target_row, strict=True)):
        if "-" not in (a, b):
            pairs[i, j] = int(pp[column].replace("*", "9")) if pp else None
        i += a != "-"
        j += b != "-"
    return pairs


def references(folder: Path, prefix: str) -> Iterator[list[str]]:
    """Yield for each set those of its first four rows that are short enough, if that leaves a pair."""
    if (folder / "balibase.tar.gz").exists():
        with tarfile.open(folder / "balibase.tar.gz") as archive:
            files = {Path(m.name).name: file.read().decode() for m in archive if (file := archive.extractfile(m))}
    elif not (files := {path.name: path.read_text() for path in folder.glob("BB*.afa")}):
        raise SystemExit(f"{folder} has neither balibase.tar.gz nor its files")
    for name in sorted(name for name in files if name.startswith(prefix)):
        rows = [record.sequence.replace(".", "-") for record in parse_fasta(io.StringIO(files[name]))[:4]]
        if len(short := [row for row in rows if len(residues(row)) < LONGEST]) > 1:
            yield short


def smith_waterman(sets: list[list[str]]) -> Tally:
    blosum62 = substitution_matrices.load("BLOSUM62")
    aligner = PairwiseAligner(mode="local", substitution_matrix=blosum62, open_gap_score=-12, extend_gap_score=-1)
    tally = Tally()
    for rows in sets:
        for query, target in combinations(rows, 2):
            best = aligner.align(residues(query).upper(), residues(target).upper())[0]
            i, j = best.coordinates[:, 0].tolist()
            tally.add(query, target, aligned_pairs(best[0], best[1], i, j))
    return tally


def hyblast(bench: Bench, tool: str, sets: list[list[str]]) -> Tally:
    settings = Settings(evalue=1e9, format="6 qseqid sseqid qstart sstart qseq sseq pp")
    tally = Tally()
    for rows in sets:
        fasta = bench.fasta("set", (Record(str(n), residues(r).upper()) for n, r in enumerate(rows)))
        first: dict[tuple[int, int], Pairs] = {}
        for query, target, i, j, query_row, target_row, pp in bench.search(tool, fasta, fasta, settings).rows():
            first.setdefault(
                (int(query), int(target)), aligned_pairs(query_row, target_row, int(i) - 1, int(j) - 1, pp)
            )
        for a, b in combinations(range(len(rows)), 2):
            tally.add(rows[a], rows[b], first.get((a, b), {}))
    return tally


def accuracy(group: str, tallies: dict[str, Tally]) -> None:
    baseline = mean(tallies[BASELINE].found)

    def row(name: str, tally: Tally) -> list[object]:
        found = mean(tally.found)
        return [name, len(tally.found), f"{found:.3f}", f"{found / baseline:.2f}", tally.right()]

    header = ["aligner", "pairs of proteins", "found", "found / Smith-Waterman's", "right"]
    print_table(group, header, starmap(row, tallies.items()))


def calibration(tool: str, groups: dict[str, Tally]) -> None:
    groups["all"] = Tally(verdicts=[verdict for tally in groups.values() for verdict in tally.verdicts])
    bins = {f"{n / 10:.1f} to {(n + 1) / 10:.1f}": range(n, n + 1) for n in range(10)} | {"from 0.5": range(5, 10)}
    rows = ([label, *(tally.right(tenths) for tally in groups.values())] for label, tenths in bins.items())
    print_table(f"Residue pairs of {tool} that are right", ["p", *groups], rows)


def main() -> None:
    parser = options(__doc__, "hyblast-exhaustive", hyblast_only=True)
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS), help="BAliBASE's reference groups")
    args = parser.parse_args()
    bench, tallies = Bench(args.work, args.flags, args.reuse_peers), {}
    for group in args.groups:
        sets = list(references(args.data, GROUPS[group]))
        tallies[group] = {BASELINE: smith_waterman(sets)} | {tool: hyblast(bench, tool, sets) for tool in args.tools}
        accuracy(group, tallies[group])
    for tool in args.tools:
        calibration(tool, {group: own[tool] for group, own in tallies.items()})


if __name__ == "__main__":
    main()
