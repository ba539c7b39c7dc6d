"""Made-up proteins and profiles, and a short way to search them."""

from dataclasses import replace

import numpy as np

import hyblast
from hyblast.alphabet import AMINO_ACIDS, BACKGROUND, UNKNOWN, encode
from hyblast.formats.msa.packed import PackedRows
from hyblast.formats.scores.matrix import read_matrix
from hyblast.scoring.profile import sequence_profile
from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM, ScoringSystem


def protein(rng, length):
    return "".join(rng.choice(list(AMINO_ACIDS), length, p=BACKGROUND / BACKGROUND.sum()))


def mutated(rng, sequence, substitutions, indels=0.0):
    """Redraw residues, and insert or delete up to four at a time, but leave the first and last ten alone."""
    letters, place = [sequence[:10]], 10
    drawn = protein(rng, len(sequence) + 4)
    while place < len(sequence) - 10:
        letters.append(drawn[place] if rng.random() < substitutions else sequence[place])
        place += 1
        if rng.random() < indels and place < len(sequence) - 15:
            size = int(rng.integers(1, 5))
            if rng.random() < 0.5:
                letters.append(drawn[place : place + size])
            else:
                place += size
    return "".join(letters) + sequence[place:]


def profile_of(sequence, matrix="BLOSUM62", gaps=(11, 1), mask=False, adjust=False):
    return sequence_profile(hyblast.Record("q", sequence), ScoringSystem(read_matrix(matrix), *gaps, adjust), mask)


def random_transitions(rng, rows):
    t = np.empty((rows + 1, 8))
    for columns, weights in (([MM, MI, MD], [30, 1, 1]), ([IM, II], [2, 2]), ([DM, DD, DI], [2, 2, 0.2])):
        t[:, columns] = rng.dirichlet(weights, rows + 1)
    return t


def with_random_gaps(rng, profile):
    return replace(profile, transitions=random_transitions(rng, len(profile)))


def pair_odds(profile, target):
    """The table that the reference takes, with no discount for repeats."""
    codes = encode(target)
    unknown = (profile.codes >= UNKNOWN)[:, None] | (codes >= UNKNOWN)
    return np.where(unknown, profile.UNKNOWN_ODDS, profile.letter_odds()[np.ix_(profile.odds_index, codes)])


def packed(targets):
    """Return codes, offsets and target numbers, as the kernels take them."""
    offsets = np.cumsum([0, *map(len, targets)]).astype(np.uint64)
    return encode("".join(targets)), offsets, np.arange(len(targets))


def packed_rows(rows):
    """Pack whole rows of A3M."""
    starts, inner = [len(row) - len(row.lstrip("-")) for row in rows], [row.strip("-") for row in rows]
    letters = np.frombuffer("".join(inner).encode(), np.uint8)
    return PackedRows(np.array(starts), np.cumsum([0, *map(len, inner)]), letters)


def write_fasta(path, sequences, prefix="t"):
    path.write_text("".join(f">{prefix}{number}\n{sequence}\n" for number, sequence in enumerate(sequences)))
    return path


def search(folder, queries, targets, **options):
    """Return a list of hits for each query."""
    with hyblast.Database(write_fasta(folder / "targets.fa", targets)) as database:
        records = [hyblast.Record(f"q{number}", sequence) for number, sequence in enumerate(queries)]
        return [result.hits for result in hyblast.Searcher(database, hyblast.SearchOptions(**options)).search(records)]


def dna(rng, length):
    return "".join(rng.choice(list("ACGT"), length))


def coding(rng, sequence, genetic_code=1):
    """Return DNA for a protein, with codons drawn at random."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    table = unambiguous_dna_by_id[genetic_code].forward_table
    return "".join(rng.choice([codon for codon in table if table[codon] == acid]) for acid in sequence)
