"""Translating DNA with NCBI's genetic codes."""

from functools import cache
from itertools import product

import numpy as np

from hyblast.scoring.alphabet import LETTERS, Codes, encode

GENETIC_CODES = (*range(1, 7), *range(9, 17), *range(21, 34))

_SETS = "-ACMGRSVTWYHKDBN"  # a letter's place here has bits 1, 2, 4 and 8 set if it may be A, C, G and T
_AS_SETS = bytes.maketrans(f"{_SETS}UX".encode(), bytes([*range(16), _SETS.index("T"), _SETS.index("N")]))
_COMPLEMENT = str.maketrans("ACGTURYKMBVDH", "TGCAAYRMKVBHD")
_EITHER = {"B": "DN", "Z": "EQ", "J": "IL"}
_BLOCK = 3 << 20  # bases translated at a time, so that a chromosome needs no large arrays


def reverse_complement(bases: str) -> str:
    return bases.translate(_COMPLEMENT)[::-1]


def translate(bases: str, genetic_code: int, skip: int = 0) -> str:
    """Return the residues of the whole codons after `skip` upper-case bases, with '*' for a stop."""
    table, end, blocks = _table(genetic_code), len(bases) - (len(bases) - skip) % 3, []
    for start in range(skip, end, _BLOCK):
        sets = np.frombuffer(bases[start : min(start + _BLOCK, end)].encode().translate(_AS_SETS), dtype=np.uint8)
        blocks.append(table[sets[0::3], sets[1::3], sets[2::3]].tobytes().decode())
    return "".join(blocks)


@cache
def _table(genetic_code: int) -> Codes:
    """Return the letter for each codon of three sets of bases: X if its readings disagree."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id  # slow to import

    # In codes 27, 28 and 31 a stop is also an amino acid, and is read as that.
    meaning = unambiguous_dna_by_id[genetic_code].forward_table
    acids = [meaning.get("".join(codon), "*") for codon in product("ACGT", repeat=3)]
    readings = (1 << encode("".join(acids)).astype(np.int64)).reshape(4, 4, 4)  # as sets of letters
    members = np.arange(16)[:, None] >> np.arange(4) & 1
    for _ in range(3):  # each turn widens the last base to a set, and moves it to the front
        readings = np.moveaxis(np.bitwise_or.reduce(readings[..., None, :] * members, axis=-1), -1, 0)
    table = np.full(readings.shape, ord("X"), dtype=np.uint8)
    for letter in LETTERS:
        table[readings == sum(1 << LETTERS.index(acid) for acid in _EITHER.get(letter, letter))] = ord(letter)
    return table
