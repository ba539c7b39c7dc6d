"""The context model's layers (csrc/network.h), as scripts/training/networks.py defines them."""

import numpy as np

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from hyblast.kernels.buffers cimport Buffer, release, zeros
from hyblast.kernels.simd cimport HY_ACIDS, HY_FEATURES, HY_TILE_ROWS, active_kernels, hy_kernels, hy_layer

cdef enum:
    MOST_LAYERS = 32
    POSITIONS_AT_ONCE = 504  # positions computed at once, so that they stay in cache


cdef class Network:
    cdef list arrays  # that the layers point into
    cdef hy_layer layers[MOST_LAYERS]  # the first, the residual blocks, and two for the head
    cdef int count, reach, margin

    def __init__(self, weights):
        cdef const float[:, :, ::1] table
        cdef const float[::1] bias
        blocks = [(f"block{k}", dilation) for k, dilation in enumerate(weights["dilations"].tolist())]
        self.arrays, self.count = [], len(blocks) + 3
        for k, (name, dilation) in enumerate([("first", 1), *blocks, ("head", 1), ("last", 1)]):
            spare = -len(weights[f"{name}_bias"]) & 31
            table = np.pad(weights[f"{name}_weights"], ((0, 0), (0, 0), (0, spare)))
            bias = np.pad(weights[f"{name}_bias"], (0, spare))
            if k >= MOST_LAYERS or max(table.shape[1], table.shape[2]) > HY_FEATURES:
                raise ValueError("the network is too large")
            self.arrays += [table, bias]
            self.layers[k] = hy_layer(table.shape[0], dilation, table.shape[1], table.shape[2],
                                      &table[0, 0, 0], &bias[0])
            self.reach += table.shape[0] // 2 * dilation
            self.margin = max(self.margin, table.shape[0] // 2 * dilation)

    def logits(self, const float[:, ::1] frequencies, const float[::1] log_diversity, const int64_t[::1] bounds):
        """Return ln of each amino acid's odds at each position, but for a constant.

        The positions of sequence k are from bounds[k] to bounds[k + 1] - 1.
        """
        cdef const hy_kernels *kernels = active_kernels()
        cdef int64_t start = 0, stop, end, first, last, k, number
        logits = np.empty((frequencies.shape[0], HY_ACIDS), dtype=np.float32)
        cdef float[:, ::1] out = logits
        cdef Buffer memory = Buffer(NULL, 0, 0, NULL)
        cdef const float *made
        with nogil:
            for number in range(bounds.shape[0] - 1):
                stop = bounds[number + 1]
                while start < stop:
                    end = stop if stop - start < 2 * POSITIONS_AT_ONCE else start + POSITIONS_AT_ONCE
                    first, last = max(start - self.reach, bounds[number]), min(end + self.reach, stop)
                    made = run(self, kernels, &frequencies[first, 0], &log_diversity[first], last - first, &memory)
                    for k in range(start, end):
                        memcpy(&out[k, 0], made + (k - first) * self.layers[self.count - 1].outputs,
                               HY_ACIDS * sizeof(float))
                    start = end
            release(&memory)
        return logits


cdef const float *run(Network self, const hy_kernels *kernels, const float *frequencies, const float *log_diversity,
                      int length, Buffer *memory) except NULL nogil:
    cdef int room = length + HY_TILE_ROWS, channels = self.layers[0].outputs, k, layer
    cdef float *inputs = <float *>zeros(memory, (3 * room + 2 * self.margin) * HY_FEATURES * sizeof(float))
    inputs += self.margin * HY_FEATURES
    cdef float *state = inputs + (room + self.margin) * HY_FEATURES
    cdef float *made = state + room * HY_FEATURES
    show(frequencies, log_diversity, length, inputs)
    kernels.convolve(self.layers, inputs, length, state)
    for layer in range(1, self.count - 2):
        rectify(state, channels, length, inputs)
        kernels.convolve(self.layers + layer, inputs, length, made)
        for k in range(length * channels):
            state[k] += made[k]
    rectify(state, channels, length, inputs)
    show(frequencies, log_diversity, length, inputs + channels)
    kernels.convolve(self.layers + self.count - 2, inputs, length, made)
    rectify(made, self.layers[self.count - 2].outputs, length, inputs)
    kernels.convolve(self.layers + self.count - 1, inputs, length, made)
    return made


cdef void show(const float *frequencies, const float *log_diversity, int length, float *out) noexcept nogil:
    cdef int k
    for k in range(length):
        memcpy(out + k * HY_FEATURES, frequencies + k * HY_ACIDS, HY_ACIDS * sizeof(float))
        out[k * HY_FEATURES + HY_ACIDS], out[k * HY_FEATURES + HY_ACIDS + 1] = log_diversity[k], 1


cdef void rectify(const float *values, int width, int length, float *out) noexcept nogil:
    cdef int k, j
    for k in range(length):
        for j in range(width):
            out[k * HY_FEATURES + j] = max(values[k * width + j], <float>0)
