"""The rung for moving clients: find good prices on tables of walks that get finer as the gap closes."""

from collections.abc import Iterator

import numpy as np

from mr_notebook.bounds import arcs
from mr_notebook.bounds.bundle import Bundle, identical_repairmen, warm_bundle
from mr_notebook.bounds.job import Job
from mr_notebook.bounds.rung import Rung
from mr_notebook.bounds.terms import Priced, Terms, bound_from
from mr_notebook.bounds.walk_grid import labels_in_memory
from mr_notebook.bounds.walks import Effort, Walks, walk_details, warm_walks
from mr_notebook.model.arrays import Floats
from mr_notebook.model.features import BASIC, CAPACITIES, CONSTRAINTS, Support
from mr_notebook.model.instance import Instance

MOST_NODES = 3_000
LEVELS = ((64, 1, 0.04), (128, 2, 0.02), (256, 4, 0.0), (512, 8, 0.0), (1024, 16, 0.0), (2048, 16, 0.0))
"""The steps, width and stretch of ever finer tables."""
NOISE = 0.2
"""What a sampled walk may lose at each step, as a share of the gap for each client."""


def phase(job: Job, steps: int, share: float = 0.3) -> Iterator[float]:
    """Count down from 1 to 0 over some steps, or faster if they would use over a share of the budget."""
    began = job.left()
    for step in range(steps):
        spent = (began - job.left()) / (share * began) if 0 < began < np.inf else 0.0
        if step and spent >= 1:
            return
        job.spend()
        yield 1 - max(step / steps, min(spent, 0.99))


def walk_effort(job: Job, horizon: float, level: int) -> Effort | None:
    """The table for a level of `LEVELS`; None past the last, or once memory allows no more."""
    clients, nodes = job.tables.reach.shape
    labels = labels_in_memory(min(clients, 160 + clients / 4))
    if level >= len(LEVELS) or labels // nodes < max(16, LEVELS[level][0] // 2):
        return None
    if level and job.cap is not None and job.cap < 10 << level:  # a few pricings are meant to be quick
        return None
    steps, width, stretch = LEVELS[level]
    return Effort(
        float(horizon), min(steps, labels // nodes), width, 0.02 / max(1, level - 1), stretch, labels
    )


class WalkAscent:
    """Climbs one level at a time. ``best`` holds the best prices of the last level."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.walks = Walks(job.roads)
        self.terms = Terms.total(job.instance)
        self.level = 0
        self.lowest = job.tables.weight * job.tables.earliest_latency
        waits = job.latencies()
        prices = np.maximum(job.tables.weight * (0.5 * waits + 0.8 * waits.mean()), self.lowest)
        self.best = Priced(prices, np.zeros(0), -np.inf)
        self.walks.set_time_prices(first_time_prices(job, self._horizon()))

    def effort(self, level: int) -> Effort | None:
        """The table for a level, up to the time at which hardly anyone pays the best prices."""
        return walk_effort(self.job, self._horizon(), level)

    def advance(self, steps: int) -> bool:
        """Climb on the next finer table, if there is one."""
        if (effort := self.effort(self.level)) is None:
            return False
        job = self.job
        prices = self.best.prices
        weight = job.tables.weight / (job.tables.weight.mean() or 1.0)
        bundle = Bundle(identical_repairmen(job.instance), np.maximum(weight, 0.05), 0.3 * self._gap())
        self.level += 1
        for step, _ in enumerate(phase(job, steps, min(1.0, 0.1 * 1.8 ** (self.level - 1)))):
            pricing = self.walks.price(prices, self.terms, effort, NOISE * self._gap())
            priced = Priced(prices, pricing.limits, bound_from(prices, pricing.limits))
            if priced.bound > job.bound:
                job.certify("walks", priced.bound, prices, walk_details(self.walks, effort))
            prices = np.maximum(bundle.step(priced, pricing.columns), self.lowest)
            self.best = bundle.centre
            self.walks.learn()
            if job.bound >= job.cutoff or (step > 5 and bundle.promised < 0.04 * (job.value - job.bound)):
                break
        return job.bound < job.cutoff

    def _gap(self) -> float:
        """The gap that is left for each client, and never quite 0."""
        return (max(self.job.value - self.job.bound, 1e-6 * self.job.value) or 1.0) / len(self.lowest)

    def _horizon(self) -> float:
        tables = self.job.tables
        pays = tables.weight > 0
        paying_until = self.terms.ready[pays] + self.best.prices[pays] / tables.weight[pays]
        latest = np.minimum(paying_until, self.terms.until[pays]).max(initial=0.0)
        return float(max(min(1.1 * latest, 2.5 * self.job.times().max()), 1e-200))


def first_time_prices(job: Job, horizon: float) -> Floats:
    """Time prices [repairman, period]: a part of the weight that waits in the best plan, shared by speed."""
    arrays = job.instance.arrays
    middles = (np.arange(arcs.PERIODS) + 0.5) * horizon / arcs.PERIODS
    waiting = ((arrays.ready < middles[:, None]) & (middles[:, None] < job.times())) @ arrays.weight
    return 0.4 * waiting * (arrays.repairman_speed / (arrays.repairman_speed.sum() or 1.0))[:, None]


def _suits(instance: Instance) -> bool:
    return instance.table_cells <= 30_000_000 and len(instance.tables.places) <= MOST_NODES


def _climb(job: Job) -> None:
    ascent = WalkAscent(job)
    while ascent.advance(80):
        pass


_RELAXED = CAPACITIES | {"service_time"}
WALKS = Rung(
    "walks",
    ("sum",),
    Support(BASIC | CONSTRAINTS - _RELAXED, _RELAXED),
    _suits,
    _climb,
    (warm_walks, warm_bundle),
)
