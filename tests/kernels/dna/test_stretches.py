"""Open stretches against a regular expression on Biopython's translation."""

import re

import numpy as np
import pytest
from Bio.Seq import reverse_complement, translate
from proteins import dna

from hyblast import SearchOptions
from hyblast.alphabet import decode
from hyblast.search.translation import segments


def expected(bases, table):
    for sign, strand in (1, bases), (-1, reverse_complement(bases)):
        for skip in range(3):
            letters = translate(strand[skip:][: max(len(bases) - skip, 0) // 3 * 3], table)
            letters = re.sub("X{20,}", lambda run: "*" * len(run[0]), letters)
            run = f"[^*]{{{max(8, min(25, len(letters) // 2))},}}"
            for match in re.finditer(rf"(?:^[^*]+\*)?{run}(?:\*{run})*(?:\*[^*]+$)?", letters):
                yield sign, skip + 3 * match.start(), match[0]


@pytest.mark.parametrize("table", [1, 4])
@pytest.mark.parametrize("length", [0, 2, 25, 50, 100, 151, 2000])
def test_stretches(length, table):
    rng, total = np.random.default_rng(length), 0
    for turn in range(60):
        bases = dna(rng, length)
        if turn % 3 == 0:
            bases = bases[: length // 2] + "N" * int(rng.integers(50, 70)) + bases[length // 2 :]
        found = segments(bases, SearchOptions(translate=True, genetic_code=table))
        found = [(sign, start, decode(codes)) for sign, start, codes in found]
        assert found == list(expected(bases, table))
        total += len(found)
    assert total
