from itertools import product

import pytest
from Bio import Seq
from Bio.Data.CodonTable import unambiguous_dna_by_id

from hyblast.scoring import codons


def test_every_ncbi_code_is_offered():
    assert set(codons.GENETIC_CODES) == set(unambiguous_dna_by_id)


@pytest.mark.filterwarnings("ignore:This table contains")
@pytest.mark.parametrize("code", codons.GENETIC_CODES)
def test_translation_agrees_with_biopython(code):
    bases = "".join(map("".join, product("ACGTRYN", repeat=3))) + "AC"
    for skip in range(3):
        whole = bases[skip : len(bases) - (len(bases) - skip) % 3]
        assert codons.translate(bases, code, skip) == Seq.translate(whole, code)


def test_rna_masked_bases_and_the_ends_of_blocks(monkeypatch):
    monkeypatch.setattr(codons, "_BLOCK", 6)
    assert codons.translate("CAUGGCXXXXUGGUAAC", 1, 1) == "MAXW*"
    assert codons.translate("A", 1, 2) == ""


def test_reverse_complement():
    assert codons.reverse_complement("ACGTRYSWKMBDHVNU") == Seq.reverse_complement("ACGTRYSWKMBDHVNT")
