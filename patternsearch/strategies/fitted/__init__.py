"""Fit patterns to one interleaver, and interleavers to one pattern."""
