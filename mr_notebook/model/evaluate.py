"""Replay a plan against an instance. This is the judge of every solver and shares no code with them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from mr_notebook.model import checks
from mr_notebook.model.errors import InfeasiblePlanError, InputError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.networks import travel_times
from mr_notebook.model.plan import OBJECTIVES, SERVICES, Handover, Plan, Route, Stop

if TYPE_CHECKING:
    from mr_notebook.model.result import Result

# Relative, so that very small and very large instances are judged alike.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Evaluation:
    """A possible plan's score: ``latencies`` by client id, and ``returns`` by repairman id if they count."""

    value: float
    objective: str
    service: str
    latencies: Mapping[str, float] = field(repr=False)
    returns: Mapping[str, float] = field(repr=False)

    def __float__(self) -> float:
        return self.value


def evaluate(
    instance: Instance, plan: "Plan | Result", *, objective: str | None = None, service: str | None = None
) -> Evaluation:
    """Replay a plan, or a result's plan, and score it.

    ``objective`` and ``service`` default to the plan's own.

    Raises
    ------
    InfeasiblePlanError
        Naming everything that makes the plan impossible.
    """
    plan = getattr(plan, "plan", plan)
    if not isinstance(instance, Instance) or not isinstance(plan, Plan):
        raise InputError(f"evaluate got {shown(instance)} and {shown(plan)}; give an Instance and a Plan.")
    objective = checks.choice(objective or plan.objective, "objective", OBJECTIVES)
    service = checks.choice(service or plan.service, "service", SERVICES)
    replay = _Replay(instance, plan, service)
    if problems := list(replay.naming_problems()) or list(replay.timing_problems()):
        raise InfeasiblePlanError(*problems)

    latencies = {handover.client: handover.time for handover in plan.handovers}
    returns = {route.repairman: replay.return_time(route) for route in plan.routes if instance.count_return}
    if objective == "sum":
        value = math.fsum([*(c.weight * latencies[c.id] for c in instance.clients), *returns.values()])
    else:
        value = max([0.0, *latencies.values(), *returns.values()])
    return Evaluation(value, objective, service, MappingProxyType(latencies), MappingProxyType(returns))


def _before(time: float, limit: float) -> bool:
    return time < limit * (1 - TOLERANCE)


def _when(time: float) -> str:
    return "never" if math.isinf(time) else f"at {time:.10g} at the earliest"


