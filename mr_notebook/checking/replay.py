"""Every rule that a plan must obey, checked from the instance's own fields and distances."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mr_notebook.model.clock import clock_time
from mr_notebook.model.errors import listed, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.matching import match_stops
from mr_notebook.model.networks import Network
from mr_notebook.model.plan import Handover, Plan, Route, Stop

# Relative, so that very small and very large instances are judged alike.
TOLERANCE = 1e-9


class Problem(NamedTuple):
    """A broken rule: the field or the part of the model, and a sentence."""

    rule: str
    text: str


def naming_problems(instance: Instance, plan: Plan, partial: bool) -> Iterator[str]:
    """Ids that the instance does not have, and clients that are not served exactly once."""
    routes = plan.routes
    handovers = plan.handovers
    repairmen = [route.repairman for route in routes] + [handover.repairman for handover in handovers]
    places = [stop.place for route in routes for stop in route.stops] + [one.place for one in handovers]
    served = Counter(handover.client for handover in handovers)
    for kind, used, known in (
        ("repairman", repairmen, {repairman.id for repairman in instance.repairmen}),
        ("client", served, {client.id for client in instance.clients}),
        ("place", places, instance.place_index),
    ):
        for name in dict.fromkeys(used):
            if name not in known:
                yield f"The instance has no {kind} {shown(name)}."
    for name, count in Counter(route.repairman for route in routes).items():
        if count > 1:
            yield f"Repairman {shown(name)} has {count} routes; join them into one."
    for client in instance.clients:
        if served[client.id] == 0 and not partial:
            yield f"Client {shown(client.id)} is never served."
        elif served[client.id] > 1:
            yield f"Client {shown(client.id)} is served {served[client.id]} times; keep one handover."


class Replay:
    """A plan without `naming_problems`, followed stop by stop."""

    def __init__(self, instance: Instance, plan: Plan, service: str) -> None:
        self.instance = instance
        self.plan = plan
        self.service = service
        self.repairmen = {repairman.id: repairman for repairman in instance.repairmen}
        self.clients = {client.id: client for client in instance.clients}
        units = instance.units
        self._driving_rate = units.rate() if units else 1.0
        self._walking_rate = units.rate(clients=instance.client_distances is not None) if units else 1.0
        self._meeting_places = set(
            instance.place_index if instance.meeting_places is None else instance.meeting_places
        )
        # The matching only proposes a stop for each handover. The rules below judge it.
        self._stop_of = match_stops(instance, plan, service)
        self._served: dict[tuple[str, int], list[Handover]] = defaultdict(list)
        for handover in plan.handovers:
            self._served[handover.repairman, self._stop_of.get(handover.client, -1)].append(handover)
        legs = [
            leg
            for route in plan.routes
            if self.repairmen[route.repairman].speed
            for leg in pairwise(self._way(route))
        ]
        trips = [(self.clients[one.client].start, one.place) for one in plan.handovers]
        moving = [
            trip for trip, one in zip(trips, plan.handovers, strict=True) if self.clients[one.client].speed
        ]
        self._roads = self._distances(instance.network, legs)
        self._walks = self._distances(instance.walking_network, moving)

    def problems(self) -> Iterator[Problem]:
        """Everything that makes the plan impossible."""
        for route in self.plan.routes:
            yield from self._driving_problems(route)
            yield from self._shift_problems(route)
            for position, stop in enumerate(route.stops):
                yield from self._stop_problems(route, stop, self._served[route.repairman, position])
            if not all(self._served[route.repairman, at] for at in range(len(route.stops))):
                yield from self._shortcut_problems(route)
        for handover in self.plan.handovers:
            yield from self._client_problems(handover)
        yield from self._capacity_problems()

    def return_time(self, route: Route) -> float:
        """When the repairman is back at his start; 0 if he never left."""
        if not route.stops:
            return 0.0
        last = route.stops[-1]
        return last.leave + self._drive(route, last.place, self.repairmen[route.repairman].start)

    def _driving_problems(self, route: Route) -> Iterator[Problem]:
        repairman = self.repairmen[route.repairman]
        place = repairman.start
        time = repairman.ready
        for stop in route.stops:
            arrival = time + self._drive(route, place, stop.place)
            if _before(stop.arrive, arrival):
                yield Problem(
                    "driving",
                    f"{_who(route)} is due at {shown(stop.place)} at {stop.arrive:.10g}, "
                    f"but from {shown(place)} gets there {_when(arrival)}.",
                )
            place = stop.place
            time = stop.leave

    def _shift_problems(self, route: Route) -> Iterator[Problem]:
        repairman = self.repairmen[route.repairman]
        if not route.stops:
            return
        last = route.stops[-1]
        if (self.instance.count_return or repairman.returns) and math.isinf(self.return_time(route)):
            why = "returns count" if self.instance.count_return else "must return"
            yield Problem(
                "driving", f"{_who(route)} has no way from {shown(last.place)} back to the start, and {why}."
            )
        elif repairman.due is not None:
            end = self.return_time(route) if repairman.returns else last.leave
            if _before(repairman.due, end):
                does = "is back" if repairman.returns else f"leaves {shown(last.place)}"
                yield Problem(
                    "a repairman's due",
                    f"{_who(route)} {does} at {self._moment(end)}, "
                    f"after his due of {self._moment(repairman.due)}.",
                )

    def _stop_problems(self, route: Route, stop: Stop, handovers: Sequence[Handover]) -> Iterator[Problem]:
        work = {handover.client: self.clients[handover.client].service_time for handover in handovers}
        if _before(stop.leave, stop.arrive + self.instance.stop_time + sum(work.values())):
            serving = f", and service takes {sum(work.values()):.10g}" if any(work.values()) else ""
            yield Problem(
                "stop_time",
                f"{_who(route)} leaves {shown(stop.place)} at {stop.leave:.10g}, but arrives at "
                f"{stop.arrive:.10g} and the stop time is {self.instance.stop_time:g}{serving}.",
            )
        meet = self.service == "meet"
        for handover in handovers:
            end = handover.time + work[handover.client]
            if _before(handover.time, stop.arrive) or (meet and _before(stop.leave, end)):
                until = f" until {end:.10g}" if meet and end > handover.time else ""
                yield Problem(
                    "meeting",
                    f"{_lead(handover)}{until}, but repairman {shown(route.repairman)} is there "
                    f"from {stop.arrive:.10g} to {stop.leave:.10g}.",
                )
        if meet and any(work.values()):
            for one, other in pairwise(sorted(handovers, key=lambda one: one.time + work[one.client] / 2)):
                if _before(other.time, one.time + work[one.client]):
                    yield Problem(
                        "service_time",
                        f"{_lead(other)}, but repairman {shown(route.repairman)} is serving "
                        f"{shown(one.client)} until {one.time + work[one.client]:.10g}.",
                    )

    def _shortcut_problems(self, route: Route) -> Iterator[Problem]:
        """A table is used as given, so a stop that serves nobody may not be a way round an entry."""
        if self.instance.network.obeys_triangle:
            return
        repairman = self.repairmen[route.repairman]
        stops = [(stop, bool(self._served[route.repairman, at])) for at, stop in enumerate(route.stops)]
        if (self.instance.count_return or repairman.returns) and math.isfinite(
            back := self.return_time(route)
        ):
            stops.append((Stop(repairman.start, back, back), True))
        origin = Stop(repairman.start, repairman.ready, repairman.ready)
        idle = None
        for stop, serves in stops:
            if not serves:
                idle = stop.place
                continue
            if idle and _before(stop.arrive, origin.leave + self._drive(route, origin.place, stop.place)):
                yield Problem(
                    "driving",
                    f"{_who(route)} stops at {shown(idle)}, serving nobody, to beat the table's entry from "
                    f"{shown(origin.place)} to {shown(stop.place)}. Put the shorter way in the table.",
                )
            origin = stop
            idle = None

    def _client_problems(self, handover: Handover) -> Iterator[Problem]:
        client = self.clients[handover.client]
        at_home = self.instance.home_delivery and handover.place == client.start
        if handover.place not in self._meeting_places and not at_home:
            yield Problem("meeting_places", f"{_lead(handover)}, but that is not a meeting place.")
            return
        if client.speed:
            walk = self._walks[client.start, handover.place]
            arrival = client.ready + walk / (client.speed * self._walking_rate)
        else:
            walk = self._standing(self.instance.walking_network, client.start, handover.place)
            arrival = client.ready + walk
        if _before(handover.time, arrival):
            yield Problem("walking", f"{_lead(handover)}, but gets there {_when(arrival)}.")
        elif client.max_walk is not None and _before(client.max_walk, walk):
            yield Problem(
                "max_walk",
                f"{_lead(handover)}, after a walk of {walk:.10g}, "
                f"but its max_walk is {client.max_walk:.10g}.",
            )
        if client.due is not None and _before(client.due, handover.time):
            yield Problem(
                "a client's due",
                f"Client {shown(client.id)} is served at {shown(handover.place)} "
                f"at {self._moment(handover.time)}, after its due of {self._moment(client.due)}.",
            )
        if handover.client not in self._stop_of:
            yield Problem(
                "meeting", f"{_lead(handover)}, but repairman {shown(handover.repairman)} never stops there."
            )

    def _capacity_problems(self) -> Iterator[Problem]:
        carried: dict[str, float] = defaultdict(float)
        stored: dict[str, float] = defaultdict(float)
        for handover in self.plan.handovers:
            carried[handover.repairman] += self.clients[handover.client].demand
            stored[handover.place] += self.clients[handover.client].demand
        for name, load in carried.items():
            if (room := self.repairmen[name].capacity) is not None and _before(room, load):
                yield Problem(
                    "a repairman's capacity",
                    f"Repairman {shown(name)} serves a demand of {load:.10g}, "
                    f"but his capacity is {room:.10g}.",
                )
        for name, load in stored.items():
            room = self.instance.places[self.instance.place_index[name]].capacity
            if room is not None and _before(room, load):
                yield Problem(
                    "a place's capacity",
                    f"A demand of {load:.10g} is handed over at {shown(name)}, "
                    f"but its capacity is {room:.10g}.",
                )
        used = [name for name in stored if name in self._meeting_places]
        if (most := self.instance.max_meeting_places) is not None and len(used) > most:
            yield Problem(
                "max_meeting_places",
                f"The plan uses {len(used)} meeting places ({listed(used)}), "
                f"but max_meeting_places is {most}.",
            )

    def _moment(self, time: float) -> str:
        return f"{time:.10g}" + (f" ({clock_time(self.instance, time)})" if self.instance.clock else "")

    def _way(self, route: Route) -> list[str]:
        repairman = self.repairmen[route.repairman]
        back = [repairman.start] if self.instance.count_return or repairman.returns else []
        return [repairman.start, *(stop.place for stop in route.stops), *back]

    def _drive(self, route: Route, origin: str, destination: str) -> float:
        speed = self.repairmen[route.repairman].speed
        if not speed:
            return self._standing(self.instance.network, origin, destination)
        if (origin, destination) not in self._roads:
            self._roads |= self._distances(self.instance.network, [(origin, destination)])
        return self._roads[origin, destination] / (speed * self._driving_rate)

    def _standing(self, network: Network, origin: str, destination: str) -> float:
        """Speed 0 is at once at a twin of its place, and never anywhere else."""
        index = self.instance.place_index
        same = origin == destination or network.spots[index[origin]] == network.spots[index[destination]]
        return 0.0 if same else math.inf

    def _distances(self, network: Network, trips: list[tuple[str, str]]) -> dict[tuple[str, str], float]:
        index = self.instance.place_index
        ends = np.array([(index[origin], index[end]) for origin, end in trips], dtype=np.int64).reshape(-1, 2)
        return dict(zip(trips, network.pairs(ends[:, 0], ends[:, 1]).tolist(), strict=True))


def _before(time: float, limit: float) -> bool:
    return time < limit * (1 - TOLERANCE)


def _when(time: float) -> str:
    return "never" if math.isinf(time) else f"at {time:.10g} at the earliest"


def _who(route: Route) -> str:
    return f"Repairman {shown(route.repairman)}"


def _lead(handover: Handover) -> str:
    return f"Client {shown(handover.client)} is served at {shown(handover.place)} at {handover.time:.10g}"
