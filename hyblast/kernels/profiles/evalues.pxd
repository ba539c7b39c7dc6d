"""From scores to E-values and back, by the formula of stats/evalues.py."""

from libc.math cimport M_LN2, log

from hyblast.kernels.tuning cimport FURTHER_HSP_EVALUE, LENGTH_CORRECTED_NATS, TRUSTED_EVALUE


cdef struct Null:  # a Calibration
    double K, H, beta, coupling


cdef struct Terms:  # of one pair's ln E
    double log_area, steepening


cdef struct Floors:  # the nats that a pair needs
    double first  # to be reported
    double further  # for each HSP after the first
    double trusted  # from which the null model's discount begins to be given back


cdef inline Terms terms_of(const Null *null, double rows, double columns) noexcept nogil:
    cdef double shorter = min(rows, columns) - null.beta, longer = max(rows, columns) - null.beta
    return Terms(log(null.K * shorter * longer), (1 / shorter + null.coupling / longer) / null.H)


cdef inline Terms reported_terms(const Null *null, Terms own, double search_space, double log_pairs) noexcept nogil:
    """Return the terms of a pair's E-value, to which ln of the number of pairs will be added.

    They are its `own`, unless a search space is given (BLAST's -searchsp). Then E is that times 2 ** -bits.
    """
    return Terms(log(null.K * search_space) - log_pairs, 0) if search_space else own


cdef inline double log_evalue_of(Terms terms, double nats) noexcept nogil:
    return terms.log_area - nats - terms.steepening * min(nats, <double>LENGTH_CORRECTED_NATS)


cdef inline double nats_for(Terms terms, double log_evalue) noexcept nogil:
    cdef double excess = terms.log_area - log_evalue
    return max(excess / (1 + terms.steepening), excess - terms.steepening * <double>LENGTH_CORRECTED_NATS)


cdef inline double bits_of(const Null *null, double nats) noexcept nogil:
    return (nats - log(null.K)) / M_LN2


cdef inline double nats_for_bits(const Null *null, double bits) noexcept nogil:
    return bits * M_LN2 + log(null.K)


cdef inline Floors floors_of(Terms terms, double first) noexcept nogil:
    cdef double further = max(nats_for(terms, log(FURTHER_HSP_EVALUE)), first, 1)
    return Floors(first, further, nats_for(terms, log(TRUSTED_EVALUE)))
