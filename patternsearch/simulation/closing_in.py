"""Find a threshold with few trials close to it.

From above, the progress of a trial's slowest iteration falls in a nearly straight line towards
zero. That line says where to try next, and is followed for the last cell. The constants are
empirical: `benchmarks.thresholds` compares the results with those of plain bisection.
"""

from patternsearch.simulation.trials import FAR, TARGET_BER, Step, Trials

_LOWEST_CELL, _FIRST_SCOUT, _SCOUTS_APART = 8, 40, 24
# A trial is through once its progress rises past this, if no floor lies in wait.
_RUNAWAY = 0.1
# A trial that gains less than this share of its confidence is at most a cell above the threshold.
_CRAWL = 0.002
# The line's usual slope, as gain in confidence for each cell, until two trials give a better one.
_USUAL_SLOPE = 0.005
# In cells: how far the line is trusted, by one trial and by two, and beyond which it is rough.
_TRUSTED, _ROUGH = (1.0, 1.6), 9


def _is_dying(earlier: Step, step: Step) -> bool:
    return step.gain < min(0.02, earlier.gain / 1.5) and step.error_rate > 0.02


class _Approach:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self.floor_is_low = False
        #: For each cell that passed, its slowest iteration.
        self.slowest: dict[int, Step] = {}

    def passes(self, cell: int, is_scouting: bool = False) -> bool:
        steps: list[Step] = []
        for step in self._trials.decode(cell):
            # The first step's gain includes all that was learnt before.
            earlier = steps[-1] if len(steps) > 1 else None
            steps.append(step)
            is_through = earlier and step.progress > max(_RUNAWAY, earlier.progress)
            if step.has_converged or (is_through and self.floor_is_low):
                if not self.slowest:
                    self.floor_is_low = self._trials.iterate().error_rate < TARGET_BER / 10
                self.slowest[cell] = min(steps[1:] or steps, key=lambda each: each.progress)
                return True
            crawls = step.gain < _CRAWL * step.before and step.progress < _RUNAWAY / 3
            if crawls or (is_scouting and earlier and _is_dying(earlier, step)):
                break
        self._trials.give_up()
        return False

    def line(self) -> tuple[float, float]:
        """How many cells below the lowest that passed the line reaches zero, and its trust."""
        (cell, step), *others = sorted(self.slowest.items())
        if others and (rise := others[0][1].progress - step.progress) > 0:
            return step.progress * (others[0][0] - cell) / rise, _TRUSTED[1]
        return step.gain / _USUAL_SLOPE, _TRUSTED[0]


def closed_in(trials: Trials) -> float | None:
    """The middle of the threshold's cell. None if it is far up, or if a floor may be what sets it."""
    approach, scouts = _Approach(trials), range(_FIRST_SCOUT, FAR + 1, _SCOUTS_APART)
    # A scout gives up too soon to count as a lower limit.
    low, high = _LOWEST_CELL, next((cell for cell in scouts if approach.passes(cell, True)), None)
    if high is None or not approach.floor_is_low:
        return None
    while high - low > 2:
        below, trusted = approach.line()
        if below <= trusted:
            return high - (1.5 if below >= 1.3 else 0.5)
        cell = round(high - below + (3 if below > _ROUGH else 1))
        cell = min(max(cell, low + 2), high - 1)
        low, high = (low, cell) if approach.passes(cell) else (cell, high)
    return low + 0.5
