"""Measurements of speed and accuracy. Run one with `python -m benchmarks.NAME`.

Each prints its figures beside their targets, and its exit status is the number of targets missed.
"""
