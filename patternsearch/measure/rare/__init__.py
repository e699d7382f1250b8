"""Frame error rates of the real decoder, far below what can be counted.

The method
----------
Frame errors are of two kinds that don't overlap, so their rates add.

1. *Near a listed codeword*: the noise goes most of the way to the border with one of the code's
   low-weight codewords. These make the error floor. They are found by importance sampling.
2. *Elsewhere*: all others, mostly frames on which the decoder doesn't converge. They are found by
   splitting, which keeps and varies the frames that came closest to an error.

One *run* estimates both. A point of a curve is the mean of independent runs, or a plain count where
that is cheaper. A curve gets more points and more work until each of its *rows*, the Eb/N0 that is
required for one frame error rate, is known precisely enough.

The files, from the top down
----------------------------
    tracing.py     `trace`: where a curve gets its points, and which of them get more work
    tallies.py     one point so far, counted or estimated, with its interval
    estimator.py   `estimate`: one run, which adds the two kinds
    hopping.py     such a run where hops fade or are lost, whose first kind is the deep fades
    hop_moves.py   the splitting's moves on those hops' gains
    mixture.py     the first kind: the density that the importance sampling draws from
    splitting.py   the second kind: the levels of the splitting
    trials.py      the kernels that decode and score frames on chosen noise, for both kinds
    routines.py    the vector code that those kernels call
    listing.py     the list of low-weight codewords, from the trellis and from impulses
    impulses.py    the double impulse method, in which the decoder finds codewords

`kernels/outcome.py` defines when a frame stops and what a frame error is, for the counting too.
`docs/curve.md` says how the method was checked, and where it can fail.

Words
-----
An *error LLR* is a channel LLR signed against the bit that was sent, so positive if it misleads.
A frame's noise is kept as its error LLRs, which don't depend on the data.

A codeword's *metric* is the sum of the error LLRs on its ones. A maximum-likelihood decoder
mistakes the frame by that codeword if its metric is positive. Zero is therefore its *border*.

A codeword is given by the data bits that are 1 in it, which `Word` calls its `ones`. In a metric,
its *ones* are instead all its 1s in the frame, parity included. A *place* is a position in the
unpunctured stream. A `Word`'s *copies* are its shifts, and a frame's say how often a place is sent.

The kernels decode a *batch* of frames at once, one in each *lane* of the CPU's vectors.

Three words have two meanings. A *level* is a threshold on the score in the splitting, and a bit's
protection in a QAM symbol in the listing. A *row* of an array has nothing to do with a curve's.
A *slope* is a curve's fall in one dB, but in `mixture.py` the parameter s of Chernoff's bound.

*Work units* measure cost without a clock; see `measure/counting/counts.py`. A *procedure* is a
generator that yields tasks and is sent their results; see `work.py`.
"""
