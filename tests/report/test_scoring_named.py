"""A report names the scoring that its queries had."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from Bio import Blast, SearchIO
from Bio.Blast import NCBIXML
from jobs import call, output, shards
from proteins import coding, protein, write_fasta

from hyblast.search.tuning import (
    BLENDED_CODONS,
    DEFAULT_MATRIX,
    PEPTIDE_LENGTH,
    PEPTIDE_MATRIX,
    READ_CODONS,
    READ_MATRIX,
)

PROTEIN = protein(np.random.default_rng(5), 150)
GENE = coding(np.random.default_rng(5), PROTEIN)
PEPTIDE = PROTEIN[: PEPTIDE_LENGTH - 1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("t.fa"), [PROTEIN])


def matrices(report):
    return re.findall(r"\b(?:PFASUM|PAM|VTML|BLOSUM)\d+|\bcontext\b", report.decode())


@pytest.mark.parametrize(
    ("query", "flags", "matrix"),
    [
        (PEPTIDE, "", PEPTIDE_MATRIX),
        (PROTEIN[:PEPTIDE_LENGTH], "", "context"),
        (PROTEIN, "--mode fast", DEFAULT_MATRIX),
        (PEPTIDE, "--gap-open 20", DEFAULT_MATRIX),
        (PROTEIN, "--ids q0:5-20", PEPTIDE_MATRIX),
        (GENE[: 3 * READ_CODONS - 1], "--translate", READ_MATRIX),
        (GENE + "A" * (3 * BLENDED_CODONS - len(GENE)), "--translate", DEFAULT_MATRIX),
    ],
    ids=["peptide", "protein", "fast", "chosen", "stretch", "read", "contig"],
)
def test_asking_for_the_scoring_that_is_named_changes_nothing(query, flags, matrix):
    write_fasta(Path("q.fa"), [query], "q")
    search = f"search q.fa t.fa {flags}"
    text = output(f"{search} -f 0")
    assert matrices(text) == matrices(output(f"{search} -f 5")) == matrices(output(f"{search} -f html")) == [matrix]
    assert matrices(output(f"{search} -f json")) == [matrix]
    costs = re.search(r"Existence: (\S+), Extension: (\S+)", text.decode())
    assert output(f"{search} -f 0 --matrix {matrix} --gap-open {costs[1]} --gap-extend {costs[2]}") == text
    assert output("merge " + " ".join(shards(f"{search} -f 0", 1, 2))) == text


def test_a_short_model_is_no_peptide():
    write_fasta(Path("q.fa"), [PEPTIDE, PEPTIDE], "q")
    assert matrices(output("search q.fa t.fa --msa -f 0")) == ["context"]


@pytest.mark.parametrize(("peptides", "named", "noted"), [(1, "context", "PAM30"), (20, "PAM30", "context")])
def test_a_query_with_another_scoring_than_the_heading_gets_a_note(peptides, named, noted):
    write_fasta(Path("q.fa"), [*[PEPTIDE] * peptides, PROTEIN], "q")
    assert matrices(output("search q.fa t.fa -f 0 --save-profile saved")) == [noted, named]
    xml = output("search q.fa t.fa -f 5")
    assert matrices(xml) == [named, noted]
    readers = [
        Blast.parse(io.BytesIO(xml)),
        SearchIO.parse(io.BytesIO(xml), "blast-xml"),
        (record.alignments for record in NCBIXML.parse(io.BytesIO(xml))),
    ]
    assert [[len(hits) for hits in reader] for reader in readers] == [[1] * (peptides + 1)] * 3
    call("search q.fa t.fa -f 5 --resume -o resumed")
    assert Path("resumed").read_bytes() == xml


def test_a_saved_profile_is_not_named_after_the_options():
    write_fasta(Path("q.fa"), [PROTEIN], "q")
    call("search q.fa t.fa --matrix PFASUM43 --save-profile saved -o hits")
    assert b"\nMatrix: profile\n" in output("search saved t.fa -f 0")
