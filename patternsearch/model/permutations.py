"""The standards' interleavers. docs/standards.md says what each was checked against.

Each `..._order` function returns the permutation pi as an array: at step i, encoder 2 reads the bit
or couple pi[i], counted from 0. Its `size` is the number of steps. Two forms serve many standards:

    quadratic permutation polynomial (QPP):  pi(i) = (f1 i + f2 i^2) mod size
    almost regular permutation (ARP):        pi(i) = (stride i + shifts[i mod Q]) mod size

The tables and the numbers in the rules are the standards' own.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The block sizes that each standard allows, in bits.
LTE_SIZES = (
    *range(40, 512, 8),
    *range(512, 1024, 16),
    *range(1024, 2048, 32),
    *range(2048, 6145, 64),
)
UMTS_SIZES = range(40, 5115)
CCSDS_SIZES = (1784, 3568, 7136, 8920)
CDMA2000_SIZES = (378, 570, 762, 1146, 1530, 2298, 3066, 4602, 6138, 9210, 12282, 20730)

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
# The primes that UMTS uses, from 7 to 257.
_UMTS_PRIMES = [n for n in range(7, 258) if all(n % divisor for divisor in range(2, n))]
# cdma2000's matrix has 2^5 rows.
_CDMA2000_ROW_BITS = 5
# It has 2^n columns, and the table below starts at this n.
_CDMA2000_SMALLEST_N = 4
# For each n from 4 to 10, the factors of the 32 rows: 3GPP2 C.S0002.
_CDMA2000_FACTORS = """
5 15 5 15 1 9 9 15 13 15 7 11 15 3 15 5 13 15 9 3 1 3 15 1 13 1 9 15 11 3 15 5
27 3 1 15 13 17 23 13 9 3 15 3 13 1 13 29 21 19 1 3 29 17 25 29 9 13 23 13 13 1 13 13
3 27 15 13 29 5 1 31 3 9 15 31 17 5 39 1 19 27 15 13 45 5 33 15 13 9 15 31 17 5 15 33
15 127 89 1 31 15 61 47 127 17 119 15 57 123 95 5 85 17 55 57 15 41 93 87 63 15 13 15 81 57 31 69
3 1 5 83 19 179 19 99 23 1 3 13 13 3 17 1 63 131 17 131 211 173 231 171 23 147 243 213 189 51 15 67
13 335 87 15 15 1 333 11 13 1 121 155 1 175 421 5 509 215 47 425 295 229 427 83 409 387 193 57 501
313 489 391
1 349 303 721 973 703 761 327 453 95 241 187 497 909 769 349 71 557 197 499 409 259 335 253 677 717
313 757 189 15 75 163
"""


def _by_couples(table: str) -> dict[int, list[int]]:
    """Return a table's parameters by the number of couples, from entries such as 48:11,24,0,24."""
    parameters = {}
    for entry in table.split():
        couples, numbers = entry.split(":")
        parameters[int(couples)] = [int(number) for number in numbers.split(",")]
    return parameters


#: P0 to P3 for each number of couples: ETSI EN 301 790.
DVB_RCS = _by_couples("""
48:11,24,0,24 64:7,34,32,2 212:13,106,108,2 220:23,112,4,116 228:17,116,72,188 424:11,6,8,2
432:13,0,4,8 440:13,10,4,2 752:19,376,224,600 848:19,2,16,6 856:19,428,224,652 864:19,2,16,6
""")
#: P, and Q0 to Q3, for each number of couples: ETSI EN 301 545-2.
DVB_RCS2 = _by_couples("""
56:9,2,2,8,0 152:17,9,5,14,1 204:23,10,5,0,0 220:23,6,10,4,0 236:23,10,2,11,1 248:23,6,8,1,1
276:25,1,1,2,0 336:23,8,1,4,1 340:23,6,13,10,0 372:25,1,7,2,1 384:25,1,2,0,1 400:23,10,8,2,1
432:29,1,4,1,1 460:29,6,5,0,0 492:31,0,3,1,0 520:31,0,1,2,0 576:31,0,0,0,0 680:33,9,15,3,1
700:37,0,2,0,2 752:37,1,3,4,2 776:39,7,0,0,0 1056:43,0,0,6,2 1192:49,0,3,5,0 1332:49,0,5,0,5
1420:53,1,4,6,2 1600:53,1,10,7,1 1752:59,1,1,2,1 1776:59,3,8,5,1 2156:65,0,3,7,0 2396:81,1,2,5,2
""")


def quadratic_order(size: int, f1: int, f2: int) -> np.ndarray:
    """Return the QPP with these factors."""
    steps = np.arange(size, dtype=np.int64)
    # Reducing before the last product keeps it within 64 bits.
    return (f1 + f2 * steps) % size * steps % size


def lte_factors(size: int) -> tuple[int, int]:
    """Return the factors f1 and f2 of LTE's QPP at one of its sizes.

    >>> lte_factors(6144)
    (263, 480)
    """
    f1, f2 = _LTE_FACTORS.split()[LTE_SIZES.index(size)].split(",")
    return int(f1), int(f2)


def lte_order(size: int) -> np.ndarray:
    """Return LTE's interleaver at one of its sizes."""
    return quadratic_order(size, *lte_factors(size))


def almost_regular_order(size: int, stride: int, shifts: Sequence[int]) -> np.ndarray:
    """Return the ARP with this stride and these Q shifts."""
    steps = np.arange(size, dtype=np.int64)
    return (stride * steps + np.array(shifts, np.int64)[steps % len(shifts)]) % size


