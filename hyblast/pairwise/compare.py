"""Two sequences in, a Comparison out: the molecule, the strand, the method and the significance."""

import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hyblast.alphabet import Floats
from hyblast.errors import HyblastError, HyblastWarning
from hyblast.formats.record import Record
from hyblast.formats.residues import looks_like_dna, residues_of
from hyblast.formats.seqrecords import as_record
from hyblast.pairwise.methods import METHODS, Method
from hyblast.pairwise.options import AlignOptions
from hyblast.pairwise.results import Comparison
from hyblast.pairwise.segment import Segment
from hyblast.scoring import bases

if TYPE_CHECKING:
    from Bio.SeqRecord import SeqRecord

_MOST_CELLS = 1e11


def align(
    a: "Record | SeqRecord | str", b: "Record | SeqRecord | str", options: AlignOptions | None = None
) -> Comparison:
    """Align two proteins or two DNA sequences, as `hyblast align` does. Bad sequences raise HyblastError."""
    return compare(_segment(a, "A"), _segment(b, "B"), options or AlignOptions())


def compare(a: Segment, b: Segment, options: AlignOptions) -> Comparison:
    if len(a) * len(b) > _MOST_CELLS:
        raise HyblastError(f"{a.id} and {b.id}: {len(a):,} by {len(b):,} residues is too large; align a range of each")
    is_dna = _are_dna(a, b, options)
    a, b = replace(a, is_dna=is_dna), replace(b, is_dna=is_dna)
    method, strands = METHODS[options.method](a, options), _strands(b, options)
    best = max(strands, key=lambda strand: method.scores(strand)[-1]) if len(strands) > 1 else strands[0]
    result = method.compare(best)

    count = method.usual_shuffles if options.shuffles is None else options.shuffles
    shuffled = _shuffled_scores(method, b, count)
    if shuffled is not None:
        mean, deviation = shuffled.mean(axis=0), shuffled.std(axis=0, ddof=1)
        result = replace(result, shuffles=count, z_score=float((result.score - mean[0]) / deviation[0]))
        if result.t_log_z is not None:
            result = replace(result, t_log_z_z_score=float((result.t_log_z - mean[1]) / deviation[1]))
    log_evalue = method.log_evalue(result.score, b, len(strands), None if shuffled is None else shuffled[:, 0])
    if log_evalue is None:
        return result
    evalue = options.database_size * math.exp(min(log_evalue, math.log(len(a) * len(b) * len(strands))))
    return replace(
        result, database_size=options.database_size, evalue=evalue, P=-math.expm1(-evalue), C=1 / (1 + evalue)
    )


def _segment(sequence: "Record | SeqRecord | str", default_id: str) -> Segment:
    record = Record(default_id, sequence) if isinstance(sequence, str) else as_record(sequence)
    try:
        letters = residues_of(record.sequence).rstrip("*")
    except ValueError as error:
        raise HyblastError(f"record {record.id}: {error}") from None
    if not letters:
        raise HyblastError(f"record {record.id}: no residues")
    return Segment(record.id, letters, range(1, len(letters) + 1))


def _are_dna(a: Segment, b: Segment, options: AlignOptions) -> bool:
    if options.molecule == "protein":
        return False
    if options.molecule == "auto":
        # A few letters from ACGT could be either, and follow the other sequence.
        surely = [looks_like_dna(segment.letters) for segment in (a, b)]
        maybe = [sure or set(segment.letters) <= set("ACGTUN") for sure, segment in zip(surely, (a, b), strict=True)]
        if not any(surely) and not all(maybe):
            return False
    for segment in (a, b):
        if odd := set(segment.letters) - set(bases.IUPAC):
            place = min(map(segment.letters.index, odd))
            other = b if segment is a else a
            hint = f", but {other.id} looks like DNA; see --molecule" if options.molecule == "auto" else ""
            raise HyblastError(
                f"{segment.id}, position {segment.positions[place]}: {segment.letters[place]!r} is not a base{hint}"
            )
    return True


def _strands(b: Segment, options: AlignOptions) -> list[Segment]:
    if not b.is_dna or options.strand == "plus":
        return [b]
    return [b, b.reverse_complement()] if options.strand == "both" else [b.reverse_complement()]


def _shuffled_scores(method: Method, b: Segment, count: int) -> Floats | None:
    """Return a row of scores for each shuffle of B, which gets the same choice of strands as B had."""
    if not count:
        return None
    bits = np.random.PCG64(method.options.seed)
    shuffles = (_strands(b.shuffled(bits), method.options) for _ in range(count))
    scores = np.array([max(map(method.scores, strands), key=lambda row: row[-1]) for strands in shuffles])
    if (np.ptp(scores, axis=0) <= 1e-9 * np.abs(scores).max(axis=0)).any():
        message = f"every shuffle of {b.id} scores the same, so they cannot tell the significance"
        warnings.warn(message, HyblastWarning, stacklevel=2)
        return None
    return scores
