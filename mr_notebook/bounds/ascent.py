"""Find good prices by subgradient steps, on tables that get finer as the gap closes."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from mr_notebook.bounds.job import Job
from mr_notebook.bounds.loads import Loads
from mr_notebook.bounds.master import Priced
from mr_notebook.bounds.terms import Quote, Terms, bound_from
from mr_notebook.bounds.walks import Effort, Walks
from mr_notebook.model.arrays import Floats

LEARN_EVERY = 5
COSTLY_FROM = 100_000
"""Clients times nodes from which a run has time for only some dozens of pricings."""


def phase(job: Job, steps: int, share: float = 0.3) -> Iterator[float]:
    """Count down from 1 to 0 over some steps, or faster if they would use over a share of the budget."""
    began = job.left()
    for step in range(steps):
        spent = (began - job.left()) / (share * began) if 0 < began < np.inf else 0.0
        if step and spent >= 1:
            return
        job.spend()
        yield 1 - max(step / steps, min(spent, 0.99))


def climb(
    job: Job,
    start: Floats,
    quote: Callable[[Floats], Quote],
    learn: Callable[[], object],
    found: Callable[[Priced], None],
    countdown: Iterator[float],
    stride: float,
    lowest: Any,
    inertia: float = 0.7,
) -> Priced:
    """Raise the price of whoever the best routes leave out, and lower it where they overlap."""
    weight = job.tables.weight / (job.tables.weight.mean() or 1.0)
    prices, direction, best = start, np.zeros(len(start)), Priced(start, start[:0], -np.inf)
    for step, left in enumerate(countdown, 1):
        answer = quote(prices)
        if (bound := bound_from(prices, answer.limits)) > best.bound:
            found(best := Priced(prices, answer.limits, bound))
        if not answer.subgradient.any():
            job.offer(answer.columns)
        direction += (np.maximum(answer.subgradient, -4) - direction) * max(1 - inertia, 1 / step)
        gap = (job.value - max(best.bound, job.bound)) / len(start)
        prices = np.maximum(lowest, prices + stride * left * gap * np.maximum(weight, 0.05) * direction)
        if step % LEARN_EVERY == 0:
            learn()
    return best


class WalkAscent:
    """The ascent for moving clients."""

    def __init__(self, job: Job) -> None:
        self.job, self.walks, self.terms = job, Walks(job.roads), Terms.total(job.instance)
        self.level, self.costly = 0, job.tables.reach.size > COSTLY_FROM
        waits, weight = job.latencies(), job.tables.weight
        if self.costly:
            # The plan's own waits lead further in the end, but even prices prove much at once.
            waits = np.maximum(job.tables.earliest_service, 0.9 * waits.mean())
        else:
            waits = waits + 0.3 * waits.mean()
        self.best = Priced(weight * waits, np.zeros(0), -np.inf)

    def effort(self, level: int) -> Effort | None:
        """Each level doubles the steps and widens the cells; None once memory allows no more."""
        tables = self.job.tables
        lasting = self.best.prices[tables.weight > 0] / tables.weight[tables.weight > 0]
        horizon = min(
            1.15 * lasting.max(initial=np.inf if not len(lasting) else 0), 2.5 * self.job.latencies().max()
        )
        least = 1.3 * self.job.latencies().mean() if self.costly else 0.0
        return walk_effort(self.job, max(horizon, least, 1e-200), level)

    def advance(self, steps: int) -> bool:
        """Climb on the next finer table, if there is one."""
        if (effort := self.effort(self.level)) is None:
            return False
        job, self.level = self.job, self.level + 1
        share, stride, inertia = (0.4, 0.17, 0.0) if self.costly else (0.1, 0.4, 0.7)
        self.best = climb(
            job,
            self.best.prices,
            lambda prices: self.walks.quote(prices, self.terms, effort),
            self.walks.learn,
            lambda priced: certify_walks(job, "walks", priced.bound, priced.prices, self.walks, effort),
            phase(job, steps, min(1.0, share * 1.8 ** (self.level - 1))),
            stride,
            job.tables.weight * job.tables.earliest_service,
            inertia,
        )
        return True


def walk_effort(job: Job, horizon: float, level: int) -> Effort | None:
    """Each level doubles the steps and widens the cells; None once memory allows no more."""
    most = Walks.most_labels(len(job.tables.weight)) // len(job.tables.places)
    steps = 64 << level
    if level > 6 or most < 16 or steps > 4 * most:
        return None
    return Effort(float(horizon), min(steps, most), min(1 << level, 16), 0.02 / max(1, level - 1))


def certify_walks(job: Job, kind: str, bound: float, prices: Floats, walks: Walks, effort: Effort) -> None:
    if bound > job.bound:
        job.certify(kind, bound, prices, walk_details(walks, effort))


def walk_details(walks: Walks, effort: Effort) -> dict[str, Any]:
    """What a certificate needs to build the same table."""
    return {**asdict(effort), "memory": walks.memory()}


class LoadAscent:
    """The ascent for standing clients."""

    def __init__(self, job: Job, loads: Loads) -> None:
        self.job, self.loads, self.level = job, loads, 0
        self.best = Priced(self._first_prices(), np.zeros(0), -np.inf)

    def advance(self, steps: int) -> bool:
        """Climb with wider cells, if they can be wider."""
        if self.level > 12:
            return False
        job, loads = self.job, self.loads
        loads.width, self.level = min(4 << self.level, 512), self.level + 1
        countdown = phase(job, steps, min(1.0, 0.4 + 0.2 * self.level))
        self.best = climb(
            job, self.best.prices, loads.quote, loads.learn, self.certify, countdown, 2, -np.inf
        )
        return True

    def certify(self, priced: Priced) -> None:
        if priced.bound > self.job.bound:
            details = {"width": self.loads.width, "neighbours": self.loads.neighbours}
            self.job.certify("loads", priced.bound, priced.prices, details)

    def _first_prices(self) -> Floats:
        """A client's own wait, and the delay that the legs around it cause to the clients after it."""
        tables, waits = self.job.tables, self.job.latencies()
        prices = tables.weight * waits
        for column in self.job.plan_columns():
            stops = [list(clients) for _, clients in column.stops or ()]
            legs = np.diff([0.0, *(waits[clients[0]] for clients in stops)])
            behind = np.cumsum([tables.weight[clients].sum() for clients in stops[::-1]])[::-1]
            for at, clients in enumerate(stops):
                prices[clients] += legs[max(0, at - 1) : at + 3].mean() * behind[at] / len(clients)
        return prices
