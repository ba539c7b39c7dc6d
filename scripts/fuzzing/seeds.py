"""The inputs that fuzzing starts from."""

import bz2
import gzip
import io
import lzma
import struct
import sys
from pathlib import Path

from fuzzing.samples import BETWEEN_FILES, FASTA, PROTEIN, blast_files, run, small_part, small_searcher, taxon_files
from hyblast import Record, make_database, write_profile
from hyblast.alphabet import AMINO_ACIDS
from hyblast.cluster import frames
from hyblast.formats.scores.matrix import read_matrix
from hyblast.search.saving import write_ascii_pssm

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def seeds(target: str, scratch: Path) -> list[bytes]:
    if target == "sequences":
        untidy = '; note\r\n">a, b"\r\n1 mkv-laa 7*\r\n//\r\n>sp|P1|é\r\nAC.GT?\n\0>c\rMetAla'
        proteins = [
            text.encode(code) for text in (FASTA, untidy) for code in ("utf-8-sig", "utf-16", "utf-32", "cp1252")
        ]
        dna = [b">a one\nACGTN\nacgu 10\n>b\nRY-KM\n", b"@a one\nAC.T\nAC\n+a\n@III\nII\n@b\n\n+\n\n"]
        return [*proteins, *dna, *(text.encode() for text in flat_seeds())]
    if target == "parts":
        small_part(scratch)
        part = (scratch / "small.part").read_bytes()
        return [part, part[: -frames.HEAD_BYTES]]  # resume state is a part without its end
    if target in ("blast", "taxa"):
        files = blast_files(scratch) if target == "blast" else taxon_files(scratch)
        return [BETWEEN_FILES.join(files.values())]
    if target == "decoders":
        (headers,) = (content for file, content in blast_files(scratch).items() if file.name == "p.phr")
        start = b"\x30\x80\x30\x80\xa0\x80\x1a"
        return [
            *(start + each for each in headers.split(start)),
            b"a OX=2\1b TaxID=3",
            b"\3\5\1\3\2\1",
            b"a.1 2\n",
            b"\0a\0",
        ]
    if target == "diamond":
        folder = next(iter(taxon_files(scratch))).parent
        run("diamond makedb --in p.fa -d d --taxonmap four --taxonnodes nodes.dmp --taxonnames names.dmp", folder)
        run("diamond makedb --in p.fa -d plain", folder)
        return [(folder / name).read_bytes() for name in ("d.dmnd", "plain.dmnd")]
    if target == "models":
        return [text.encode() for text in model_seeds(scratch)]
    if target == "compression":
        packed = [module.compress(FASTA.encode()) for module in (gzip, bz2, lzma, zstd)]
        bgzip = b"".join(map(bgzip_block, (FASTA[:40].encode(), FASTA[40:].encode(), b"")))
        return [*packed, bgzip, b"".join(packed), gzip.compress(packed[3]) + bytes(8)]
    if target == "tables":
        scores = read_matrix("BLOSUM62").scores
        rows = [
            ["", *AMINO_ACIDS],
            *([a, *map("{:g}".format, row)] for a, row in zip(AMINO_ACIDS, scores, strict=True)),
        ]
        triangle = [rows[0], *(row[: i + 2] for i, row in enumerate(rows[1:]))]
        pairs = [rows[0], *([a, *["0.0025"] * 20] for a in AMINO_ACIDS)]
        letters = [[a, "0.05"] for a in AMINO_ACIDS]
        hits = [["a", "b", "90.0", "70", "7", "0", "1", "70", "1", "70", "1e-30", "120"]] * 2
        named = [["qseqid", "sseqid", "evalue"], ["a", '"b"', "e-5"], ["# Fields: query id, subject id, evalue"]]
        ids = [[">a", "title"], ['"P1"'], ["B:2-9"]]
        every = (rows, triangle, pairs, letters, hits, named, ids)
        return ["\n".join(map(mark.join, table)).encode() for mark in " ,;\t" for table in every]
    (scratch / "seed.fa").write_text(FASTA + "".join(f">é{n}\n{PROTEIN[n : 3 * n]}\n" for n in range(1, 8)), "utf-8")
    return [make_database(scratch / "seed.fa", scratch / "seed").read_bytes()]