def dvb_shifts(name: str, couples: int, parameters: Sequence[int] = ()) -> tuple[int, list[int]]:
    """Return the stride and the four shifts that write a DVB standard's interleaver as an ARP.

    `parameters` are P0 to P3 for DVB-RCS, or P and Q0 to Q3 for DVB-RCS2. By default they come from
    the standard's table.
    """
    if name == "dvb-rcs2":
        stride, q0, q1, q2, q3 = parameters or DVB_RCS2[couples]
        return stride, [3 + 4 * shift for shift in (0, q1, q0 * stride + q2, q0 * stride + q3)]
    stride, p1, p2, p3 = parameters or DVB_RCS[couples]
    return stride, [1 + shift for shift in (0, couples // 2 + p1, p2, couples // 2 + p3)]


def dvb_order(name: str, couples: int, parameters: Sequence[int] = ()) -> np.ndarray:
    """Return the order of the couples in DVB-RCS or DVB-RCS2, with parameters as `dvb_shifts`."""
    stride, shifts = dvb_shifts(name, couples, parameters)
    return almost_regular_order(couples, stride % couples, [shift % couples for shift in shifts])


def vdes_order(size: int, k1: int, primes: Sequence[int]) -> np.ndarray:
    """Return the interleaver of ITU-R M.2092, for a block of k1 times k2 bits.

    The letters are the standard's, but steps are counted from 0.
    """
    k2 = size // k1
    pair, is_odd = np.divmod(np.arange(size, dtype=np.int64), 2)
    i, j = np.divmod(pair, k2)
    t = (19 * i + 1) % (k1 // 2)
    c = (np.array(primes)[t % len(primes)] * j + 21 * is_odd) % k2
    return k1 * c + 2 * t + 1 - is_odd


def ccsds_order(size: int) -> np.ndarray:
    """Return the interleaver of CCSDS 131.0-B, section 6.3, which has the same rule as VDES's."""
    return vdes_order(size, 8, (31, 37, 43, 47))


def cdma2000_order(size: int) -> np.ndarray:
    """Return the interleaver of 3GPP2 C.S0002.

    The block fills 32 rows of 2^n columns. Each row is permuted by its own factor, the rows are
    put in bit-reversed order, and the columns are read, skipping what lies past the block's end.
    """
    rows = 1 << _CDMA2000_ROW_BITS
    n = (size - 1).bit_length() - _CDMA2000_ROW_BITS
    all_factors = np.array(_CDMA2000_FACTORS.split(), np.int64).reshape(-1, rows)
    factors = all_factors[n - _CDMA2000_SMALLEST_N]
    column, row = np.divmod(np.arange(rows << n), rows)
    bit_reversed = np.array([int(f"{r:0{_CDMA2000_ROW_BITS}b}"[::-1], 2) for r in range(rows)])
    read = (bit_reversed[row] << n) + (column + 1) * factors[row] % (1 << n)
    return read[read < size]


def umts_order(size: int) -> np.ndarray:
    """Return the interleaver of 3GPP TS 25.212, section 4.2.3.2.3.

    The block fills a matrix row by row. Each row is permuted by the powers of a primitive root,
    the rows are reordered, and the columns are read, skipping what lies past the block's end.
    """
    rows, columns, prime = _umts_matrix(size)
    root = _primitive_root(prime)
    powers = np.array([pow(root, exponent, prime) for exponent in range(prime - 1)])
    strides = [1] + [q for q in _UMTS_PRIMES if math.gcd(q, prime - 1) == 1]
    matrix = []
    for row, stride in zip(_umts_row_order(size, rows), strides, strict=False):
        # The powers are 1 to prime - 1, and the matrix has prime - 1, prime or prime + 1 columns.
        within_row = powers[np.arange(prime - 1) * stride % (prime - 1)]
        if columns < prime:
            within_row = within_row - 1
        else:
            within_row = np.append(within_row, [0, prime])[:columns]
        if columns > prime and size == rows * columns and row == rows - 1:
            within_row[[0, prime]] = within_row[[prime, 0]]
        matrix.append(row * columns + within_row)
    read = np.array(matrix, np.int64).T.ravel()
    return read[read < size]


class _UmtsMatrix(NamedTuple):
    """The standard's R, C and p."""

    rows: int
    columns: int
    prime: int


def _umts_matrix(size: int) -> _UmtsMatrix:
    """Return the shape of the matrix that holds a block, and the prime that permutes its rows."""
    if 481 <= size <= 530:
        return _UmtsMatrix(rows=10, columns=53, prime=53)
    if size < 160:
        rows = 5
    elif size <= 200:
        rows = 10
    else:
        rows = 20
    prime = next(p for p in _UMTS_PRIMES if size <= rows * (p + 1))
    return _UmtsMatrix(rows, max(prime - 1, math.ceil(size / rows)), prime)


def _umts_row_order(size: int, rows: int) -> Sequence[int]:
    """Return the order in which the matrix's rows are read."""
    if rows < 20:
        return range(rows)[::-1]
    if 2281 <= size <= 2480 or 3161 <= size <= 3210:
        return _UMTS_OTHER_ROWS
    return _UMTS_ROWS


def _primitive_root(prime: int) -> int:
    """Return the smallest number whose powers take every value from 1 to prime - 1."""
    root = 2
    while len({pow(root, exponent, prime) for exponent in range(prime)}) < prime - 1:
        root += 1
    return root
