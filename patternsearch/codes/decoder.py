"""The settings of the iterative decoder."""

from dataclasses import dataclass

LOG_MAP, MAX_LOG = "log-map", "max-log"
USUAL_SCALE = 0.75
USUAL_ITERATIONS = 8


@dataclass(frozen=True)
class Decoder:
    """`scale` multiplies max-log's extrinsic output, and is 1 for log-MAP."""

    name: str = LOG_MAP
    scale: float = 1.0
    iterations: int = USUAL_ITERATIONS
    early_stop: bool = True

    @property
    def is_max_log(self) -> bool:
        return self.name == MAX_LOG

    def __str__(self) -> str:
        return f"max-log scaled by {self.scale:g}" if self.is_max_log else "log-MAP"


USUAL_MAX_LOG = Decoder(MAX_LOG, USUAL_SCALE)


def iterations_in_words(count: int, early_stop: bool = True) -> str:
    return "1 iteration" if count == 1 else f"{'up to ' * early_stop}{count} iterations"
