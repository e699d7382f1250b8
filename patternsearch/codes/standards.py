"""The interleavers of LTE, UMTS and CCSDS, from the standards' definitions."""

import itertools
import math

import numpy as np

LTE_SIZES = (
    *range(40, 512, 8),
    *range(512, 1024, 16),
    *range(1024, 2048, 32),
    *range(2048, 6145, 64),
)
UMTS_SIZES = range(40, 5115)
CCSDS_SIZES = (1784, 3568, 7136, 8920)

# f1,f2 for each size: 3GPP TS 36.212, table 5.1.3-3.
_LTE_FACTORS = """
3,10 7,12 19,42 7,16 7,18 11,20 5,22 11,24 7,26 41,84 103,90 15,32 9,34 17,108 9,38 21,120 101,84
21,44 57,46 23,48 13,50 27,52 11,36 27,56 85,58 29,60 33,62 15,32 17,198 33,68 103,210 19,36 19,74
37,76 19,78 21,120 21,82 115,84 193,86 21,44 133,90 81,46 45,94 23,48 243,98 151,40 155,102 25,52
51,106 47,72 91,110 29,168 29,114 247,58 29,118 89,180 91,122 157,62 55,84 31,64 17,66 35,68 227,420
65,96 19,74 37,76 41,234 39,80 185,82 43,252 21,86 155,44 79,120 139,92 23,94 217,48 25,98 17,80
127,102 25,52 239,106 17,48 137,110 215,112 29,114 15,58 147,118 29,60 59,122 65,124 55,84 31,64
17,66 171,204 67,140 35,72 19,74 39,76 19,78 199,240 21,82 211,252 21,86 43,88 149,60 45,92 49,846
71,48 13,28 17,80 25,102 183,104 55,954 127,96 27,110 29,112 29,114 57,116 45,354 31,120 59,610
185,124 113,420 31,64 17,66 171,136 209,420 253,216 367,444 265,456 181,468 39,80 27,164 127,504
143,172 43,88 29,300 45,92 157,188 47,96 13,28 111,240 443,204 51,104 51,212 451,192 257,220 57,336
313,228 271,232 179,236 331,120 363,244 375,248 127,168 31,64 33,130 43,264 33,134 477,408 35,138
233,280 357,142 337,480 37,146 71,444 71,120 37,152 39,462 127,234 39,158 39,80 31,96 113,902 41,166
251,336 43,170 21,86 43,174 45,176 45,178 161,120 89,182 323,184 47,186 23,94 47,190 263,480
"""
# The orders of the rows: 3GPP TS 25.212, table 3.
_UMTS_ROWS = (19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11)
_UMTS_OTHER_ROWS = (19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 16, 13, 17, 15, 3, 1, 6, 11, 8, 10)


def quadratic_order(size: int, f1: int, f2: int) -> np.ndarray:
    steps = np.arange(size, dtype=np.int64)
    return (f1 + f2 * steps) % size * steps % size


def lte_factors(size: int) -> tuple[int, int]:
    """
    >>> lte_factors(6144)
    (263, 480)
    """
    f1, f2 = _LTE_FACTORS.split()[LTE_SIZES.index(size)].split(",")
    return int(f1), int(f2)


def lte_order(size: int) -> np.ndarray:
    return quadratic_order(size, *lte_factors(size))


def ccsds_order(size: int) -> np.ndarray:
    """CCSDS 131.0-B, section 6.3, with its k1 = 8, and counted from 0."""
    columns, (pair, odd) = size // 8, np.divmod(np.arange(size, dtype=np.int64), 2)
    block, offset = np.divmod(pair, columns)
    turn = (19 * block + 1) % 4
    column = (np.array([31, 37, 43, 47])[turn] * offset + 21 * odd) % columns
    return 8 * column + 2 * turn + 1 - odd


def umts_order(size: int) -> np.ndarray:
    """3GPP TS 25.212, section 4.2.3.2.3: fill rows, permute in and among them, read columns."""
    special = 481 <= size <= 530
    rows = 5 if size < 160 else 10 if size <= 200 or special else 20
    primes = [n for n in range(7, 258) if all(n % d for d in range(2, n))]
    prime = 53 if special else next(p for p in primes if size <= rows * (p + 1))
    columns = prime if special else max(prime - 1, -(-size // rows))
    root = next(
        g for g in itertools.count(2) if len({pow(g, k, prime) for k in range(prime)}) == prime - 1
    )
    powers = np.array([pow(root, k, prime) for k in range(prime - 1)])
    strides = [1, *(q for q in primes if math.gcd(q, prime - 1) == 1)]
    row_order = tuple(reversed(range(rows)))
    if rows == 20:
        row_order = _UMTS_OTHER_ROWS if 2281 <= size <= 2480 or 3161 <= size <= 3210 else _UMTS_ROWS
    matrix = []
    for row, stride in zip(row_order, strides, strict=False):
        inner = powers[np.arange(prime - 1) * stride % (prime - 1)]
        inner = inner - 1 if columns < prime else np.append(inner, [0, prime])[:columns]
        if columns > prime and size == rows * columns and row == rows - 1:
            inner[[0, prime]] = inner[[prime, 0]]
        matrix.append(row * columns + inner)
    read = np.array(matrix, np.int64).T.ravel()
    return read[read < size]
