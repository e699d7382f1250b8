"""The certified search for the patterns of the lowest P(2); docs/average.md gives the argument.

A pattern has a systematic row (row 1) and two parity rows (rows 2 and 3) of M bits. Its *cost* is
P(2) times a constant:

    cost = sum over d of  A1[d] g(d),    where    g(d) = sum over z of  pair_costs[d, z] A2[z]

A1[d] and A2[z] count each encoder's weight-2 events by the weight that they send. A1 depends only
on rows 1 and 2, and g only on row 3. An event of k *laps* has its two input ones kL steps apart,
where L is the period of the feedback; the *shortest* events have one lap. A *class* is a pattern
with all its rotations, and a *group* is the classes with one number of systematic bits.

    plan      cuts the search into tasks, and merges their results
    pool      pass 1: the few rows 3 that can be part of a best pattern
    pairing   pass 2: every row 2, with the best rows 1 and the pool's rows 3
    floors    cheap lower bounds, which rule out most rows 2
    gaps      branch and bound over row 1
    leaders   the best classes so far
    ties      rankings that don't depend on rounding
    rows      parity rows as machine words
    tables    what the passes read, built once for each period
"""
