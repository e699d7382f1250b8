"""The search on hops that fade apart or are lost: it chooses the pattern and each bit's hop.

The loss of a hop is one more puncturing, so which bits share a hop matters more than any low-weight
codeword. So the annealing is guided by decoding, with a fast stand-in for the user's receiver.
`searches/fitted/` has the terms, and `measure/limit.py` the *limit* below which no code works.

1. Find the best plain way to deal each baseline's bits (`ranking`).
2. Anneal *assignments*, which say for each bit of a period whether it is sent, in which hop, and on
   which level (`assignments`, `annealing`). The cost is first what the decoder leaves unknown when
   sets of hops are erased, and then its frame errors in a few hundred deep fades (`scoring`).
3. Keep the best, repeat each up to the next allowed period, and anneal again (`breeding`). A
   ladder goes on rung by rung (`proposing`).
4. Let the user's own receiver judge the finalists and the baselines, as the fitted search does.
"""
