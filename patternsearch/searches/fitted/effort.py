"""What each value of --effort spends, and what it promises."""

from typing import NamedTuple


class Effort(NamedTuple):
    """The work of a search. Each share is of `proposing.search_budget`."""

    waterfall_errors: int  # counted to find the baseline's waterfall, at N = 512
    breeding_share: float
    rounds: int  # of the breeding
    estimated_leaders: int  # After each round, the operating point follows this many leaders.
    bank_starts: int  # for each period; see `bank`
    finalists: int  # The breeding can't tell which leaders converge best, so the judge gets these.
    judging_share: float
    design_factor: float  # on the shares for choosing the code, the tails and the interleaver
    promised_db: float  # the half-width of the required Eb/N0 at the target
    sharpening_share: float  # for narrowing that further, on each curve, where it is cheap
    deepest_fer: float | None  # where the curves end, if that is below the target
    may_end_early: bool  # whether the breeding stops where a baseline is as good as its leaders
    is_vetoed_by_curves: bool  # whether a baseline wins after all if its final curve is better


EFFORTS = {
    "quick": Effort(
        waterfall_errors=125,
        breeding_share=0.03,
        rounds=3,
        estimated_leaders=1,
        bank_starts=6,
        finalists=4,
        judging_share=0.03,
        design_factor=0.15,
        promised_db=0.2,
        sharpening_share=0.001,
        deepest_fer=None,
        may_end_early=True,
        is_vetoed_by_curves=True,  # Its judge is too brief to be sure.
    ),
    "usual": Effort(
        waterfall_errors=500,
        breeding_share=0.34,
        rounds=12,
        estimated_leaders=1,
        bank_starts=12,
        finalists=12,
        judging_share=0.34,
        design_factor=0.5,
        promised_db=0.1,
        sharpening_share=0.008,
        deepest_fer=None,
        may_end_early=True,
        is_vetoed_by_curves=False,
    ),
    "thorough": Effort(
        waterfall_errors=500,
        breeding_share=1.1,
        rounds=24,
        estimated_leaders=2,
        bank_starts=24,
        finalists=16,
        judging_share=1.4,
        design_factor=1.5,
        promised_db=0.1,
        sharpening_share=0.15,
        deepest_fer=1e-6,
        may_end_early=False,
        is_vetoed_by_curves=False,
    ),
}
