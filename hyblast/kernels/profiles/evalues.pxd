"""From scores to E-values and back, by the formula of stats/evalues.py."""

from libc.math cimport M_LN2, log

cdef enum:
    CORRECTED = 50  # nats, beyond which the length correction stops growing


cdef struct Null:  # a Calibration
    double K, H, beta, coupling


cdef struct Terms:  # of one pair's ln E
    double log_area, steepening


cdef struct Floors:  # the nats that a pair needs
    double first  # to be reported
    double further  # for each HSP after the first
    double trusted  # to begin to get back what its repeats cost it


cdef inline Terms terms_of(const Null *null, double rows, double columns) noexcept nogil:
    cdef double shorter = min(rows, columns) - null.beta, longer = max(rows, columns) - null.beta
    return Terms(log(null.K * shorter * longer), (1 / shorter + null.coupling / longer) / null.H)


cdef inline Terms reported_terms(const Null *null, Terms own, double search_space, double log_pairs) noexcept nogil:
    """Return the terms of a pair's E-value, to which ln of the number of pairs will be added.

    They are its `own`, unless a search space is given (BLAST's -searchsp). Then E is that times 2 ** -bits.
    """
    return Terms(log(null.K * search_space) - log_pairs, 0) if search_space else own


cdef inline double log_evalue_of(Terms terms, double nats) noexcept nogil:
    return terms.log_area - nats - terms.steepening * min(nats, <double>CORRECTED)


cdef inline double nats_for(Terms terms, double log_evalue) noexcept nogil:
    cdef double excess = terms.log_area - log_evalue
    return max(excess / (1 + terms.steepening), excess - terms.steepening * <double>CORRECTED)


cdef inline double bits_of(const Null *null, double nats) noexcept nogil:
    return (nats - log(null.K)) / M_LN2


cdef inline double nats_for_bits(const Null *null, double bits) noexcept nogil:
    return bits * M_LN2 + log(null.K)


cdef inline Floors floors_of(Terms terms, double first) noexcept nogil:
    # Both are E-values within the one pair. A further HSP must be this unlikely there too, since in a small database
    # the cutoff alone would fill every pair with noise. No chance match of repeats reaches the second.
    cdef double further = 1e-3, trusted = 1e-9
    return Floors(first, max(nats_for(terms, log(further)), first, 1), nats_for(terms, log(trusted)))