class _Replay:
    def __init__(self, instance: Instance, plan: Plan, service: str) -> None:
        self.instance, self.plan, self.service = instance, plan, service
        self.tables = instance.tables
        self.repairmen = {repairman.id: at for at, repairman in enumerate(instance.repairmen)}
        self.clients = {client.id: at for at, client in enumerate(instance.clients)}
        self.nodes = {instance.places[place].id: node for node, place in enumerate(self.tables.places)}

    def naming_problems(self) -> Iterator[str]:
        routes, handovers = self.plan.routes, self.plan.handovers
        places = [stop.place for route in routes for stop in route.stops] + [h.place for h in handovers]
        for kind, used, known in (
            ("repairman", [r.repairman for r in routes] + [h.repairman for h in handovers], self.repairmen),
            ("client", [handover.client for handover in handovers], self.clients),
            ("place", places, self.instance.place_index),
        ):
            for name in dict.fromkeys(used):
                if name not in known:
                    yield f"The instance has no {kind} {shown(name)}."
        for name, count in Counter(route.repairman for route in routes).items():
            if count > 1:
                yield f"Repairman {shown(name)} has {count} routes; join them into one."
        served = Counter(handover.client for handover in handovers)
        for name in self.clients:
            if served[name] == 0:
                yield f"Client {shown(name)} is never served."
            elif served[name] > 1:
                yield f"Client {shown(name)} is served {served[name]} times; keep one handover."

    def timing_problems(self) -> Iterator[str]:
        stays: dict[tuple[str, str], list[Stop]] = defaultdict(list)
        for route in self.plan.routes:
            yield from self._route_problems(route)
            for stop in route.stops:
                stays[route.repairman, stop.place].append(stop)
        allowed = set(self.instance.meeting_places or self.instance.place_index)
        at_place: dict[tuple[str, str], list[Handover]] = defaultdict(list)
        for handover in self.plan.handovers:
            at_place[handover.repairman, handover.place].append(handover)
            yield from self._handover_problems(handover, stays[handover.repairman, handover.place], allowed)
        if not self.tables.obeys_triangle:
            for route in self.plan.routes:
                yield from self._shortcut_problems(route, at_place)

    def return_time(self, route: Route) -> float:
        if not route.stops:
            return 0.0
        last = route.stops[-1]
        return last.leave + self._drive(route, last.place, self._start(route))

    def _route_problems(self, route: Route) -> Iterator[str]:
        who = f"Repairman {shown(route.repairman)}"
        place, time = self._start(route), 0.0
        for stop in route.stops:
            arrival = time + self._drive(route, place, stop.place)
            if _before(stop.arrive, arrival):
                yield (
                    f"{who} is due at {shown(stop.place)} at {stop.arrive:.10g}, "
                    f"but from {shown(place)} gets there {_when(arrival)}."
                )
            if _before(stop.leave, stop.arrive + self.instance.stop_time):
                yield (
                    f"{who} leaves {shown(stop.place)} at {stop.leave:.10g}, but arrives at "
                    f"{stop.arrive:.10g} and the stop time is {self.instance.stop_time:g}."
                )
            place, time = stop.place, stop.leave
        if self.instance.count_return and math.isinf(self.return_time(route)):
            yield f"{who} has no way from {shown(place)} back to the start, and returns count."

    def _handover_problems(self, handover: Handover, stays: list[Stop], allowed: set[str]) -> Iterator[str]:
        lead = f"Client {shown(handover.client)} is served at {shown(handover.place)} at {handover.time:.10g}"
        if handover.place not in allowed:
            yield f"{lead}, but that is not a meeting place."
            return
        node = self.nodes.get(handover.place)
        arrival = math.inf if node is None else self.tables.reach[self.clients[handover.client], node]
        if _before(handover.time, arrival):
            yield f"{lead}, but gets there {_when(arrival)}."
        if not stays:
            yield f"{lead}, but repairman {shown(handover.repairman)} never stops there."
        elif not any(self._serves(stop, handover) for stop in stays):
            times = ", ".join(f"from {stop.arrive:.10g} to {stop.leave:.10g}" for stop in stays[:3])
            yield f"{lead}, but repairman {shown(handover.repairman)} is there {times}."

    def _shortcut_problems(
        self, route: Route, at_place: Mapping[tuple[str, str], list[Handover]]
    ) -> Iterator[str]:
        """A table is used as given, so a stop that serves nobody may not be a way round an entry."""
        legs = []
        unclaimed: dict[str, list[Handover]] = {}
        for stop in route.stops:
            handovers = at_place.get((route.repairman, stop.place), [])
            left = unclaimed.setdefault(stop.place, sorted(handovers, key=lambda handover: handover.time))
            claimed = next((handover for handover in left if self._serves(stop, handover)), None)
            if claimed is not None:
                left.remove(claimed)
            legs.append((stop.place, stop.arrive, stop.leave, claimed is not None))
        if self.instance.count_return:
            legs.append((self._start(route), self.return_time(route), 0.0, True))
        origin, time, idle = self._start(route), 0.0, None
        for place, arrive, leave, serves in legs:
            if not serves:
                idle = place
                continue
            if idle is not None and _before(arrive, time + self._drive(route, origin, place)):
                yield (
                    f"Repairman {shown(route.repairman)} stops at {shown(idle)}, serving nobody, to beat the "
                    f"table's entry from {shown(origin)} to {shown(place)}. Put the shorter way in the table."
                )
            origin, time, idle = place, leave, None

    def _serves(self, stop: Stop, handover: Handover) -> bool:
        if _before(handover.time, stop.arrive):
            return False
        return self.service == "locker" or not _before(stop.leave, handover.time)

    def _start(self, route: Route) -> str:
        return self.instance.repairmen[self.repairmen[route.repairman]].start

    def _drive(self, route: Route, origin: str, destination: str) -> float:
        repairman = self.repairmen[route.repairman]
        if origin in self.nodes and destination in self.nodes:
            return self.tables.drive(repairman, self.nodes[origin], self.nodes[destination])
        ends = [np.array([self.instance.place_index[place]]) for place in (origin, destination)]
        return float(
            travel_times(self.instance.network, ends[0], ends[1], self.tables.speed[[repairman]])[0, 0]
        )
