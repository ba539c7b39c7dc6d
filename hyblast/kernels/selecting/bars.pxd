from libc.math cimport log

cdef enum:
    CORRECTED = 50  # nats; see stats/evalues.py, whose formula this is


cdef struct Null:  # a Calibration
    double K, H, beta, coupling


cdef struct Terms:  # of one pair's ln E
    double log_area, steepening


cdef struct Bars:  # the nats that a pair needs
    double floor  # to be reported
    double further  # for each HSP after the first
    double trusted  # for its discount to begin to be given back


cdef inline Terms terms_of(const Null *null, double rows, double columns) noexcept nogil:
    cdef double shorter = min(rows, columns) - null.beta, longer = max(rows, columns) - null.beta
    return Terms(log(null.K * shorter * longer), (1 / shorter + null.coupling / longer) / null.H)


cdef inline double log_evalue_of(Terms terms, double nats) noexcept nogil:
    return terms.log_area - nats - terms.steepening * min(nats, <double>CORRECTED)


cdef inline double nats_for(Terms terms, double log_evalue) noexcept nogil:
    cdef double excess = terms.log_area - log_evalue
    return max(excess / (1 + terms.steepening), excess - terms.steepening * <double>CORRECTED)


cdef inline Bars bars_of(Terms terms, double floor) noexcept nogil:
    # A further HSP must be this unlikely within its own pair too. In a small database the cutoff alone would fill every
    # pair with noise. And from the second E-value within its pair, a hit begins to get back what repeats cost it.
    cdef double further = 1e-3, trusted = 1e-9
    return Bars(floor, max(nats_for(terms, log(further)), floor, 1), nats_for(terms, log(trusted)))
