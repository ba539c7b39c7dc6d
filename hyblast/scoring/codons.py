"""Translating DNA with NCBI's genetic codes."""

from functools import cache
from itertools import product

import numpy as np

from hyblast.alphabet import EITHER, LETTERS, Codes, encode

# NCBI's tables (Elzanowski and Ostell, "The Genetic Codes"); Biopython's copy takes longer to import than a phage to
# translate. The standard code reads AAA, AAC, ... TTT thus, and each other code differs from it in the codons listed.
# In codes 27, 28 and 31 a stop is also an amino acid, and is read as that.
_STANDARD = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"
_CHANGES = {
    1: "",
    2: "AGA=* AGG=* ATA=M TGA=W",
    3: "ATA=M CTA=T CTC=T CTG=T CTT=T TGA=W",
    4: "TGA=W",
    5: "AGA=S AGG=S ATA=M TGA=W",
    6: "TAA=Q TAG=Q",
    9: "AAA=N AGA=S AGG=S TGA=W",
    10: "TGA=C",
    11: "",
    12: "CTG=S",
    13: "AGA=G AGG=G ATA=M TGA=W",
    14: "AAA=N AGA=S AGG=S TAA=Y TGA=W",
    15: "TAG=Q",
    16: "TAG=L",
    21: "AAA=N AGA=S AGG=S ATA=M TGA=W",
    22: "TAG=L TCA=*",
    23: "TTA=*",
    24: "AGA=S AGG=K TGA=W",
    25: "TGA=G",
    26: "CTG=A",
    27: "TAA=Q TAG=Q TGA=W",
    28: "TAA=Q TAG=Q TGA=W",
    29: "TAA=Y TAG=Y",
    30: "TAA=E TAG=E",
    31: "TAA=E TAG=E TGA=W",
    32: "TAG=W",
    33: "AGA=S AGG=K TAA=Y TGA=W",
}
GENETIC_CODES = tuple(_CHANGES)

_COMPLEMENT = str.maketrans("ACGTURYKMBVDH", "TGCAAYRMKVBHD")


def reverse_complement(bases: str) -> str:
    return bases.translate(_COMPLEMENT)[::-1]


@cache
def codon_letters(genetic_code: int) -> Codes:
    """Return the residue code for three sets of bases, at 256 times the first + 16 times the second + the third."""
    return encode(_table(genetic_code).tobytes().decode())


@cache
def _table(genetic_code: int) -> Codes:
    """Return the letter for each codon of three sets of bases: X if its readings disagree."""
    meaning = dict(zip(map("".join, product("ACGT", repeat=3)), _STANDARD, strict=True))
    meaning.update((change[:3], change[-1]) for change in _CHANGES[genetic_code].split())
    readings = (1 << encode("".join(meaning.values())).astype(np.int64)).reshape(4, 4, 4)  # as sets of letters
    members = np.arange(16)[:, None] >> np.arange(4) & 1
    for _ in range(3):  # each turn widens the last base to a set, and moves it to the front
        readings = np.moveaxis(np.bitwise_or.reduce(readings[..., None, :] * members, axis=-1), -1, 0)
    table = np.full(readings.shape, ord("X"), dtype=np.uint8)
    for letter in LETTERS:
        table[readings == sum(1 << LETTERS.index(acid) for acid in EITHER.get(letter, letter))] = ord(letter)
    return table
