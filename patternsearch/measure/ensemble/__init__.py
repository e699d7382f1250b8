"""Figures for the average of all interleavers: P(2), the union bound and the thresholds.

The error floor:
    events       lists one encoder's weight-2 events;
    weight2      turns those of both encoders into P(2);
    screen       tells the semi-catastrophic patterns;
    union_bound  gives P(2) to P(8) from a walk of the trellis;
    curves       evaluates these over a range of Eb/N0;
    ranking      orders candidates by P(2).

The waterfall:
    erasure      finds the exact threshold on the erasure channel, with `subspaces`;
    gaussian     finds the threshold in Gaussian noise, from `attempts` to decode a `long_block`.
"""
