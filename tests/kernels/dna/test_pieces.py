"""The pieces of DNA's frames, against Biopython's translation."""

import re

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate
from proteins import coding, dna, protein

from hyblast import SearchOptions
from hyblast.alphabet import decode
from hyblast.formats.dna import to_sets
from hyblast.search.dna.pieces import NO_LONG_ORF, translated


def pieces_of(bases, long_orf=60, span=None, **options):
    """Return each piece's letters by its frame and its first base along its strand."""
    start, end = span or (0, len(bases))
    stretch, sets = np.array([[0, start, end, len(bases)]]), np.frombuffer(to_sets(bases[start:end]), np.uint8)
    (codes, offsets), pieces = translated(sets, stretch, SearchOptions(translate=True, **options), long_orf)
    found = {}
    for piece, first, last in zip(pieces, offsets, offsets[1:], strict=False):
        letters = found[piece["frame"], piece["start"]] = decode(codes[first:last].tobytes())
        assert piece["longest_orf"] == max(map(len, re.split("[X*]", letters)))
    return found


@pytest.mark.parametrize("table", [1, 4])
@pytest.mark.parametrize("long_orf", [60, NO_LONG_ORF])
@pytest.mark.parametrize("length", [25, 50, 151, 500, 6000])
def test_every_run_that_can_be_seeded_lies_whole_in_one_piece(length, long_orf, table):
    rng, runs = np.random.default_rng(length), 0
    for turn in range(12):
        bases = dna(rng, length + turn % 3) + "N" * 61 * (turn % 2) + dna(rng, length * (turn % 2))
        pieces = pieces_of(bases, long_orf, genetic_code=table)
        for sign, strand in (1, bases), (-1, reverse_complement(bases)):
            for skip in range(3):
                letters = translate(strand[skip:][: (len(bases) - skip) // 3 * 3], table)
                own = {start // 3: piece for (frame, start), piece in pieces.items() if frame == sign * (skip + 1)}
                assert all(letters[first:].startswith(piece) for first, piece in own.items())
                for run in re.finditer(r"[^*]*[^*X]{7}[^*]*", letters):
                    runs += 1
                    assert sum(k <= run.start() and run.end() <= k + len(piece) for k, piece in own.items()) == 1
    assert runs


def test_a_gene_is_a_piece_by_itself_but_a_read_is_not_cut():
    rng = np.random.default_rng(1)
    gene = protein(rng, 70)
    bases = dna(rng, 300) + "TAA" + coding(rng, gene) + "TAA" + dna(rng, 300)
    assert pieces_of(bases)[1, 303] == gene
    assert pieces_of(bases[288:528])[1, 0] == translate(bases[288:528])


def test_a_stretch_keeps_its_records_frames_and_strands():
    bases = dna(np.random.default_rng(2), 1000)
    for strand, letters in ("plus", bases), ("minus", reverse_complement(bases)):
        pieces = pieces_of(bases, span=(101, 700), strand=strand)
        assert {frame > 0 for frame, _ in pieces} == {strand == "plus"}
        for (frame, start), piece in pieces.items():
            assert abs(frame) == start % 3 + 1 and translate(letters[start : start + 3 * len(piece)]) == piece


def test_a_gap_in_a_scaffold_has_no_piece():
    assert not pieces_of("N" * 30_000)
