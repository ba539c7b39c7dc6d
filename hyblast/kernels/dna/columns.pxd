from hyblast.kernels.dna.codons cimport CodonAligner
from hyblast.kernels.selecting.table cimport Table


cdef void find_ends(CodonAligner aligner, int true_start, int true_end) noexcept nogil
cdef int add_columns(CodonAligner aligner, Table *table, bint dna_is_query) except -1 nogil
