"""What `throughput` gives: a table of modulation and coding schemes, or one of hybrid ARQ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from patternsearch.results.columns import Answer
from patternsearch.results.study import Study


class HarqCount(NamedTuple):
    """What became of some frames under hybrid ARQ."""

    throughput: float  # payload bits for each symbol
    transmissions: float  # the mean for a frame
    residual_fer: float  # the share that was still wrong after the last
    frames: int


@dataclass(frozen=True)
class Harq:
    """A ladder's counts by Es/N0 in dB, and its baseline's if that is a ladder too."""

    study: Study
    counts: dict[float, HarqCount]
    baseline_counts: dict[float, HarqCount]

    def rows(self) -> list[dict[str, Any]]:
        """Return a record for each Es/N0, as the JSON has it."""
        rows = []
        for esn0, count in self.counts.items():
            baseline = self.baseline_counts.get(esn0)
            rows.append(
                {
                    "esn0": esn0,
                    "throughput": count.throughput,
                    "baseline_throughput": baseline.throughput if baseline else None,
                    "transmissions": count.transmissions,
                    "residual_fer": count.residual_fer,
                    "frames": count.frames,
                }
            )
        return rows


@dataclass(frozen=True)
class Schemes:
    """A sweep's answers, as modulation and coding schemes."""

    unsorted: Sequence[Answer]

    @property
    def answers(self) -> list[Answer]:
        """The answers by rising Es/N0. Those that have none come last."""
        return sorted(self.unsorted, key=_esn0)

    def is_useful(self, answer: Answer) -> bool:
        """Return whether it has an Es/N0, and no other carries as much at a lower one."""
        return answer["esn0_db"] is not None and not any(
            _esn0(other) < _esn0(answer) and other["efficiency"] >= answer["efficiency"]
            for other in self.unsorted
        )

    def rows(self) -> list[dict[str, Any]]:
        """Return a record for each scheme, as the JSON has it."""
        return [
            {key: answer[key] for key in ("study", "efficiency", "esn0_db")}
            | {"useful": self.is_useful(answer)}
            for answer in self.answers
        ]


def _esn0(answer: Answer) -> float:
    return math.inf if answer["esn0_db"] is None else float(answer["esn0_db"])