def bgzip_block(content: bytes) -> bytes:
    packed = gzip.compress(content)[10:]
    return b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 17) + packed


def flat_seeds() -> list[str]:
    """GenBank, EMBL, GenPept and UniProt."""
    source = ["source          1..30", '/organism="Examplea prima"', '/db_xref="taxon:562"']
    genes = [
        "CDS             1..12", '/protein_id="BAA1.1"', '/product="a ""b"""', '/translation="MK', 'V"',
        "CDS             complement(join(<13..20,24..>30))", '/locus_tag="EX_2"', "/transl_table=11", "/codon_start=2",
        "CDS             AB2.1:1..9", "/pseudo",
    ]  # fmt: skip

    def table(margin: str, lines: list[str]) -> str:
        return "".join(f"{margin:{5 if '   ' in line else 21}}{line}\n" for line in lines)

    def genbank(unit: str, features: list[str], letters: str) -> str:
        return (
            f"LOCUS       A                         30 {unit}     linear   BCT 01-JAN-2020\nDEFINITION  One.\n"
            "ACCESSION   AB1\nVERSION     AB1.2\nSOURCE      x\n  ORGANISM  Examplea prima\n            Bacteria.\n"
            f"FEATURES             Location/Qualifiers\n{table('', features)}ORIGIN\n        1 {letters}\n//\n"
        )

    bases = "atgaaagttt aattagataa actgacgcat"
    return [
        genbank("bp    DNA", source + genes, bases),
        genbank("aa       ", source, PROTEIN[:30].lower()),
        "ID   AB1; SV 2; linear; genomic DNA; STD; PRO; 30 BP.\nAC   AB1;\nDE   One\nOS   Examplea prima\n"
        f"FH   Key             Location/Qualifiers\n{table('FT', source + genes)}"
        f"SQ   Sequence 30 BP;\n     {bases}        30\n//\n",
        "ID   A_EXAPR                 Reviewed;          30 AA.\nAC   P12345; P2;\n"
        "DT   01-JAN-2020, sequence version 2.\nDE   RecName: Full=One {ECO:0000305};\nDE   Flags: Fragment;\n"
        "GN   Name=abc;\nOS   Examplea prima (Thing).\nOX   NCBI_TaxID=562;\nPE   1: Evidence at protein level;\n"
        f"SQ   SEQUENCE   30 AA;  3000 MW;  0 CRC64;\n     {PROTEIN[:30]}\n//\n",
    ]


def model_seeds(scratch: Path) -> list[str]:
    (result,) = small_searcher(scratch).search([Record("q", PROTEIN[:4])])
    profile, table = io.StringIO(), io.StringIO()
    write_profile(result, profile)
    write_ascii_pssm(result._searched, table)
    emissions, transitions = " 2.9957" * 20, " 0.1054 2.9957 2.9957 0.6931 0.6931 0.6931 0.6931"
    nodes = "".join(f"{n}{emissions} {n} a - - -\n{emissions}\n{transitions}\n" for n in (1, 2))
    return [
        profile.getvalue(),
        table.getvalue(),
        f"HMMER3/f\nNAME m\nLENG 2\nALPH amino\nHMM {' '.join(sorted(AMINO_ACIDS))}\n"
        f"m->m m->i m->d i->m i->i d->m d->d\n{emissions}\n{transitions}\n{nodes}//\n",
        "# STOCKHOLM 1.0\n#=GF ID m\na MKV.LW\nb M-VaLF\n#=GC RF xxx.xx\n//\n",
        "CLUSTAL W\n\na MKV-LW 5\nb M-VALF 5\n  * * *:\n",
        "#A3M#\n>ss_pred\nCCHHH\n>a\nMKVLW\n\0>b\nM-VaaLF\n",
        ">a\nMKV-LW\n>b\nM-VALF\n",
        " 2 6\nHomo sap  MKV\nb         M-V\n\n-LW\nALF\n2 6 S\na MKV\n-LW\nb\nM-V ALF\n",
    ]
