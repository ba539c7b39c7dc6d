"""Growing memory that can be used without the GIL. A Buffer starts as zeros, as the fields of a cdef class do."""

from libc.stdlib cimport free, realloc
from libc.string cimport memmove, memset


cdef struct Buffer:
    char *data  # aligned to a cache line
    size_t used, size
    void *allocation


cdef inline void *reserve(Buffer *buffer, size_t size) except NULL nogil:
    """Make room for `size` bytes in all, keeping those in use."""
    cdef void *allocation
    cdef char *data
    cdef size_t offset
    if size > buffer.size or buffer.data == NULL:
        size += size // 2
        offset = buffer.data - <char *>buffer.allocation
        allocation = realloc(buffer.allocation, size + 64)  # which keeps the pages of a large block
        if allocation == NULL:
            with gil:
                raise MemoryError
        data = <char *>allocation + (64 - <size_t>allocation % 64)
        if data != <char *>allocation + offset:
            memmove(data, <char *>allocation + offset, buffer.used)
        buffer.allocation, buffer.data, buffer.size = allocation, data, size
    return buffer.data


cdef inline void *append(Buffer *buffer, size_t size) except NULL nogil:
    """Put `size` more bytes in use, and return where they start."""
    if buffer.used + size > buffer.size or buffer.data == NULL:
        reserve(buffer, buffer.used + size)
    buffer.used += size
    return buffer.data + buffer.used - size


cdef inline void *zeros(Buffer *buffer, size_t size) except NULL nogil:
    """Replace what is in use with `size` zero bytes."""
    buffer.used = 0
    return memset(append(buffer, size), 0, size)


cdef inline void release(Buffer *buffer) noexcept nogil:
    free(buffer.allocation)
    buffer.allocation = buffer.data = NULL
    buffer.used = buffer.size = 0
