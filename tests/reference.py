"""Hybrid alignment written plainly, for the vector kernels to be checked against.

`odds` is an M x N table of each pair's odds, and `t` has a row of transitions for each of positions 0 to M.
"""

import numpy as np

from hyblast.scoring.system import DD, DI, DM, II, IM, MD, MI, MM


def enumerated(odds, t):
    """Return S + D + I in every cell, by walking every path from every start."""
    rows, columns = odds.shape
    sums = np.zeros((rows + 1, columns + 1))

    def walk(m, n, state, weight):
        sums[m, n] += weight
        to_match, to_insert, to_delete = {"S": (MM, MI, MD), "I": (IM, II, None), "D": (DM, DI, DD)}[state]
        if m < rows and n < columns:
            walk(m + 1, n + 1, "S", weight * t[m, to_match] * odds[m, n])
        if m > 0 and n < columns:
            walk(m, n + 1, "I", weight * t[m, to_insert])
        if n > 0 and m < rows and to_delete is not None:
            walk(m + 1, n, "D", weight * t[m, to_delete])

    for m in range(rows + 1):
        for n in range(columns + 1):
            walk(m, n, "S", 1.0)
    return sums[1:, 1:]


def forward(odds, t):
    """Return ln S, ln D and ln I, boundaries included. Cells on one antidiagonal are computed together."""
    rows, columns = odds.shape
    with np.errstate(divide="ignore"):
        w, t = np.log(odds), np.log(t)
    s = np.zeros((rows + 1, columns + 1))
    d, i = np.full_like(s, -np.inf), np.full_like(s, -np.inf)
    for total in range(2, rows + columns + 1):
        m = np.arange(max(1, total - columns), min(rows, total - 1) + 1)
        n = total - m
        before = m - 1, n - 1
        entering = add(t[m - 1, MM] + s[before], t[m - 1, IM] + i[before], t[m - 1, DM] + d[before])
        s[m, n] = np.logaddexp(0, w[before] + entering)
        d[m, n] = add(t[m - 1, MD] + s[m - 1, n], t[m - 1, DD] + d[m - 1, n])
        i[m, n] = add(t[m, MI] + s[m, n - 1], t[m, II] + i[m, n - 1], t[m, DI] + d[m, n - 1])
    return s, d, i


def add(*logarithms):
    return np.logaddexp.reduce(logarithms)


def score(odds, t):
    return add(*forward(odds, t))[1:, 1:].max()


def probabilities(odds, t):
    """Return each pair's probability among all local alignments that end in a pair. For scores under 700 nats."""
    rows, columns = odds.shape
    paired = np.expm1(forward(odds, t)[0][1:, 1:])
    w = np.pad(odds, (0, 1))
    s, d, i = (np.zeros((rows + 2, columns + 2)) for _ in range(3))
    for m in range(rows, 0, -1):
        for n in range(columns, 0, -1):
            match = w[m, n] * s[m + 1, n + 1]
            s[m, n] = 1 + t[m, MM] * match + t[m, MI] * i[m, n + 1] + t[m, MD] * d[m + 1, n]
            d[m, n] = t[m, DM] * match + t[m, DI] * i[m, n + 1] + t[m, DD] * d[m + 1, n]
            i[m, n] = t[m, IM] * match + t[m, II] * i[m, n + 1]
    return paired * s[1:-1, 1:-1] / paired.sum()


# With DNA, `odds` has a column for the codon that starts at each base, and a match may come 2, 3 or 4 bases after the
# codon before it. Rows count from 1, as above.


def codon_steps(rate):
    return {2: rate / 2, 3: 1 - rate, 4: rate / 2}


def codons_enumerated(odds, t, rate):
    """Return S + D + I in every cell, by walking every path from every start, four bases before the DNA's included."""
    rows, columns = odds.shape
    sums = np.zeros((rows + 1, columns))

    def walk(m, p, state, weight):
        if p >= 0:
            sums[m, p] += weight
        to_match, to_insert, to_delete = {"S": (MM, MI, MD), "I": (IM, II, None), "D": (DM, DI, DD)}[state]
        for step, chance in codon_steps(rate).items():
            if m < rows and 0 <= p + step < columns:
                walk(m + 1, p + step, "S", weight * t[m, to_match] * chance * odds[m, p + step])
        if m > 0 and -3 <= p < columns - 3:
            walk(m, p + 3, "I", weight * t[m, to_insert])
        if p >= 0 and m < rows and to_delete is not None:
            walk(m + 1, p, "D", weight * t[m, to_delete])

    for m in range(rows + 1):
        for p in range(-4, columns):
            walk(m, p, "S", 1.0)
    return sums[1:]


def codons_forward(odds, t, rate):
    """Return S and S + D + I."""
    rows, columns = odds.shape
    s, d, i = np.ones((rows + 1, columns + 4)), np.zeros((rows + 1, columns + 4)), np.zeros((rows + 1, columns + 4))
    for m in range(1, rows + 1):
        x = t[m - 1, MM] * s[m - 1] + t[m - 1, IM] * i[m - 1] + t[m - 1, DM] * d[m - 1]
        s[m, 4:] += odds[m - 1] * sum(chance * x[4 - step : -step] for step, chance in codon_steps(rate).items())
        d[m, 4:] = t[m - 1, MD] * s[m - 1, 4:] + t[m - 1, DD] * d[m - 1, 4:]
        opened, extended, row = (t[m, MI] * s[m] + t[m, DI] * d[m]).tolist(), float(t[m, II]), [0.0] * 4
        for p in range(4, columns + 4):
            row.append(opened[p - 3] + extended * row[p - 3])
        i[m] = row
    return s[1:, 4:], (s + d + i)[1:, 4:]


def codon_probability(odds, t, rate, row, base):
    """Return a pair's share of all alignments that end in a pair: what they lose without it."""
    without = odds.copy()
    without[row, base] = 0
    return 1 - (codons_forward(without, t, rate)[0] - 1).sum() / (codons_forward(odds, t, rate)[0] - 1).sum()
