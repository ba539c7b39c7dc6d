"""Small valid files, which the seeds are made of and the targets work beside."""

import random
import struct
import subprocess
import warnings
from functools import cache
from pathlib import Path

from hyblast import Database, Searcher, SearchOptions, make_database
from hyblast.alphabet import AMINO_ACIDS
from hyblast.cli.group import group
from hyblast.cluster import frames
from hyblast.cluster.header import Header
from hyblast.cluster.parts import open_parts

PROTEIN = "".join(random.Random(1).choices(AMINO_ACIDS, k=70))
FASTA = f">a one\n{PROTEIN}\n>b two\n{PROTEIN[:30]}XU*{PROTEIN[35:]}{PROTEIN}\n>c\n{'PQ' * 20}\n>d\nM\n"
BETWEEN_FILES = b"<next>"


@cache
def small_searcher(scratch: Path) -> Searcher:
    (scratch / "small.fa").write_text(FASTA)
    return Searcher(Database(scratch / "small.fa"), SearchOptions(threads=1))


@cache
def small_part(scratch: Path) -> tuple[Header, list[frames.Frame]]:
    """Write small.part, and return its header and results."""
    (scratch / "small.fa").write_text(FASTA)
    fasta, part = str(scratch / "small.fa"), str(scratch / "small.part")
    with warnings.catch_warnings():
        group(["search", fasta, fasta, "--shard", "1/1", "-o", part], standalone_mode=False)
    with open_parts([part]) as (opened,):
        return opened.header, list(opened.results())


@cache
def taxon_files(scratch: Path) -> dict[Path, bytes]:
    nodes = [(1, 1, "no rank"), (2, 1, "superkingdom"), (3, 2, "genus"), (4, 3, "species"), (300, 1, "clade")]
    names = [(taxid, "Two" if taxid == 2 else f"n{taxid}", "", "scientific name") for taxid, _, _ in nodes]
    dumps = {
        "nodes.dmp": [(*node, "") for node in nodes],
        "names.dmp": [*names, (2, "twos", "", "blast name")],
        "merged.dmp": [(9, 3)],
    }
    texts = {name: "".join("\t|\t".join(map(str, row)) + "\t|\n" for row in rows) for name, rows in dumps.items()}
    texts |= {"two": "P69905 3\nNP_000002.1 4\nb 300\n", "four": "accession.version\ttaxid\nP69905.2\t3\nb\t300\n"}
    ids = ["sp|P69905.2|HBA", "b", "NP_000001.1 a\x01NP_000002.1", "1ABC_A", "gnl|x|7", "gi|5|pat|US|12|1"]
    (folder := scratch / "files").mkdir(exist_ok=True)
    (folder / "p.fa").write_text("".join(f">{word} OX=2\n{PROTEIN[n : 3 * n]}\n" for n, word in enumerate(ids, 2)))
    (folder / "n.fa").write_text(f">a\nACGTNNRACGT\n>b OX=3\nAC{'N' * 40}GTYA\n>c\nACGT\n")
    for name, text in texts.items():
        (folder / name).write_text(text)
    made = [
        make_database(folder / fasta, folder / "own", dna=fasta == "n.fa", taxon_map=folder / "two", taxdump=folder)
        for fasta in ("p.fa", "n.fa")
    ]
    return {file: file.read_bytes() for file in (*(folder / name for name in texts), *made)}


@cache
def blast_files(scratch: Path) -> dict[Path, bytes]:
    folder = next(iter(taxon_files(scratch))).parent
    for name, kind in (("p", "prot"), ("n", "nucl")):
        run(f"makeblastdb -dbtype {kind} -in {name}.fa -out {name} -parse_seqids -taxid_map two", folder)
    (folder / "some.pal").write_text("DBLIST p\nOIDLIST some.msk\nFIRST_OID 2\nLAST_OID 5\nNSEQ 9\n#MEMB_BIT 1\n")
    (folder / "some.msk").write_bytes(b"\0\0\0\5\xb4\0\0\0")
    (folder / "taxdb.bti").write_bytes(struct.pack(">10I", 0x8739, 2, 0, 0, 0, 0, 2, 0, 3, 9))
    (folder / "taxdb.btd").write_bytes(b"Two\ta\tb\tcThree\td\te\tf")
    names = "p.pin p.phr p.psq p.pot n.nin n.nhr n.nsq some.pal some.msk taxdb.bti taxdb.btd"
    return {folder / name: (folder / name).read_bytes() for name in names.split()}


def run(command: str, folder: Path) -> None:
    """Other programs are kept from the sanitizers' library."""
    subprocess.run(["env", "-u", "LD_PRELOAD", *command.split()], cwd=folder, check=True, capture_output=True)
