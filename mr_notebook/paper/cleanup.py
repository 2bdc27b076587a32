"""From the paper's timetable to a plan worth driving, in two steps that are recorded apart.

Trimming skips the stops that serve nobody and waits no longer than it must. Improving is our own local
search: each repairman keeps the order of his timetable, and each client takes the stop that suits the plan.
"""

from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from mr_notebook.checking.evaluate import evaluate
from mr_notebook.model import checks, timing
from mr_notebook.model.arrays import Floats, Ints
from mr_notebook.model.errors import InputError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import SERVICES, Plan
from mr_notebook.model.tables import Tables
from mr_notebook.model.visits import schedule
from mr_notebook.paper.metric import check_takes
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
    return _timed(instance, routes, timetable.plan.objective, service)


def final_plan(instance: Instance, timetable: Timetable, *, service: str | None = None) -> Plan:
    """The improved plan: `trimmed_plan`, after a local search that is not in the paper.

    The search moves clients between the timetable's stops, and never makes the value worse.
    """
    routes, service = _drivable(instance, timetable, service)
    objective = timetable.plan.objective
    if instance.clients:
        routes = _LocalSearch(instance.tables, routes, objective, service).improved()
    return _timed(instance, routes, objective, service)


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


def _timed(instance: Instance, routes: Routes, objective: str, service: str) -> Plan:
    """Drive the routes, and at each stop serve the clients as they come."""
    reach = instance.tables.reach
    visits = []
    for route in routes:
        serving = groupby((visit for visit in route if visit[1]), key=itemgetter(0))
        joined = [(node, [client for _, some in together for client in some]) for node, together in serving]
        visits.append([(node, sorted(own, key=reach[:, node].__getitem__)) for node, own in joined])
    return schedule(instance, visits, objective, service)


def _drivable(instance: Instance, timetable: Timetable, service: str | None) -> tuple[Routes, str]:
    if not isinstance(timetable, Timetable):
        raise InputError(f"The timetable is {shown(timetable)}; give one from paper_timetable or a trace.")
    check_takes(instance)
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
    """A stop for each client, and the times that follow. Only stops in use have times.

    ``back`` is when each repairman is home again, or 0 where that does not count.
    """

    stop_of: Ints
    arrive: Floats
    leave: Floats
    back: Floats
    latency: Floats
    score: tuple[float, float]


class _LocalSearch:
    """Moves clients between the timetable's stops, which are numbered route after route."""

    def __init__(self, tables: Tables, routes: Routes, objective: str, service: str) -> None:
        self.tables = tables
        self.objective = objective
        self.meet = service == "meet"
        self.weight = tables.weight if objective == "sum" else np.ones(len(tables.weight))
        self.node = np.array([node for route in routes for node, _ in route], dtype=np.int64)
        self.bounds = np.cumsum([0] + [len(route) for route in routes])
        self.owner = np.repeat(np.arange(len(routes)), np.diff(self.bounds))
        self.reach = tables.reach[:, self.node]
        stop_of = np.empty(len(tables.weight), dtype=np.int64)
        for stop, (_, clients) in enumerate(visit for route in routes for visit in route):
            stop_of[clients] = stop
        blank = np.zeros(len(self.node))
        self.best = _Timing(stop_of, blank, blank, np.zeros(len(routes)), blank, (np.inf, np.inf))
        self.best = self._time(stop_of, np.arange(len(routes)))

    def improved(self) -> Routes:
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
        now = self.best
        tables = self.tables
        every = np.arange(len(self.node))
        used = np.unique(now.stop_of)
        padded = np.concatenate([[-1], used, [len(every)]])
        before = padded[np.searchsorted(used, every)]
        after = padded[np.searchsorted(used, every, "right") + 1]
        first = before < self.bounds[self.owner]
        last = after >= self.bounds[self.owner + 1]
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
        moved = stop_of != self.best.stop_of
        trial = self._time(
            stop_of, np.union1d(self.owner[stop_of[moved]], self.owner[self.best.stop_of[moved]])
        )
        fewer_stops = len(np.unique(stop_of)) < len(np.unique(self.best.stop_of))
        if trial.score < self.best.score or (trial.score == self.best.score and fewer_stops):
            self.best = trial
        return self.best is trial

    def _time(self, stop_of: Ints, changed: Ints) -> _Timing:
        """Time the routes of the repairmen in ``changed`` again, and keep the others."""
        arrive = self.best.arrive.copy()
        leave = self.best.leave.copy()
        back = self.best.back.copy()
        own = self.reach[np.arange(len(stop_of)), stop_of]
        latest = np.full(len(self.node), -np.inf)
        np.maximum.at(latest, stop_of, own)
        for repairman in changed.tolist():
            span = slice(*self.bounds[repairman : repairman + 2])
            stops = span.start + np.flatnonzero(latest[span] >= 0)
            arrive[span] = leave[span] = 0.0
            arrive[stops], leave[stops], back[repairman] = self._time_route(repairman, stops, latest[stops])
        latency = np.maximum(own, arrive[stop_of])
        if np.isinf(latency).any() or np.isinf(back).any():
            return _Timing(stop_of, arrive, leave, back, latency, (np.inf, np.inf))
        total = float(self.weight @ latency + back.sum())
        score = (total, latency.sum()) if self.objective == "sum" else (max(latency.max(), back.max()), total)
        return _Timing(stop_of, arrive, leave, back, latency, score)

    def _time_route(
        self, repairman: int, stops: Ints, latest: Floats
    ) -> tuple[list[float], list[float], float]:
        """Each stop's arrival and leaving, given when its ``latest`` client comes, and the return."""
        start = self.tables.start[[repairman]]
        nodes = np.concatenate([start, self.node[stops], start])
        *legs, home = self._drive(np.array([repairman]), nodes[:-1], nodes[1:]).tolist()
        arrivals = []
        leavings = []
        leave = 0.0
        for leg, reach in zip(legs, latest.tolist(), strict=True):
            arrive = leave + leg
            free = timing.free_after(arrive, timing.handover_time(arrive, reach), 0.0, self.meet)
            leave = timing.leave_time(arrive, free, self.tables.stop_time, 0.0)
            arrivals.append(arrive)
            leavings.append(leave)
        return arrivals, leavings, leave + home if self.tables.count_return and legs else 0.0

    def _drive(self, repairmen: Ints, origins: Ints, destinations: Ints) -> Floats:
        speed = self.tables.speed[repairmen]
        moving = self.tables.distance[origins, destinations] / np.where(speed > 0, speed, 1.0)
        return np.where(speed > 0, moving, self.tables.first_drive[repairmen, destinations])
