"""What a route can earn, given prices on the clients. Every bound here is

sum of the prices − the most that each repairman could earn on his own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mr_notebook.model.arrays import Bools, Floats, Ints
from mr_notebook.model.instance import Instance
from mr_notebook.model.tables import Tables

MARGIN = 4e-9
"""Taken off every bound. It covers rounding error, and the tolerance of `evaluate`."""


class StoppedError(Exception):
    """The run ended in the middle of pricing, which therefore proves nothing."""


@dataclass(frozen=True)
class Terms:
    """What a client pays to a route that serves it, and what a route may do. All times are clock times.

    It pays its price less ``weight × (max(time, floor) − ready)`` and less the node's fee, if it is served
    by ``until``.

    Attributes
    ----------
    allowed : [repairman, client], who may serve it
    home_rate : what the return costs for each unit of time
    leave_by : [repairman, node], the latest time at which he may leave the node
    fees : [client, node], or None if there are none; infinity forbids the handover
    """

    weight: Floats
    ready: Floats
    floor: Floats
    until: Floats
    allowed: Bools
    home_rate: float
    leave_by: Floats
    fees: Floats | None = None

    @classmethod
    def total(cls, instance: Instance) -> "Terms":
        """The terms whose bound is on the total wait."""
        tables = instance.tables
        count = len(tables.weight)
        return cls(
            weight=tables.weight,
            ready=np.zeros(count),
            floor=np.zeros(count),
            until=np.full(count, np.inf),
            allowed=np.ones((len(tables.start), count), bool),
            home_rate=float(tables.count_return),
            leave_by=np.full(tables.first_drive.shape, np.inf),
        )

    @classmethod
    def deadline(cls, instance: Instance, wait: float) -> "Terms":
        """The terms under which a bound above 0 shows that someone must wait for longer than this."""
        total = cls.total(instance)
        leave_by = total.leave_by
        if instance.count_return:
            back = instance.tables.earliest_return
            leave_by = np.minimum(leave_by, np.where(np.isinf(back), -1.0, wait - back))
        return replace(
            total,
            weight=np.zeros(len(total.weight)),
            until=np.minimum(total.until, total.ready + wait),
            home_rate=0.0,
            leave_by=leave_by,
        )

    def value(self, prices: Floats, time: Floats) -> Floats:
        """What each client would pay before fees; the last axis of ``time`` is the client."""
        paid = prices - self.weight * (np.maximum(np.minimum(time, 1e200), self.floor) - self.ready)
        return np.where((time <= self.until) & (time < np.inf), np.maximum(paid, 0.0), 0.0)


class Column(NamedTuple):
    """A route for the LP, and how often it serves each client.

    One that is only possible in a relaxation has no ``stops`` and no ``latency`` [client].
    """

    repairman: int
    covers: Floats
    cost: float
    stops: tuple[tuple[int, tuple[int, ...]], ...] | None = None
    latency: Floats | None = None
    home: float = 0.0

    def under(self, terms: Terms) -> "Column":
        """The same route, serving only those whom other terms allow, at those terms' cost."""
        assert self.latency is not None
        covers = self.covers * (terms.allowed[self.repairman] & (self.latency <= terms.until))
        waits = np.maximum(np.where(covers > 0, self.latency, 0.0), terms.floor)
        return self._replace(
            covers=covers, cost=float(covers @ (terms.weight * waits) + terms.home_rate * self.home)
        )


class Pricing(NamedTuple):
    """The answer to one set of prices: a limit on each repairman's earnings, and good routes.

    ``subgradient`` is how much of each client the best routes leave uncovered.
    """

    limits: Floats
    subgradient: Floats
    columns: list[Column]


Quote = Pricing


@dataclass(frozen=True)
class Priced:
    """Prices, each repairman's limit under them, and the bound that follows."""

    prices: Floats
    limits: Floats
    bound: float


def bound_from(prices: Floats, limits: Floats) -> float:
    """The bound that these prices prove."""
    return float(prices.sum() - limits.sum() - MARGIN * (np.abs(prices).sum() + np.abs(limits).sum()))


class Roads:
    """Driving times with every detour taken. That can only help a route, so bounds stay valid."""

    def __init__(self, instance: Instance, service: str, stopped: Callable[[], object] = bool) -> None:
        self.instance = instance
        self.meeting = service == "meet"
        self._stopped = stopped

    @property
    def tables(self) -> Tables:
        return self.instance.tables

    def go_on(self) -> None:
        """Raise `StoppedError` if the run has ended."""
        if self._stopped():
            raise StoppedError

    @cached_property
    def distance(self) -> Floats:
        if self.tables.obeys_triangle:
            return self.tables.distance
        closed = self.tables.distance.copy()
        for via in range(len(closed)):
            self.go_on()
            np.minimum(closed, closed[:, via, None] + closed[via], out=closed)
        return closed

    def drive(self, repairman: int) -> Floats:
        """The time [from, to]. A parked repairman can only be at the twins of his start."""
        speed, first = self.tables.speed[repairman], self.tables.first_drive[repairman]
        return self.distance / speed if speed else first[:, None] + first

    def squads(self, allowed: Bools, most: int = 4) -> list[Ints]:
        """Repairmen who can share one table of walks, each squad with its fastest first.

        Past ``most`` speeds, the slower are treated as the faster.
        """
        tables = self.tables
        speeds = np.unique(tables.speed[tables.speed > 0])
        tops = np.array([part[-1] for part in np.array_split(speeds, most) if len(part)])
        squads: dict[tuple[object, ...], list[int]] = {}
        for repairman in np.argsort(-tables.speed, kind="stable").tolist():
            speed = tables.speed[repairman]
            tier = np.searchsorted(tops, speed) if speed else -1 - tables.start[repairman]
            home = tables.start[repairman] if tables.count_return and len(set(tables.start)) <= most else -1
            squads.setdefault((tier, home, allowed[repairman].tobytes()), []).append(repairman)
        return [np.array(squad) for squad in squads.values()]


def whole_up(instance: Instance, objective: str, bound: float) -> float:
    """A bound rounded up, where every plan's value is a whole number."""
    tables = instance.tables
    return (
        float(np.ceil(bound))
        if tables.has_whole_times and (objective == "max" or not (tables.weight % 1).any())
        else bound
    )
