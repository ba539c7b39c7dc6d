"""Reports of alignments with frameshifts, stops and DNA targets, made by hand."""

import io
import json
import math
import re
import shutil
import subprocess
from urllib.parse import unquote

import numpy as np
import pytest
from Bio import SearchIO
from blocks import block_of
from proteins import coding, protein
from report.samples import RESULTS, RUN, SPECS, report

from hyblast.cluster.frames import RESULT, Frame
from hyblast.cluster.results import pack_results, unpack_results
from hyblast.formats.record import Record
from hyblast.report.diamond import DiamondTable
from hyblast.scoring.codons import reverse_complement
from hyblast.search.hits import HSP, DnaTarget, Hit, Result

RNG = np.random.default_rng(3)
P = protein(RNG, 29) + "WW" + protein(RNG, 28) + "MW" + protein(RNG, 18) + "WCW" + protein(RNG, 17) + "WHHW"
P += protein(RNG, 20)
# One base too many, one read twice, a stop, and two codons missing.
BASES = "CC" + coding(RNG, P[:30]) + "C" + coding(RNG, P[30:59]) + "ATGGT" + coding(RNG, P[61:80]) + "TAA"
BASES += coding(RNG, P[81:100]) + coding(RNG, P[102:]) + "G"
TRANSLATION = P[:60] + "G" + P[61:80] + "*" + P[81:100] + P[102:]
COLUMNS = b"=" * 30 + b"\\" + b"=" * 30 + b"/x" + b"=" * 19 + b"x" + b"=" * 19 + b"II" + b"=" * 21
PROTEIN, END = Record("p the protein", P), len(BASES) - 1


def codon_hsp(query, target, columns):
    """Each side is its start, end, letters and frame."""
    ends, counts = (*query[:2], *target[:2]), (columns.count(b"="), columns.count(b"="), 1)
    sides = query[2], target[2], query[3], target[3]
    return HSP(
        150, 220, math.exp(-140), *ends, *counts, columns, bytes([190] * len(columns)), *sides, 2, _log_evalue=-140
    )


def result(dna_is_query, sign=1):
    dna, whole = (3, END, TRANSLATION, 3) if sign > 0 else (END - 1, 2, TRANSLATION, -3), (1, len(P), P, 0)
    if dna_is_query:
        query = Record("d", BASES if sign > 0 else reverse_complement(BASES))
        return Result(query, [Hit(PROTEIN, 0, [codon_hsp(dna, whole, COLUMNS)])])
    hsp = codon_hsp(whole, dna, COLUMNS.replace(b"I", b"D"))
    return Result(PROTEIN, [Hit(DnaTarget("d", "", len(BASES)), 0, [hsp])])


@pytest.mark.skipif(not shutil.which("diamond"), reason="needs DIAMOND")
@pytest.mark.parametrize("sign", [1, -1])
def test_shifts_are_shown_and_counted_as_by_diamond(tmp_path, sign):
    ours = result(True, sign)
    (tmp_path / "d.fa").write_text(f">d\n{ours.query.sequence}\n")
    (tmp_path / "p.fa").write_text(f">p\n{P}\n")
    line = "diamond blastx -q d.fa -d p.fa -F 15 -p 1 --masking 0 --quiet -f"
    columns = "pident length mismatch gapopen gaps qstart qend sstart send qframe qstrand qcovhsp scovhsp btop cigar "
    columns += "qseq qseq_translated qseq_gapped sseq_gapped"

    def theirs(spec):
        return subprocess.run([*line.split(), *spec.split()], cwd=tmp_path, capture_output=True, text=True).stdout

    assert DiamondTable(tuple(columns.split())).text(block_of(ours), 1, RUN) == theirs(f"6 {columns}")
    rows = [
        re.findall(r"^(?:Query|Sbjct) +(\d+) +(\S+) +(\d+)", text, re.M) for text in (report("0", [ours]), theirs("0"))
    ]
    assert rows[0] == rows[1] and len(rows[0]) == 6


