"""The search on one interleaver: a cheap model proposes patterns, and the real decoder decides.

A pattern has frame errors of two kinds. Low-weight codewords give it an error floor, which can be
computed. Frames on which the decoder doesn't converge can only be simulated, which is too slow for
thousands of patterns. So the search ranks patterns by their floor and by a model of their
waterfall, and simulates only the best at length. docs/search.md describes it for users.

The method
----------

1. If the code or the tails are to be designed, choose them (`code_choices`, `search`).
2. Count the baselines' waterfalls, to guess the Eb/N0 at which to compare (`operating_point`).
3. Breed patterns, in rounds (`breeding`), from the baselines, earlier winners (`bank`) and evenly
   spaced ones. If the decoder soon finds nothing to win, stop. In a
   round, each of a few tasks (`island`) anneals leading patterns into new ones, and searches for
   their codewords and counts their frame errors. Then the operating point follows the leaders.
4. If the interleaver is to be designed, anneal it for the best pattern, and do step 3 again.
5. If the frame has an exact length, fill it with single bits (`exact_lengths`).
6. Let the decoder choose among the finalists and the baselines (`judge`).
7. Measure the winner and the baselines on fresh noise (`measuring`).

The files
---------

    search.py                 The entry points, `fit_pattern` and `fit_ladder`. Start here.
    proposing.py              Steps 2 to 5 on one link, and the budget of the whole search.
    judge.py                  Step 6.
    measuring.py              Step 7.

    ladders.py                The types of ladders, and the one function that makes systems.
    operating_point.py        Where patterns are compared, and how error rates turn into dB.
    baselines.py              The conventional pattern and the standard's.
    effort.py                 What each --effort spends.
    starts.py                 The ladders that the breeding starts from.
    bank.py                   Those of them that won on other block sizes.
    exact_lengths.py          Patterns for frames of an exact length.
    code_choices.py           The codes and tails that a design chooses among.
    rounding.py               Keeps floating-point noise from steering a choice.

    breeding.py               The population, and its rounds.
    island.py                 One task of a round.
    standings.py              The cost by which ladders are ranked. It has two parts:
    codeword_pool.py            the floor, from the low-weight codewords found so far,
    waterfall_model.py          and the waterfall, from a regression on the counts so far.
    pattern_annealing.py      The kernel that lowers this cost by swapping bits.

    arp.py                    Almost regular permutations (ARP), and the moves between them.
    interleaver_annealing.py  Lowers one pattern's floor by such moves.

The terms
---------

    link             The encoders, the interleaver, the tails and the channel, for blocks of N bits.
    system           A link with a puncturing and a decoder: all that a simulation needs.
    spec             The user's settings for the search.
    ladder           Nested patterns, from the lowest rate to the highest. Each is a *rung*. The
                     code always handles ladders: a single pattern is a ladder of one rung.
    candidate        A ladder of systems that the decoder may try. A *finalist* comes from the
                     breeding. A *baseline* is the conventional ladder, or the standard's.
    leader           One of the ladders of the lowest cost so far: see `standings`.
    P(2)             The floor from input weight 2, averaged over all interleavers.
    FER              The frame error rate.
    waterfall        The Eb/N0 at which the FER is 1e-2.
    lateness         How many dB a pattern's waterfall lies above the best baseline's.
    margin           The most lateness that the user accepts.
    floor            The union bound on the FER, over the codewords that are known.
    operating point  The Eb/N0 at which a rung's patterns are compared, and the FER expected there.
    bit of a pattern A pattern has a row for each stream and a column for each step of its period.
                     Its entries are numbered row after row, so the systematic ones come first.
    digit            An entry of a pattern: 0 for a bit that isn't sent, and else 1. A *placed*
                     pattern has instead the *level* of the QAM symbol that carries the bit.
                     Level 1 is the best protected.
    place            A position in the unpunctured stream, which is the mother codeword.
    ones, copies     A codeword is given by its *ones*, the data bits that are 1. It stands for so
                     many *copies*: the shifts of itself that have the same weight.
                     A *frame's* `copies` are another thing: how often it sends each place.
    repeats          How often a frame sends the whole mother codeword, beside its pattern.
                     `Frame.repeats` is instead how often that fits into the frame, and at least 1.
    work unit        The time that the search for codewords takes for one branch. Budgets are in
                     these, never in seconds, so that a result doesn't depend on the machine.
"""
