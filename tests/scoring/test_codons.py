from itertools import product

import pytest
from Bio import Seq
from Bio.Data.CodonTable import unambiguous_dna_by_id
from hyblast.kernels.dna.stretches import open_stretches

from hyblast.alphabet import decode
from hyblast.formats.dna import to_sets
from hyblast.scoring import codons


def frames(bases, code):
    """Return the translations by where they start. With no least length, a frame is one stretch."""
    found = open_stretches(to_sets(bases), codons.codon_letters(code).tobytes(), 0, 0)
    return {start: decode(codes) for start, codes in found}


def test_every_ncbi_code_is_offered():
    assert set(codons.GENETIC_CODES) == set(unambiguous_dna_by_id)


@pytest.mark.filterwarnings("ignore:This table contains")
@pytest.mark.parametrize("code", codons.GENETIC_CODES)
def test_translation_agrees_with_biopython(code):
    bases = "".join("AAA" + "".join(codon) for codon in product("ACGTRYN", repeat=3)) + "AAAAA"
    for frame in range(3):  # the same codons, since others might be stops that end the stretch
        assert frames("A" * frame + bases, code)[frame] == Seq.translate(bases[:-2], code)


def test_rna_and_masked_bases():
    assert frames("CAUGGCXXXXUGGUAAAAA", 1)[1] == "MAXW*K"


def test_reverse_complement():
    assert codons.reverse_complement("ACGTRYSWKMBDHVNU") == Seq.reverse_complement("ACGTRYSWKMBDHVNT")