@pytest.mark.parametrize(("sign", "ends"), [(1, [3, END]), (-1, [END - 1, 2])])
def test_a_dna_target_has_the_same_alignment_the_other_way_round(sign, ends):
    [forward], [backward] = (result(dna_is_query, sign).hits[0].hsps for dna_is_query in (True, False))
    assert (backward.query_aligned, backward.target_aligned) == (forward.target_aligned, forward.query_aligned)
    assert backward.midline == forward.midline and len(backward.probabilities) == len(backward.midline)
    assert [k for k, p in enumerate(backward.probabilities) if p is None] == [30, 61, 102, 103]
    results = [result(False, sign)]
    cells = report("6 sstart send slen frames scovhsp frameshifts stops length gaps mismatch", results).split()
    assert cells == [*map(str, ends), str(len(BASES)), f"0/{3 * sign}", "99", "2", "1", "123", "2", "2"]
    numbers = re.findall(r"^Sbjct +(\d+) +\S+ +(\d+)", report("0", results), re.M)
    assert [int(n) for pair in numbers for n in pair] == [ends[0] + sign * k for k in (0, 177, 178, 347, 348, 362)]
    assert json.loads(report("json", results))["hits"][0]["target"]["length"] == len(BASES)
    assert f"frame {3 * sign:+} &middot; 2 frameshifts &middot; 1 stop codon" in report("html", results)
    xml = SearchIO.read(io.StringIO(report("5", results, program="tblastn")), "blast-xml")[0][0]
    assert (xml.hit_range, xml.hit_frame, str(xml.hit.seq)) == (
        (min(ends) - 1, max(ends)),
        3 * sign,
        backward.target_aligned,
    )


@pytest.mark.parametrize("dna_is_query", [True, False])
def test_packing_keeps_everything(dna_is_query):
    whole = result(dna_is_query, -1)
    (block,) = unpack_results(RUN, [[Frame(RESULT, 1, b"", *pack_results(block_of(whole)))]])
    (again,) = block.results
    assert again == whole and all(report(spec, [again]) == report(spec, [whole]) for spec in SPECS)


@pytest.mark.parametrize("dna_is_query", [True, False])
def test_gff_puts_the_protein_on_the_dna(dna_is_query):
    head, plus, minus = report("gff", [result(dna_is_query), result(dna_is_query, -1)]).splitlines()
    assert head == "##gff-version 3"
    assert plus.split("\t") == [
        *("d", "hyblast", "protein_match", "3", str(END), "220", "+", "."),
        "ID=q1.1;Name=p;Target=p 1 123;Gap=M30 F1 M30 R1 M40 I2 M21;Note=the protein;evalue=1.58e-61;identity=96.7;"
        "frameshifts=2;stops=1",
    ]
    assert minus.split("\t")[3:7] == ["2", str(END - 1), "220", "-"] and "ID=q2.1;" in minus


def test_gff_keeps_users_text_as_text(tmp_path):
    name, description = ">a;b=c,d%e&é#", "x;Parent=y\tz\n##FASTA"
    odd = result(True)
    odd.query, odd.hits[0].target = Record(name, BASES), Record(f"{name} {description}", P)
    text = report("gff", [odd, result(False, -1), *RESULTS])
    cells = text.splitlines()[1].split("\t")
    attributes = {key: unquote(value) for key, value in (each.split("=") for each in cells[8].split(";"))}
    assert (len(cells), unquote(cells[0]), attributes["Name"], attributes["Note"]) == (9, name, name, description)
    assert text.isascii() and text.count("\n") == 5 and "\n>" not in text
    if shutil.which("gt"):
        (tmp_path / "hits.gff").write_text(text)
        subprocess.run(["gt", "gff3validator", "-typecheck", "so", tmp_path / "hits.gff"], check=True)
