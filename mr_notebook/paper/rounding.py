"""Stage 4 of Sum-MR: the Append-path rounds, which turn the LP's fractions into walks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mr_notebook.model import checks
from mr_notebook.model.arrays import Bools, Floats, frozen
from mr_notebook.model.errors import InputError, shown
from mr_notebook.paper.metric import walk_times
from mr_notebook.paper.records import SLACK, Choice, Column, Iteration, Round, Timetable
from mr_notebook.paper.timetable import TimetableBuilder


def append_paths(
    solution: Iteration, *, randomised: bool = False, seed: int = 0, rounds_per_stamp: int | None = None
) -> Iterator[Round]:
    """Yield the rounds, until everyone is served.

    Parameters
    ----------
    solution : any iteration from `generate_columns`; the last is the best
    randomised : draw each walk with probability x/ω. Otherwise each repairman in turn takes the walk
        that serves most of the clients still waiting.
    rounds_per_stamp : 4ω unless given, as in the paper
    """
    if not isinstance(solution, Iteration):
        raise InputError(f"The solution is {shown(solution)}; give one iteration from generate_columns.")
    rng = np.random.default_rng(checks.whole(seed, "seed", least=0)) if randomised else None
    return _Rounding(solution, round_count(solution.omega, rounds_per_stamp), rng).rounds()


def round_count(omega: float, asked: int | None) -> int:
    """The number of rounds at each stamp."""
    return math.ceil(4 * omega) if asked is None else checks.whole(asked, "rounds_per_stamp", least=1)


def rounding_factor(solution: Iteration, rounds_per_stamp: int) -> float:
    """The proved limit on total latency over Σ stamp·y, if every round keeps its promise.

    Each stamp shrinks the shortfall against the LP by a factor, which must outrun the doubling of time.
    """
    shrink = (solution.omega / (solution.omega + 1)) ** rounds_per_stamp
    if shrink >= 0.5:
        return math.inf
    return 4 * rounds_per_stamp * solution.mu * (1 - shrink) / (1 - 2 * shrink)


def paper_timetable(
    solution: Iteration, rounds: Sequence[Round], *, rounds_per_stamp: int | None = None
) -> Timetable:
    """Time the rounds as the proof does: each has its slot, in which everyone goes out and comes back.

    Clients are at their places before their slot begins, so service is face to face.
    """
    stamps = solution.stamps
    metric = solution.stamps.metric
    builder = TimetableBuilder(metric.instance)
    builder.serve_at_once()
    for step in rounds:
        for choice in step.choices:
            if choice.pick is not None:
                walk = choice.pick.walk + choice.pick.walk[:1] * (len(choice.pick.walk) > 1)
                times = step.start + walk_times(metric, choice.repairman, walk)
                builder.travel(choice.repairman, walk, times, choice.served)
    later = metric.instance.tables.weight * (stamps.earliest > 0)
    fractional = float(later @ solution.y @ stamps.times)
    factor = rounding_factor(solution, round_count(solution.omega, rounds_per_stamp))
    return builder.timetable("sum", "meet", factor * fractional if fractional else 0.0)


class _Rounding:
    def __init__(self, solution: Iteration, per_stamp: int, rng: np.random.Generator | None) -> None:
        self.solution = solution
        self.per_stamp = per_stamp
        self.rng = rng
        self.stamps = solution.stamps
        self.metric = solution.stamps.metric
        self.weight = self.metric.instance.tables.weight
        self.waiting: Bools = self.stamps.earliest > 0

    def rounds(self) -> Iterator[Round]:
        last = len(self.stamps.times) - 1
        for stamp in range(last + 1):
            offers: list[list[tuple[Column, float]]] = [[] for _ in self.metric.depots]
            for column, x in self.solution.used(stamp):
                offers[column.repairman].append((column, 1.0 if stamp == last else x / self.solution.omega))
            share = self.solution.coverage[:, stamp]
            for number in range(1 if stamp == last else self.per_stamp):
                if not self.waiting.any():
                    return
                yield self._round(stamp, number, offers, share)

    def _round(
        self, stamp: int, number: int, offers: list[list[tuple[Column, float]]], share: Floats
    ) -> Round:
        before = self.waiting.copy()
        choices = tuple(self._turn(repairman, offer) for repairman, offer in enumerate(offers))
        slot = 2 * self.solution.mu * float(self.stamps.times[stamp])
        owed = float(self.weight @ (share * before))
        return Round(
            stamp=stamp,
            number=number,
            start=slot * (self.per_stamp + number),
            end=slot * (self.per_stamp + number + 1),
            choices=choices,
            waiting=frozen(before),
            coverage_before=frozen(share * before),
            coverage_after=frozen(share * self.waiting),
            gain=float(self.weight @ (before & ~self.waiting)),
            owed=owed,
            promised=owed / (self.solution.omega + 1),
        )

    def _turn(self, repairman: int, offer: list[tuple[Column, float]]) -> Choice:
        candidates = tuple(column for column, _ in offer)
        chances = tuple(chance for _, chance in offer)
        fresh = [[client for client in column.covers if self.waiting[client]] for column in candidates]
        gains = tuple(float(self.weight[clients].sum()) for clients in fresh)
        if self.rng is not None:
            at = int(np.searchsorted(np.cumsum(chances), self.rng.random(), side="right"))
        else:
            # The head count breaks ties, so that clients of weight 0 are not passed over.
            useful = [at for at, clients in enumerate(fresh) if clients]
            at = max(useful, key=lambda at: (gains[at], len(fresh[at])), default=len(offer))
        if at == len(offer):
            return Choice(repairman, candidates, chances, gains, None, (), self.metric.instance)
        pick = candidates[at]
        time = self.solution.mu * self.stamps.times[pick.stamp] * SLACK
        first = (
            self.metric.reach[np.ix_(np.array(fresh[at], int), self.metric.nodes(pick.walk))] <= time
        ).argmax(axis=1)
        self.waiting[fresh[at]] = False
        served = tuple((client, pick.walk[stop]) for client, stop in zip(fresh[at], first, strict=True))
        return Choice(repairman, candidates, chances, gains, pick, served, self.metric.instance)
