"""The figures of a frame whose hops fade apart, or are lost. `model/hops.py` has the terms.

    diversity.py    the fewest hops whose loss stops the decoder
    outage.py       the limit for any code: the probability that the hops carry too little
    deep_fades.py   gains that are drawn from deep fades, with their weights

`measure/rare/` estimates the frame error rates.
"""
