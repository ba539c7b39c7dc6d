"""Check the published hybrid score on miyazawa.fa against independent implementations; exit 1 if it differs."""

import math

from common import options, print_table, read_data
from tools import Bench, Settings

TOLERANCE = 0.001  # nats
SYSTEMS = [("BLOSUM62", "11", "1"), ("PAM250", "14", "2")]
REFERENCE = {
    ("hba_human", "leghb_lupin"): (10.4427, 12.7347),
    ("parvalbumin_carp", "calbindin"): (20.1140, 16.9193),
    ("plastocyanin_poplar", "azurin"): (16.6060, 14.5551),
    ("lysozyme_T4", "lysozyme_hen"): (10.3805, 8.5949),
    ("hba_human", "hba_human"): (209.6206, 127.7992),
}


def main() -> None:
    args = options(__doc__, "hyblast-exhaustive", hyblast_only=True).parse_args()
    settings = Settings(evalue=1e9, format="6 qseqid sseqid nats")
    rows = []
    for index, (matrix, gap_open, gap_extend) in enumerate(SYSTEMS):
        flags = ["--matrix", matrix, "--gap-open", gap_open, "--gap-extend", gap_extend]
        bench = Bench(args.work, [*flags, "--no-mask", "--composition", "none", *args.flags])
        fasta = bench.fasta("miyazawa", read_data(args.data, "miyazawa.fa"))
        for tool in args.tools:
            first: dict[tuple[str, str], float] = {}
            for query, target, text in bench.search(tool, fasta, fasta, settings).rows():
                first.setdefault((query, target), float(text))
            for pair, expected in REFERENCE.items():
                nats = first.get(pair, math.nan)
                verdict = "yes" if abs(nats - expected[index]) <= TOLERANCE else "NO"
                system = f"{matrix} {gap_open}/{gap_extend}"
                rows.append([tool, system, *pair, f"{expected[index]:.4f}", f"{nats:.4f}", verdict])
    print_table("Scores in nats", ["tool", "scoring", "query", "target", "reference", "measured", "agree"], rows)
    raise SystemExit(any(row[-1] == "NO" for row in rows))


if __name__ == "__main__":
    main()
