"""Rerun the papers' experiments, and print our figures beside theirs as Markdown tables."""

import argparse
import importlib
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


def main() -> None:
    names = sorted(path.stem for path in FOLDER.glob("[a-z]*.py"))  # each has run(data, work)
    parser = argparse.ArgumentParser(prog="python scripts/benchmarks/papers", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of benchmark data")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"from {', '.join(names)} (default: all)")
    parser.add_argument("--work", type=Path, default="build/benchmarks", help="a folder for databases and outputs")
    args = parser.parse_args()
    if unknown := [name for name in args.names if name not in names]:
        parser.error(f"no experiment {unknown[0]!r}; choose from {', '.join(names)}")
    sys.path.insert(0, str(FOLDER.parent))  # for what the benchmark scripts share
    args.work.mkdir(parents=True, exist_ok=True)
    for name in args.names or names:
        print(f"## {name}\n", flush=True)
        importlib.import_module(f"papers.{name}").run(args.data, args.work)


if __name__ == "__main__":
    main()
