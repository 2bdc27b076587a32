"""One run of the bounds: its budget, and its dealings with the search."""

import math
from typing import Any

import numpy as np

from mr_notebook.bounds.terms import Column, Roads, StoppedError, whole_up
from mr_notebook.model.arrays import Floats
from mr_notebook.model.certificate import Certificate
from mr_notebook.model.errors import NoPlanError
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.run import Run
from mr_notebook.model.tables import Tables
from mr_notebook.model.visits import Visits, schedule, visits_of

MOST_CAPPED_QUOTES = 600


class Job:
    """Under an iteration cap the budget is a number of pricings, and no choice depends on the clock."""

    def __init__(self, instance: Instance, run: Run, objective: str, service: str, cap: int | None) -> None:
        self.instance, self.run = instance, run
        self.objective, self.service = objective, service
        self.cap = None if cap is None else min(cap, MOST_CAPPED_QUOTES)
        self.roads = Roads(instance, service, lambda: run.stopped)
        self.quotes = 0

    @property
    def tables(self) -> Tables:
        return self.instance.tables

    @property
    def value(self) -> float:
        return self.run.plan_value

    @property
    def bound(self) -> float:
        return self.run.certificate.bound if self.run.certificate else 0.0

    def seconds(self) -> float:
        return self.run.remaining

    def left(self) -> float:
        """What is left of the budget, in pricings or in seconds."""
        return self.run.remaining if self.cap is None else self.cap - self.quotes

    def spend(self) -> None:
        """Count one pricing, or raise `StoppedError`."""
        if self.run.stopped or self.left() <= 0:
            raise StoppedError
        self.quotes += 1

    def certify(
        self, kind: str, bound: float, prices: Any = (), details: dict[str, Any] | None = None
    ) -> None:
        if math.isfinite(bound) and (bound := whole_up(self.instance, self.objective, bound)) > self.bound:
            self.run.certify(Certificate(kind, bound, prices, details or {}), "bound")

    def offer(self, columns: list[Column]) -> None:
        """Hand the search a plan made of these routes, if they serve everyone."""
        visits: list[list[tuple[int, list[int]]]] = [[] for _ in self.tables.start]
        left = set(range(len(self.tables.weight)))
        for column in columns:
            for node, clients in column.stops or ():
                visits[column.repairman].append((node, [client for client in clients if client in left]))
                left -= set(clients)
        if not left:
            self.offer_visits(visits)

    def offer_visits(self, visits: Visits) -> None:
        try:
            plan = schedule(self.instance, visits, self.objective, self.service)
        except NoPlanError:  # a route took a detour that is not in the table
            return
        self.run.offer(plan, evaluate(self.instance, plan).value, "bound")

    def latencies(self) -> Floats:
        """Each client's wait in the best plan."""
        return self.times()

    def times(self) -> Floats:
        """The time of each client's handover in the best plan."""
        assert self.run.plan is not None
        return np.array([handover.time for handover in self.run.plan.handovers])

    def plan_columns(self) -> list[Column]:
        """The best plan's routes."""
        plan = self.run.plan
        assert plan is not None
        latency, returns = np.array([h.time for h in plan.handovers]), evaluate(self.instance, plan).returns
        columns = []
        for repairman, route in enumerate(visits_of(self.instance, plan)):
            covers = np.zeros(len(latency))
            covers[[client for _, clients in route for client in clients]] = 1
            home = returns.get(self.instance.repairmen[repairman].id, 0.0)
            stops = tuple((node, tuple(clients)) for node, clients in route)
            columns.append(
                Column(
                    repairman, covers, covers @ (self.tables.weight * latency) + home, stops, latency, home
                )
            )
        return columns
