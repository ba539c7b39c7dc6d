"""From the traced path of a protein along DNA to an HSP's ends and columns."""

from libc.math cimport M_LN2, log
from libc.stdint cimport uint8_t

from hyblast.kernels.aligning.trim cimport Trim, add_pair, begun, end_bonus, gap_loss
from hyblast.kernels.buffers cimport append
from hyblast.kernels.dna.codons cimport letter_at
from hyblast.kernels.dna.translate cimport STOP
from hyblast.kernels.selecting.table cimport add_column
from hyblast.kernels.simd cimport HY_BACKWARD, HY_CELL_S, HY_UNKNOWN, hy_codon_row, hy_codons
from hyblast.kernels.tuning cimport (
    CLOSE_BONUS_LOSS, CLOSE_IDENTITY, CLOSE_MISMATCH_LOSS, FRAMESHIFT_MISMATCHES, LEAD_IN_NATS, MOST_TRIMMED_NATS,
    NEAR_STOP_ROWS, REMOTE_IDENTITY, STOP_TRIM_LOSS,
)


cdef void find_ends(CodonAligner aligner, int true_start, int true_end) noexcept nogil:
    """Find the pairs' probabilities, and move aligner.first and aligner.last to the HSP's ends.

    The record of DNA lies between the two bases given, however little of it the aligner holds.
    """
    cdef const hy_codons *job = &aligner.job
    cdef int start = aligner.first, end = aligner.last
    cdef int before = min(start, (job.lines[start].base - true_start) // 3)
    cdef int after = min(job.rows - 1 - end, (true_end - job.lines[end].base) // 3 - 1)
    aligner.kernels.codon_pass(&aligner.job, HY_BACKWARD)
    cdef double close = closeness(aligner), doubt = 1 - CLOSE_BONUS_LOSS * close
    trim(aligner, doubt * bonus(job, before, start, min(start + NEAR_STOP_ROWS, end)),
         doubt * bonus(job, after, max(end - NEAR_STOP_ROWS, start), end), CLOSE_MISMATCH_LOSS * close)
    # In a repeat no pair may be likely, since the probability is spread over its shifts. Cutting there would leave an
    # alignment that is far too short for its score, so an end that holds much of the score is put back.
    cdef double most = min(MOST_TRIMMED_NATS, job.nats / 3)
    if nats_at(aligner, end) - nats_at(aligner, aligner.last) > most:
        aligner.last = end
    if nats_at(aligner, aligner.first) > most:
        while aligner.first > start and (
                job.lines[aligner.first].base < 0 or nats_at(aligner, aligner.first) > LEAD_IN_NATS):
            aligner.first -= 1
    drop_unknown(aligner, &aligner.first, 1)
    drop_unknown(aligner, &aligner.last, -1)
    take_in_identities(aligner, &aligner.first, -1)
    take_in_identities(aligner, &aligner.last, 1)


cdef void trim(CodonAligner aligner, double start_bonus, double last_bonus, double mismatch) noexcept nogil:
    """Cut the ends by the rule of aligning/trim.pxd. A pair that is no identity counts as less likely by `mismatch`."""
    cdef const hy_codons *job = &aligner.job
    cdef const hy_codon_row *lines = job.lines
    cdef int row, before = aligner.first
    cdef Trim trim = begun(before, start_bonus)
    cdef double loss = 0, probability
    for row in range(aligner.first, aligner.last + 1):
        if lines[row].base < 0:
            continue
        if row > before:
            loss = gap_loss((lines[row].base - lines[before].base + 1) // 3 - (row - before))
            loss += STOP_TRIM_LOSS * stops(job, before, row)
        probability = lines[row].probability if letter_at(job, lines[row].base) != STOP else 0
        probability -= 0 if letter_at(job, lines[row].base) == aligner.protein.codes[row] else mismatch
        add_pair(&trim, row, loss, probability, last_bonus if row == aligner.last else 0)
        before = row
    aligner.first, aligner.last = trim.first, trim.last


cdef double closeness(CodonAligner aligner) noexcept nogil:
    """Return 0 for a remote relative, 1 for a nearly exact match, or something between.

    A matrix for remote relatives finds weak likeness in any intron or flank. Beside a nearly exact match, that is far
    more likely chance than a part of the gene, so such a match is cut more readily.
    """
    cdef const hy_codon_row *lines = aligner.job.lines
    cdef double identical = 0, total = 1e-9, weight
    cdef int row, frame = lines[aligner.first].base % 3
    for row in range(aligner.first, aligner.last + 1):
        if lines[row].base >= 0:
            weight = lines[row].probability * lines[row].probability
            total += weight + (FRAMESHIFT_MISMATCHES if lines[row].base % 3 != frame else 0)
            frame = lines[row].base % 3
            identical += weight if letter_at(&aligner.job, lines[row].base) == aligner.protein.codes[row] else 0
    return min(max((identical / total - REMOTE_IDENTITY) / (CLOSE_IDENTITY - REMOTE_IDENTITY), 0), 1)


cdef double bonus(const hy_codons *job, int residues_left, int first, int last) noexcept nogil:
    """Return the benefit of the doubt for an end of the path, whose last stretch is these rows."""
    cdef int row, before = -1
    for row in range(first, last + 1):
        if job.lines[row].base >= 0:
            if before >= 0 and stops(job, before, row):
                return 0
            before = row
    return end_bonus(residues_left)


cdef int stops(const hy_codons *job, int before, int row) noexcept nogil:
    """Count the stop codons after one aligned row's codon, up to and with the next aligned row's."""
    cdef int base = job.lines[before].base + 3, count = letter_at(job, job.lines[row].base) == STOP
    while base + 1 < job.lines[row].base:
        count, base = count + (letter_at(job, base) == STOP), base + 3
    return count


cdef inline double nats_at(CodonAligner aligner, int row) noexcept nogil:
    """Return the score of the path up to an aligned row."""
    cdef const hy_codon_row *line = aligner.job.lines + row
    return log(aligner.weight(row, line.base, HY_CELL_S)) + line.exponent * M_LN2


cdef void drop_unknown(CodonAligner aligner, int *end, int way) noexcept nogil:
    """Move an end inward, to a pair of amino acids."""
    while aligner.first < aligner.last and (aligner.job.lines[end[0]].base < 0 or HY_UNKNOWN <= max(
            letter_at(&aligner.job, aligner.job.lines[end[0]].base), aligner.protein.codes[end[0]])):
        end[0] += way


cdef void take_in_identities(CodonAligner aligner, int *end, int way) noexcept nogil:
    """Move an end outward over the identical pairs that follow it, so that an exact match is shown whole."""
    cdef hy_codons *job = &aligner.job
    cdef int row = end[0] + way, base = job.lines[end[0]].base + 3 * way
    while (job.first_row <= row < job.end_row and letter_at(job, base) < HY_UNKNOWN
           and letter_at(job, base) == aligner.protein.codes[row]):
        if job.lines[row].base != base:
            job.lines[row].base, job.lines[row].probability = base, 0
        end[0], row, base = row, row + way, base + 3 * way


cdef int add_columns(CodonAligner aligner, Table *table, bint dna_is_query) except -1 nogil:
    """Write the columns from aligner.first to aligner.last, and the letters of their codons."""
    cdef const hy_codons *job = &aligner.job
    cdef const hy_codon_row *lines = job.lines
    cdef int row, base = lines[aligner.first].base, letter
    cdef bint is_positive
    for row in range(aligner.first, aligner.last + 1):
        if lines[row].base < 0:
            add_column(table, c"I" if dna_is_query else c"D", 0)
            continue
        while lines[row].base > base + 1:
            add_column(table, c"D" if dna_is_query else c"I", 0)
            (<uint8_t *>append(&table.residues, 1))[0] = letter_at(job, base)
            base += 3
        if lines[row].base != base:
            add_column(table, c"\\" if lines[row].base > base else c"/", 0)
        letter, base = letter_at(job, lines[row].base), lines[row].base + 3
        is_positive = aligner.protein.positive[row] >> letter & 1 and letter != STOP
        add_column(table, c"=" if letter == aligner.protein.codes[row] else c"+" if is_positive else c"x",
                   lines[row].probability)
        (<uint8_t *>append(&table.residues, 1))[0] = letter
    return 0
