"""Searches at a target, judged by `curve` with another seed. About 40 minutes.

`shallow`, `deep`, `others` or `speed` runs a part. For the last, PATTERNSEARCH_RELEASE names a
checkout.
"""

import sys
from typing import Any

import numpy as np

import patternsearch as ps
from benchmarks.judging import again, measured, stored
from benchmarks.measuring import RELEASED_PATTERNS, Targets, release_checkout, run_command
from patternsearch.results.curve import Gain, gain_between

_NONE = Gain(-np.inf, -np.inf, -np.inf)
_OTHERS: list[dict[str, Any]] = [
    {"standard": "lte", "size": 40, "target_fer": 1e-4},
    {"standard": "lte", "size": 104, "rate": "3/4", "decoder": "log-map", "target_fer": 1e-5},
    {"code": "lte", "size": 320, "interleaver": "umts", "rate": "2/3", "target_fer": 1e-5},
    {"code": "ccsds", "size": 1784, "interleaver": "ccsds", "rate": "2/3", "target_fer": 1e-4},
    {"interleaver": np.random.RandomState(1).permutation(256), "target_fer": 1e-5},
    {"standard": "lte", "size": 168, "rate": "6/7"},
    {"code": "lte", "size": 192, "interleaver": "design", "rate": "2/3"},
    *({"standard": "lte", "size": 256, "rate": "2/3", "seed": seed} for seed in (1, 2, 3)),
]


def _gain(ours: ps.Curve, theirs: ps.Curve) -> Gain:
    return gain_between(ours, theirs, ours.target_fer) or _NONE


def _text(gain: Gain) -> str:
    return "{:+.3f} dB ({:+.3f} to {:+.3f})".format(*gain)


def _over_the_baselines(study: ps.Study, precision: float) -> tuple[ps.Curve, Gain]:
    curves = {curve.pattern: again(curve, precision) for curve in study.curves}
    ours = curves[study.curves[0].pattern]
    return ours, min(_gain(ours, curves[rival.pattern]) for rival in study.rivals)


def _over_the_release(study: ps.Study, ours: ps.Curve, precision: float) -> Gain:
    pattern = RELEASED_PATTERNS[ours.link.size, str(study.spec.rates[0])]
    return _gain(ours, measured(pattern, ours.link, ours.decoder, ours.target_fer, precision))


def shallow(targets: Targets) -> None:
    for size, rate in RELEASED_PATTERNS:
        for fer, precision in ((1e-2, 0.006), (1e-4, 0.015)):
            study = stored(standard="lte", size=size, rate=rate, target_fer=fer)
            (ours, gain), name = _over_the_baselines(study, precision), f"{size}, {rate}, {fer:g}"
            targets.check(f"{name}, over the baselines", _text(gain), "-0.02", gain.db >= -0.02)
            if fer < 1e-2:
                gain = _over_the_release(study, ours, precision)
                targets.check(f"{name}, over the release", _text(gain), "-0.03", gain.db >= -0.03)


def deep(targets: Targets) -> None:
    gains = []
    for size, rate in list(RELEASED_PATTERNS)[:6]:
        study = stored(standard="lte", size=size, rate=rate, target_fer=1e-8)
        gains.append(gain := _over_the_release(study, again(study.curves[0], 0.08), 0.08))
        targets.check(
            f"{size}, {rate}, 1e-8, over the release", _text(gain), "-0.1", gain.db > -0.1
        )
    targets.at_least("their mean in dB", float(np.mean([gain.db for gain in gains])), 0.1)


def others(targets: Targets) -> None:
    for settings in _OTHERS:
        study = stored(**settings)
        printed, (_, gain) = (
            study.against_baselines()[0].gain or _NONE,
            _over_the_baselines(study, 0.04),
        )
        link, spec = study.link, study.spec
        name = (
            f"{link.code}, {link.size}, {spec.link.interleaver.name[:6]}, {spec.rates[0]}, "
            f"{spec.decoder.name}, {spec.target_fer:g}, seed {spec.seed}"
        )
        is_met = printed.low <= gain.db <= printed.high and gain.high >= 0
        targets.check(name, _text(gain), f"no loss, and the printed {_text(printed)}", is_met)


def speed(targets: Targets) -> None:
    release, words = release_checkout(), "search --code lte --rate 2/3 --decoder max-log"
    for checkout in ("", release):  # These compile.
        run_command(f"{words} --size 40 --interleaver design --period 4".split(), checkout)
    for size in (104, 512):
        command = f"{words} --size {size} --interleaver lte".split()
        (ours, memory, _), old = run_command(command), run_command(command, release)[0]
        targets.at_most(
            f"N = {size}: {ours:.0f} s, {memory:.2f} GB, over the release's {old:.0f} s",
            ours / old,
            1,
        )


def main(asked: list[str]) -> int:
    targets, parts = Targets(), {part.__name__: part for part in (shallow, deep, others, speed)}
    for name in asked or parts:
        parts[name](targets)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
