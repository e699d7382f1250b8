"""The encoder, the channel and the decoder, compiled for the CPU at hand.

Frames are handled a *batch* at a time. Each *lane* of a vector register holds one frame, and a
*row* of memory holds one value for each lane. There are two kinds of compiled code:

- A *routine* is vector code. A Python function writes it, and LLVM compiles it for one trellis,
  arithmetic or channel. Its arguments are integers and addresses, whose names end in `_at`.
- A *kernel* is a Numba function. It holds the control flow, and calls routines by their addresses.

The tools:

    vectors.py       how routines are written and compiled
    compiled.py      the decorators for kernels, and their cache
    functions.py     exp, log, sine and cosine on vectors
    noise.py         each frame's random generator

The routines, in the order in which a frame meets them:

    chain.py         random data, the encoder, and the decoder's initial values
    checks.py        the fillers and the CRC
    gaussian.py      the quick channel: BPSK or QPSK in Gaussian noise
    symbols.py       the general channel: any constellation, fading and quantiser
    fading.py        how each kind of fading draws its gains (a new fading gets a row here)
    hop_gains.py     the gains that whole hops share
    bcjr.py          half an iteration of the decoder
    arithmetic.py    the numbers that each decoder works in (a new decoder gets a row here)
    reliabilities.py the a-posteriori LLRs of every bit, for OSD

What ties them together:

    transceiver.py   compiles the routines and lays out the memory for one system
    stages.py        the stages of a batch, as kernels call them
    outcome.py       when a frame stops, and what a frame error is
    batches.py       the kernels that simulate or decode many frames
    ordered.py       the kernel of ordered statistics decoding (OSD)
    receiver.py      the iterations and OSD together, on one batch
    decoding.py      the receiver for a user's LLRs
    noisy.py         the channel alone, for a user's frames
"""
