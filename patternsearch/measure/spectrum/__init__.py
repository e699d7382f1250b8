"""The low-weight codewords of a turbo code with one given interleaver.

The modules, from the callers' end down to the kernels:

    counting, quick, lightest   a proven spectrum; an unproven list; one lowest-weight codeword
    codewords, unions           one search up to a weight; the codewords that it doesn't cover
    growth                      the depth-first search itself, and why it is complete
    events, advance             its moves: opening and closing an event, and one trellis step
    open_ones, state            the input ones that no event covers yet; the search's data
    trellises, tables           the lower bounds that prune it, and why they are rigorous
    min_plus                    vector arithmetic on the costs of all states at once

`words` stands apart: it encodes the codewords that have been found. docs/spectrum.md gives an
overview of the method.
"""
