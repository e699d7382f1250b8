"""The time and memory of searches on a given interleaver, and of a design. About six minutes.

PATTERNSEARCH_RELEASE names a checkout of version 1.0.0. Arguments go to our searches.
"""

import sys

from benchmarks.measuring import RATE_HALF, Targets, release_checkout, run_command

_SEARCH = "search --code lte --rate 2/3 --decoder max-log"


def main(more: list[str]) -> int:
    targets, release = Targets(), release_checkout()
    run_command(f"{_SEARCH} --size 40 --interleaver design --period 4".split())  # This compiles.
    run_command([*RATE_HALF, "--period", "2"], release)
    old, times = run_command(RATE_HALF, release)[0], []
    for size, kind in ((512, "lte"), (6144, "lte"), (512, "design")):
        seconds, memory, _ = run_command(
            [*f"{_SEARCH} --size {size} --interleaver {kind}".split(), *more]
        )
        targets.at_most(f"GB for {kind} {size}, which took {seconds:.0f} s", memory, 1)
        times.append(seconds)
    targets.at_most(f"N = 512 over the {old:.0f} s of rate-half in 1.0.0", times[0] / old, 4)
    targets.at_most("N = 6144 over N = 512", times[1] / times[0], 12)
    targets.at_most("a design over the search on a given interleaver", times[2] / times[0], 3)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
