"""Miyazawa 1995, Table II: maximum-similarity and probability alignments of distant pairs, with Table I's scoring."""

from pathlib import Path

from common import print_table, read_data

from hyblast import AlignOptions, Record, align

# Score, its z, pairs aligned; T log Z, its z, pairs above 0.5.
PAPER = {
    ("hba_human", "leghb_lupin"): (54, 7.5, 140, 151.5, 4.1, 84),
    ("parvalbumin_carp", "calbindin"): (43, 6.3, 69, 98.5, 6.9, 43),
    ("plastocyanin_poplar", "azurin"): (19, 5.5, 96, 121.3, 8.0, 35),
    ("lysozyme_T4", "lysozyme_hen"): (-31, 0.0, 23, 84.6, 0.8, 10),
}


def row(a: Record, b: Record) -> list[str]:
    result = align(a, b, AlignOptions(method="global", shuffles=100))
    ours = (
        f"{result.score:g}", f"{result.z_score:.1f}", len(result.alignments[0].pairs),
        f"{result.t_log_z:.1f}", f"{result.t_log_z_z_score:.1f}", len(result.probability_alignment.pairs),
    )  # fmt: skip
    return [f"{a.id}, {b.id}", *(f"{mine} ({theirs})" for mine, theirs in zip(ours, PAPER[a.id, b.id], strict=True))]


def run(data: Path, work: Path) -> None:
    proteins = {record.id: record for record in read_data(data, "miyazawa.fa")}
    header = ["pair", "score", "z", "pairs aligned", "T log Z", "z", "pairs with p > 0.5"]
    print_table("Table II: ours (the paper's)", header, (row(proteins[a], proteins[b]) for a, b in PAPER))
