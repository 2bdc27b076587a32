"""Stage 6: from the paper's timetable to a plan worth driving.

Each repairman keeps the order of his timetable. He skips the stops that serve nobody and waits no longer
than he must, and each client takes the stop that suits the plan best. No new route is searched for.
"""

from dataclasses import dataclass

import numpy as np

from mr_notebook.model import checks
from mr_notebook.model.arrays import Floats, Ints
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.evaluate import evaluate
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import SERVICES, Plan
from mr_notebook.model.tables import Tables
from mr_notebook.model.visits import schedule
from mr_notebook.paper.records import NamedPlan, Timetable
from mr_notebook.paper.repair import Routes, make_drivable

_PASSES = 8


def trimmed_plan(instance: Instance, timetable: Timetable, *, service: str | None = None) -> Plan:
    """The timetable without its idle trips and needless waiting, timed on the true input.

    Everyone is served by the same repairman, at the same place and in the same order, unless a missing
    connection forbids it. Where the paper's model holds, nobody is served later.

    Raises
    ------
    NoPlanError
        If missing connections block the timetable and no way round them is found.
    """
    routes, service = _drivable(instance, timetable, service)
    return schedule(instance, routes, timetable.plan.objective, service)


def final_plan(instance: Instance, timetable: Timetable, *, service: str | None = None) -> Plan:
    """The improved plan: `trimmed_plan`, after a local search that is not in the paper.

    The search moves clients between the timetable's stops, and never makes the value worse.
    """
    routes, service = _drivable(instance, timetable, service)
    objective = timetable.plan.objective
    if instance.clients:
        routes = _Tidier(instance.tables, routes, objective, service).tidied()
    return schedule(instance, routes, objective, service)


def three_plans(
    instance: Instance, timetable: Timetable, *, service: str | None = None
) -> tuple[NamedPlan, NamedPlan, NamedPlan]:
    """The proof's timetable, the trimmed timetable and the improved plan, each with its value."""
    trimmed = trimmed_plan(instance, timetable, service=service)
    improved = final_plan(instance, timetable, service=service)
    return (
        NamedPlan(
            "proof's timetable",
            "The schedule that the paper's proof reasons about, idle trips and waiting included.",
            timetable.plan,
            timetable.value,
        ),
        NamedPlan(
            "trimmed timetable",
            "The same handovers in the same order, without idle trips and needless waiting.",
            trimmed,
            evaluate(instance, trimmed).value,
        ),
        NamedPlan(
            "improved plan",
            "The trimmed timetable after a local search, which is not in the paper.",
            improved,
            evaluate(instance, improved).value,
        ),
    )


def _drivable(instance: Instance, timetable: Timetable, service: str | None) -> tuple[Routes, str]:
    if not isinstance(timetable, Timetable):
        raise InputError(f"The timetable is {shown(timetable)}; give one from paper_timetable or a trace.")
    service = checks.choice(service or timetable.plan.service, "service", SERVICES)
    return make_drivable(instance.tables, _routes_of(instance, timetable.plan)), service


def _routes_of(instance: Instance, plan: Plan) -> Routes:
    """Every stop where a handover is possible, even an idle one, with the clients served there."""
    nodes = {instance.places[place].id: node for node, place in enumerate(instance.tables.places)}
    waiting: dict[tuple[str, str], list[tuple[float, int]]] = {}
    for client, handover in enumerate(plan.handovers):
        waiting.setdefault((handover.repairman, handover.place), []).append((handover.time, client))
    routes: Routes = []
    for route in plan.routes:
        visits = []
        for stop in reversed(route.stops):
            here = waiting.get((route.repairman, stop.place), [])
            waiting[route.repairman, stop.place] = [pair for pair in here if pair[0] < stop.arrive]
            if stop.place in nodes:
                visits.append((nodes[stop.place], [client for time, client in here if time >= stop.arrive]))
        routes.append(visits[::-1])
    return routes


@dataclass(frozen=True)
class _Timing:
    """A stop for each client, and the times that follow. Only stops in use have times."""

    stop_of: Ints
    arrive: Floats
    leave: Floats
    latency: Floats
    score: tuple[float, float]


