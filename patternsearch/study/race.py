"""Let the simulator choose among codes: first in the waterfall, and then ever deeper.

Entrants meet the same noise. Once a budget can see no deeper, what a code loses at the study's
Eb/N0 is its floor there, plus what it was seen to lose beyond its floor, falling as it fell so far.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from patternsearch.codes import limits
from patternsearch.codes.decoder import Decoder
from patternsearch.codes.link import Puncturing
from patternsearch.codes.pattern import Pattern
from patternsearch.results.candidate import Candidate, floor_at, floor_of, link_of
from patternsearch.simulation.counts import (
    ENOUGH_ERRORS,
    GRID_DB,
    WATERFALL,
    Count,
    Waterfall,
    count_errors,
    frame_steps,
    is_worse,
    parts_of,
)
from patternsearch.simulation.frames import noise_stream
from patternsearch.strategies.fitted.trials import STEEPENING
from patternsearch.work import Task, Work

# The shares of the budget, and how many of the challengers go on from each deeper round.
_WATERFALL_SHARE = 0.2
_ROUNDS = ((0.12, 6), (0.16, 3), (0.22, 3))
_AIMED_ERRORS = 25
_FIRST_WAVE = 10_000
# A fuller spectrum raises any floor a little, so a smaller rise says nothing against the leader.
_SURPRISE = 10

Recount = Callable[[Sequence[Candidate]], list[Candidate]]
Vet = Callable[[Candidate], Candidate]


class Outcome(NamedTuple):
    winner: Candidate
    deepest: float  # the last Eb/N0 that was simulated
    within_margin: set[Puncturing]
    recounted: list[Candidate]

    def latest(self, entrant: Candidate) -> Candidate:
        """With the fullest spectrum that the race had for it."""
        same = (c for c in self.recounted if (c.pattern, c.link) == (entrant.pattern, entrant.link))
        best = next(same, entrant)
        return replace(entrant, spectrum=best.spectrum, complete_to=best.complete_to)


@dataclass(eq=False)
class _Record:
    """An entrant, and its counts by Eb/N0, in the order in which they were taken."""

    entrant: Candidate
    is_baseline: bool
    counts: dict[float, Count]

    def trend(self, ebn0: float, slope: float) -> float:
        """The frame error rate to expect, from the deepest count and the fall up to it."""
        levels = list(self.counts)
        last, top = self.counts[levels[-1]], self.counts[levels[0]]
        if levels[-1] == ebn0 and last.errors >= _AIMED_ERRORS:
            return last.rate
        # Only what chance can't explain counts as a loss beyond the floor.
        expected = floor_at(self.entrant, levels[-1]) * last.frames
        excess = max(0.0, last.errors - expected - math.sqrt(expected)) / last.frames
        if excess and levels[-1] - levels[0] > 2 * GRID_DB:
            slope = math.log(top.rate / excess) / (levels[-1] - levels[0])
        fall = math.exp(min(50, -max(slope, 0) * (ebn0 - levels[-1])))
        return floor_at(self.entrant, ebn0) + excess * fall


@dataclass(frozen=True)
class Race:
    """`waterfall` is the best baseline's. The check afterwards shares the budget of `steps`."""

    decoder: Decoder
    ebn0: float
    margin: float
    seed: int
    waterfall: Waterfall
    steps: float
    work: Work
    #: It tells one study's races apart.
    prefix: str = ""

    def run(
        self,
        challengers: Sequence[Candidate],
        baselines: Sequence[Candidate],
        recount: Recount,
        favourite: Pattern | None = None,
        vet: Vet = lambda leader: leader,
    ) -> Outcome:
        """`recount` gives the last few a fuller spectrum, before their floors decide anything.

        Within the margin, the favourite is sure of a place among them. `vet` gives the leader the
        fullest of all.
        """
        early = _WATERFALL_SHARE + sum(share for share, _ in _ROUNDS[:-1])
        self.work.begin("Racing in the simulator", self.steps * early)
        usual = [_Record(c, True, {}) for c in baselines]
        twins = {(c.pattern, c.link) for c in baselines}
        records = [_Record(c, False, {}) for c in challengers if (c.pattern, c.link) not in twins]
        records = self._within_margin(records + usual)
        within_margin, level = {record.entrant.pattern for record in records}, self._edge
        latest: list[Candidate] = []
        for turn, (share, survivors) in enumerate(_ROUNDS):
            if turn == len(_ROUNDS) - 1:
                last = [record for record in records if not record.is_baseline] + usual
                latest = recount([record.entrant for record in last])
                for record, entrant in zip(last, latest, strict=True):
                    record.entrant = entrant
                self.work.begin("Racing the last few", self.steps * share)
            frames = self._frames(records, share, iterations=2.5, baseline_weight=0.3)
            level = self._deepest(records, _AIMED_ERRORS / frames)
            if len(records) > 1:
                self._count(f"{self.prefix}race/{turn}", records, level, frames)
                records = self._ranked(records, level)
            behind = [record for record in records if not record.is_baseline][survivors:]
            records = [r for r in records if r not in behind or r.entrant.pattern == favourite]
        winner, vetted = self._vetted(records, level, vet)
        return Outcome(winner, level, within_margin, [*vetted, *latest])

    def _vetted(
        self, records: list[_Record], level: float, vet: Vet
    ) -> tuple[Candidate, list[Candidate]]:
        """The winner, and all that were vetted: one that hid a light codeword is ranked again."""
        vetted: list[_Record] = []
        while (leader := records[0]) not in vetted:
            assumed, leader.entrant = floor_of(leader.entrant), vet(leader.entrant)
            vetted.append(leader)
            if len(records) > 1 and floor_of(leader.entrant) > _SURPRISE * assumed:
                records = self._ranked(records, level)
        return leader.entrant, [record.entrant for record in vetted]

    @property
    def _edge(self) -> float:
        return round(min(self.waterfall.ebn0 + self.margin, limits.MAX_EBN0), 3)

    def _frames(
        self, records: Sequence[_Record], share: float, iterations: float, baseline_weight: float
    ) -> int:
        each = frame_steps(link_of(records[0].entrant), self.decoder, iterations)
        entrants = sum(baseline_weight if record.is_baseline else 1 for record in records)
        return math.ceil(self.steps * share / each / entrants)

    def _within_margin(self, records: list[_Record]) -> list[_Record]:
        """Count those near the line twice more. A challenger that is still on it is out."""
        doubtful = records
        for turn, share in enumerate((0.4, 0.3, 0.3)):
            if doubtful:
                frames = self._frames(doubtful, _WATERFALL_SHARE * share, 4, 1)
                self._count(f"{self.prefix}waterfall/{turn}", doubtful, self._edge, frames)
            doubtful = [r for r in doubtful if abs(self._deviations(r)) < 2.5]
        best = min((r for r in records if r.is_baseline), key=lambda r: r.counts[self._edge].rate)
        return [
            r for r in records if r is best or self._deviations(r) < (1 if r.is_baseline else -1)
        ]

    def _deviations(self, record: _Record) -> float:
        errors, frames = record.counts[self._edge]
        return (errors - WATERFALL * frames) / math.sqrt(WATERFALL * frames)

    def _deepest(self, records: Sequence[_Record], rate: float) -> float:
        """The Eb/N0, up to the study's, at which the leaders should lose about this share."""

        def expected(record: _Record, ebn0: float) -> float:
            deepest = list(record.counts)[-1]
            fall = self.waterfall.slope * STEEPENING
            seen = record.counts[deepest].rate * math.exp(min(50, -fall * (ebn0 - deepest)))
            return max(seen, record.trend(ebn0, fall))

        level = math.floor(list(records[0].counts)[-1] / GRID_DB + 1e-6) * GRID_DB
        while level < self.ebn0:
            rates = sorted(expected(record, level + GRID_DB) for record in records)
            if rates[len(rates) // 4] < rate:
                break
            level += GRID_DB
        return min(round(level, 2), self.ebn0)

    def _ranked(self, records: Sequence[_Record], level: float) -> list[_Record]:
        """By the expected loss, but the lowest floor leads those that can't be told apart."""
        ranked = sorted(
            records, key=lambda r: (r.trend(self.ebn0, self.waterfall.slope), not r.is_baseline)
        )
        tied = [r for r in ranked if not is_worse(r.counts[level], ranked[0].counts[level])]
        leader = min(tied, key=lambda r: (floor_at(r.entrant, self.ebn0), not r.is_baseline))
        return [leader, *(record for record in ranked if record is not leader)]

    def _count(self, name: str, records: Sequence[_Record], ebn0: float, frames: int) -> None:
        """In waves that grow, so that one with enough errors stops early."""
        stream, done = noise_stream(name, self.seed), 0
        each = frame_steps(link_of(records[0].entrant), self.decoder, 2.5)
        subjects = [
            (r.entrant.pattern, r.entrant.link, self.decoder, ebn0, stream) for r in records
        ]
        new = [Count() for _ in records]
        while done < frames:
            wave = range(done, min(frames, max(4 * done, _FIRST_WAVE)))
            running = [index for index, count in enumerate(new) if count.errors < ENOUGH_ERRORS]
            parts = [(index, part) for index in running for part in parts_of(wave, each)]
            tasks = [
                Task(
                    f"{name}/{i}/{part.start}", count_errors, (*subjects[i], part), len(part) * each
                )
                for i, part in parts
            ]
            for (index, _), count in zip(parts, self.work.run(tasks), strict=True):
                new[index] = new[index].plus(Count(*count))
            done = wave.stop
        for record, count in zip(records, new, strict=True):
            record.counts[ebn0] = record.counts.get(ebn0, Count()).plus(count)
