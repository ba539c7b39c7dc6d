from itertools import compress, pairwise, product

import numpy as np
import pytest
from Bio import Seq
from Bio.Data.CodonTable import unambiguous_dna_by_id

from hyblast import SearchOptions
from hyblast.alphabet import decode
from hyblast.formats.dna import to_sets
from hyblast.scoring import codons
from hyblast.search.dna.pieces import NO_LONG_ORF, translated


def frames(bases, code):
    """Return the translations of the plus strand by where they start, joined again at the stops that cut them."""
    padded = "AAA" * 7 + bases  # a piece needs so many codons
    stretch, sets = np.array([[0, 0, len(padded), len(padded)]]), np.frombuffer(to_sets(padded), np.uint8)
    options = SearchOptions(translate=True, genetic_code=code, strand="plus")
    (codes, offsets), pieces = translated(sets, stretch, options, NO_LONG_ORF)
    letters = [decode(codes[first:end].tobytes()) for first, end in pairwise(offsets)]
    return {k: "*".join(compress(letters, pieces["frame"] == k + 1))[7:] for k in range(3)}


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
