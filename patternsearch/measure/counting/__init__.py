"""Plain Monte Carlo simulation: frames are sent and decoded, and their errors are counted.

    frames.py        the `Simulator`, which runs numbered frames of one system at one Eb/N0
    simulators.py    that or the simulator for a user's own decoder
    counts.py        short counts for searches and curves, and what a frame costs
    monte_carlo.py   long counts for `simulate`, which go on until a point has enough errors

A noise seed and a frame's number fix that frame entirely. So a count is the same however its
frames are shared among tasks. `kernels/outcome.py` defines a frame error.
"""