class _Tidier:
    """Moves clients between the timetable's stops, which are numbered route after route."""

    def __init__(self, tables: Tables, routes: Routes, objective: str, service: str) -> None:
        self.tables, self.objective, self.meet = tables, objective, service == "meet"
        self.weight = tables.weight if objective == "sum" else np.ones(len(tables.weight))
        self.node = np.array([node for route in routes for node, _ in route], dtype=np.int64)
        self.bounds = np.cumsum([0] + [len(route) for route in routes])
        self.owner = np.repeat(np.arange(len(routes)), np.diff(self.bounds))
        self.reach = tables.reach[:, self.node]
        stop_of = np.empty(len(tables.weight), dtype=np.int64)
        for stop, (_, clients) in enumerate(visit for route in routes for visit in route):
            stop_of[clients] = stop
        self.best = self._time(stop_of)

    def tidied(self) -> Routes:
        # Standing clients on a single route leave nothing to choose.
        free = np.isfinite(self.reach).sum(axis=1) > 1
        for _ in range(_PASSES):
            before = self.best
            self._settle()
            for stop in np.unique(self.best.stop_of[free]):
                self._relieve(stop)
            if self.best is before:
                break
        self._settle()
        routes: Routes = [[] for _ in self.tables.start]
        for stop in np.unique(self.best.stop_of):
            clients = np.flatnonzero(self.best.stop_of == stop).tolist()
            routes[self.owner[stop]].append((int(self.node[stop]), clients))
        return routes

    def _settle(self) -> None:
        """Give each client the earliest stop in use that it can take without holding anyone up."""
        while True:
            now = self.best
            used, keepers = np.unique(now.stop_of, return_index=True)
            offered = np.maximum(self.reach[:, used], now.arrive[used])
            if self.meet:
                offered[self.reach[:, used] > now.leave[used] * (1 + 1e-12)] = np.inf
            moved = np.where(offered.min(axis=1) <= now.latency, used[offered.argmin(axis=1)], now.stop_of)
            # Where a detour beats the direct way, emptying a stop can cost time.
            cautious = moved.copy()
            cautious[keepers] = used
            if not (self._try(moved) or self._try(cautious)):
                return

    def _relieve(self, stop: int) -> None:
        """Try sending elsewhere all of a stop's clients, or the one who is served last there."""
        for everyone in (True, False):
            clients = np.flatnonzero(self.best.stop_of == stop)
            if len(clients) < (1 if everyone else 2):
                return
            if not everyone:
                clients = clients[[self.best.latency[clients].argmax()]]
            cost = self._moving_cost(clients)
            cost[:, stop] = np.inf
            if np.isfinite(cost.min(axis=1)).all():
                moved = self.best.stop_of.copy()
                moved[clients] = cost.argmin(axis=1)
                self._try(moved)

    def _moving_cost(self, clients: Ints) -> Floats:
        """An estimate [client, stop] of its own wait there plus the delay to those served later."""
        now, tables = self.best, self.tables
        every, used = np.arange(len(self.node)), np.unique(now.stop_of)
        padded = np.concatenate([[-1], used, [len(every)]])
        before, after = (
            padded[np.searchsorted(used, every)],
            padded[np.searchsorted(used, every, "right") + 1],
        )
        first, last = before < self.bounds[self.owner], after >= self.bounds[self.owner + 1]
        after = np.where(last, every, after)
        origin = np.where(first, tables.start[self.owner], self.node[before])
        arrive = np.where(first, 0.0, now.leave[before]) + self._drive(self.owner, origin, self.node)
        served = np.maximum(self.reach[clients], arrive)
        leave = np.maximum(arrive + tables.stop_time, now.leave)
        onward = self._drive(self.owner, self.node, self.node[after]) - now.arrive[after]
        delay = np.maximum(0.0, (np.maximum(leave, served) if self.meet else leave) + onward)
        load = np.bincount(now.stop_of, self.weight, len(every)).cumsum()
        behind = load[self.bounds[self.owner + 1] - 1] - load
        with np.errstate(invalid="ignore"):
            cost = self.weight[clients, None] * served + behind * delay
        return np.where(np.isnan(cost), np.inf, cost)

    def _try(self, stop_of: Ints) -> bool:
        if np.array_equal(stop_of, self.best.stop_of):
            return False
        timing = self._time(stop_of)
        fewer_stops = len(np.unique(stop_of)) < len(np.unique(self.best.stop_of))
        if timing.score < self.best.score or (timing.score == self.best.score and fewer_stops):
            self.best = timing
        return self.best is timing

    def _time(self, stop_of: Ints) -> _Timing:
        tables, used = self.tables, np.unique(stop_of)
        own = self.reach[np.arange(len(stop_of)), stop_of]
        arrive, leave, held = np.zeros((3, len(self.node)))
        if self.meet:
            np.maximum.at(held, stop_of, own)
        returns = [0.0]
        for stops in np.split(used, np.flatnonzero(np.diff(self.owner[used])) + 1):
            repairman = self.owner[stops[0]]
            nodes = np.concatenate([tables.start[[repairman]], self.node[stops], tables.start[[repairman]]])
            legs = self._drive(repairman, nodes[:-1], nodes[1:])
            unhindered = (legs[:-1] + tables.stop_time).cumsum()
            if np.isinf(unhindered[-1] + (legs[-1] if tables.count_return else 0.0)):
                return _Timing(stop_of, arrive, leave, own, (np.inf, np.inf))
            leave[stops] = unhindered + np.maximum.accumulate(np.maximum(held[stops] - unhindered, 0.0))
            arrive[stops] = np.concatenate([[0.0], leave[stops[:-1]]]) + legs[:-1]
            if tables.count_return:
                returns.append(leave[stops[-1]] + legs[-1])
        latency = np.maximum(own, arrive[stop_of])
        total = float(self.weight @ latency + sum(returns))
        score = (total, latency.sum()) if self.objective == "sum" else (max(latency.max(), *returns), total)
        return _Timing(stop_of, arrive, leave, latency, score)

    def _drive(self, repairmen: Ints, origins: Ints, destinations: Ints) -> Floats:
        speed = self.tables.speed[repairmen]
        moving = self.tables.distance[origins, destinations] / np.where(speed > 0, speed, 1.0)
        return np.where(speed > 0, moving, self.tables.first_drive[repairmen, destinations])
