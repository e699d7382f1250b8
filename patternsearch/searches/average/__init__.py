"""The searches over the average of all interleavers.

Each strategy turns a spec into tasks, and their results into patterns. `choice` picks the strategy
of a search for one pattern, and `ladder` searches for rate-compatible ones.

A *class* holds the patterns that differ only by rotating each encoder's rows, or by repeating the
period. A *group* holds the classes of one period that send the same number of systematic bits. A
pattern's *cost* is its P(2) times a constant: see `measure.ensemble.weight2`.
"""
