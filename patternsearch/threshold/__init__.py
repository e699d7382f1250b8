"""The Gaussian threshold: where iterative decoding of an endless block begins to converge."""
