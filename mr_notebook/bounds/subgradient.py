"""Subgradient steps: raise the price of whoever the best walks leave out, and lower it where they overlap."""

from collections.abc import Iterator

import numpy as np

from mr_notebook.bounds import arcs
from mr_notebook.bounds.job import Job
from mr_notebook.model.arrays import Floats
from mr_notebook.model.instance import Instance

MOST_GROUPS = 8
INERTIA = 0.3


def phase(job: Job, steps: int, share: float = 0.3) -> Iterator[float]:
    """Count down from 1 to 0 over some steps, or faster if they would use over a share of the budget."""
    began = job.left()
    for step in range(steps):
        spent = (began - job.left()) / (share * began) if 0 < began < np.inf else 0.0
        if step and spent >= 1:
            return
        job.spend()
        yield 1 - max(step / steps, min(spent, 0.99))


class Directions:
    """Turns subgradients into directions for the prices. Clients of similar speed form a group."""

    def __init__(self, instance: Instance) -> None:
        speed = instance.arrays.client_speed
        limits = np.quantile(speed, np.linspace(0, 1, MOST_GROUPS + 1), method="lower")
        self._group = np.unique(np.searchsorted(limits, speed), return_inverse=True)[1]
        self._last = np.zeros(len(speed))

    def group_means(self, values: Floats) -> Floats:
        """For each client, the mean of a value over its group."""
        return (np.bincount(self._group, values) / np.bincount(self._group))[self._group]

    def next(self, subgradient: Floats) -> Floats:
        """The subgradient with its extremes softened and each group's mean kept, and a little of the last.

        A walk may circle round a client many times, though a small cut in the price would stop it.
        """
        softened = 2 * (1 - np.sqrt(np.maximum(1 - subgradient, 0.0)))
        softened += 0.7 * np.clip(self.group_means(subgradient), -1, 1) - self.group_means(softened)
        self._last = INERTIA * self._last + (1 - INERTIA) * softened
        return self._last


def typical_waits(job: Job, least: Floats, factor: float) -> Floats:
    """Waits to start prices from: in each group, ``factor`` times the best plan's on average.

    They vary only with the ``least`` wait. Walks would pick out whoever the plan happens to serve late.
    """
    typical = 0.6 * least + Directions(job.instance).group_means(factor * job.latencies() - 0.6 * least)
    return np.maximum(typical, least)


def first_time_prices(job: Job, horizon: float) -> Floats:
    """Time prices [repairman, period]: half of the weight that waits in the best plan, shared by speed."""
    arrays = job.instance.arrays
    middles = (np.arange(arcs.PERIODS) + 0.5) * horizon / arcs.PERIODS
    waiting = ((arrays.ready < middles[:, None]) & (middles[:, None] < job.times())) @ arrays.weight
    shares = arrays.repairman_speed / (arrays.repairman_speed.sum() or 1.0)
    return np.outer(shares, 0.5 * waiting)
