"""What a route can earn, given prices on the clients. Every bound here is

sum of the prices − the most that each repairman could earn on his own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mr_notebook.model.arrays import Bools, Floats, Ints
from mr_notebook.model.tables import Tables

MARGIN = 4e-9
"""Taken off every bound. It covers rounding error, and the tolerance of `evaluate`."""


class StoppedError(Exception):
    """The run ended in the middle of pricing, which therefore proves nothing."""


@dataclass(frozen=True)
class Terms:
    """A client pays its price less ``weight × max(latency, floor)``, if served by ``until``.

    ``allowed`` [repairman, client] says who may serve it. A return costs ``home_rate`` for each unit of
    time, and must be made by ``home_by``.
    """

    weight: Floats
    floor: Floats
    until: Floats
    allowed: Bools
    home_rate: float
    home_by: float

    @classmethod
    def total(cls, tables: Tables) -> "Terms":
        """The terms whose bound is on the total wait."""
        count = len(tables.weight)
        everyone = np.ones((len(tables.start), count), bool)
        return cls(
            tables.weight,
            np.zeros(count),
            np.full(count, np.inf),
            everyone,
            float(tables.count_return),
            np.inf,
        )

    @classmethod
    def deadline(cls, tables: Tables, time: float) -> "Terms":
        """The terms under which a bound above 0 shows that not everyone can be served by a time."""
        none, home_by = np.zeros(len(tables.weight)), time if tables.count_return else np.inf
        return replace(cls.total(tables), weight=none, until=none + time, home_rate=0.0, home_by=home_by)

    def value(self, prices: Floats, latency: Floats) -> Floats:
        """What each client would pay; the last axis of ``latency`` is the client."""
        paid = prices - self.weight * np.maximum(np.minimum(latency, 1e200), self.floor)
        return np.where((latency <= self.until) & (latency < np.inf), np.maximum(paid, 0.0), 0.0)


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


class Quote(NamedTuple):
    """The answer to one set of prices: a limit on each repairman's earnings, and good routes.

    ``slope`` is how much of each client the best routes leave uncovered.
    """

    limits: Floats
    slope: Floats
    columns: list[Column]


def bound_from(prices: Floats, limits: Floats) -> float:
    """The bound that these prices prove."""
    return float(prices.sum() - limits.sum() - MARGIN * (np.abs(prices).sum() + np.abs(limits).sum()))


class Roads:
    """Driving times with every detour taken. That can only help a route, so bounds stay valid."""

    def __init__(self, tables: Tables, service: str, stopped: Callable[[], object] = bool) -> None:
        self.tables, self.meeting, self._stopped = tables, service == "meet", stopped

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


def whole_up(tables: Tables, objective: str, bound: float) -> float:
    """A bound rounded up, where every plan's value is a whole number."""
    return (
        float(np.ceil(bound))
        if tables.has_whole_times and (objective == "max" or not (tables.weight % 1).any())
        else bound
    )
