"""Files mapped into memory. Python's mmap keeps a descriptor open for each, and nt alone has nearly a thousand."""

import os

from cpython.buffer cimport PyBuffer_FillInfo
from libc.errno cimport errno
from posix.mman cimport MAP_FAILED, MAP_SHARED, PROT_READ, mmap, munmap


def mapped(int descriptor, Py_ssize_t size):
    """Return a read-only view of a file's first `size` bytes."""
    return memoryview(_Mapping(descriptor, size) if size else b"")


cdef class _Mapping:
    cdef void* start
    cdef Py_ssize_t size

    def __cinit__(self, int descriptor, Py_ssize_t size):
        cdef void* start = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0)
        cdef int error = errno
        if start == MAP_FAILED:
            raise OSError(error, os.strerror(error))
        self.start, self.size = start, size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.start, self.size, 1, flags)

    def __dealloc__(self):
        if self.start != NULL:
            munmap(self.start, self.size)
