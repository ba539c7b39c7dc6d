"""Residue codes, as the database stores them and the kernels read them, and the background frequencies."""

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]
Floats = NDArray[np.float64]

AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV"
LETTERS = AMINO_ACIDS + "BZJUOX*"  # a residue's code is its place here; the database format depends on this order
UNKNOWN = LETTERS.index("X")
CODES = 32  # a code counts modulo this, since older databases use the next bit to flag repeats
EITHER = {"B": "DN", "Z": "EQ", "J": "IL"}  # the letters that stand for two amino acids

# Robinson and Robinson (1991), PNAS 88:8880, in the order of AMINO_ACIDS.
# fmt: off
BACKGROUND: Floats = np.array([
    0.07805, 0.05129, 0.04487, 0.05364, 0.01925, 0.04264, 0.06295, 0.07377, 0.02199, 0.05142,
    0.09019, 0.05744, 0.02243, 0.03856, 0.05203, 0.07120, 0.05841, 0.01330, 0.03216, 0.06441,
])
# fmt: on


def _ambiguity() -> Floats:
    meanings = EITHER | {"U": "C", "O": "K"}
    members = np.array([[acid in meanings.get(letter, letter) for acid in AMINO_ACIDS] for letter in LETTERS])
    weights = np.where(np.arange(len(LETTERS))[:, None] < UNKNOWN, members, BACKGROUND)
    mixtures: Floats = weights / weights.sum(axis=1, keepdims=True)
    return mixtures


AMBIGUITY = _ambiguity()  # each letter as a mixture of amino acids; X and * are the background

_ENCODING = bytes(LETTERS.index(chr(byte)) if chr(byte) in LETTERS else UNKNOWN for byte in range(256))
_DECODING = (LETTERS.ljust(CODES, "X") * (256 // CODES)).encode()


def encode(letters: str) -> Codes:
    """Return a writable array of the codes of upper-case letters."""
    return np.frombuffer(bytearray(letters, "ascii").translate(_ENCODING), dtype=np.uint8)


def decode(codes: bytes) -> str:
    """Return the letters of codes."""
    return codes.translate(_DECODING).decode("ascii")
