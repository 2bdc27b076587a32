"""Plans as lists of visits, and their earliest timing. No dense table is needed."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from mr_notebook.model import timing
from mr_notebook.model.errors import NoPlanError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.matching import match_stops
from mr_notebook.model.networks import trip_distances
from mr_notebook.model.plan import Handover, Plan, Route, Stop

Visit = tuple[int, Sequence[int]]
"""A place's position in the instance, and the clients served there, in order."""

Visits = Sequence[Sequence[Visit]]
"""For each repairman, his visits in order."""


def timed_plan(instance: Instance, visits: Visits, objective: str, service: str) -> Plan:
    """Time the visits as early as possible, leaving out those that serve nobody and joining repeats.

    Limits are not checked: `evaluate` does that. Only a missing way raises `NoPlanError`.
    """
    joined = [_joined(route) for route in visits]
    reach = _reach(instance, joined)
    drives = _drives(instance, joined)
    meet = service == "meet"
    routes = []
    handovers = {}
    for repairman, route in zip(instance.repairmen, joined, strict=True):
        time = repairman.ready
        stops = []
        for place, clients in route:
            name = instance.places[place].id
            arrive = free = time + next(drives)
            work = 0.0
            # Where nobody takes any time, nobody need wait for another's turn.
            in_turn = any(instance.clients[client].service_time for client in clients)
            for client in clients if in_turn else sorted(clients, key=reach.__getitem__):
                person = instance.clients[client]
                moment = timing.handover_time(free, reach[client])
                if math.isinf(moment):
                    raise NoPlanError(
                        f"Repairman {shown(repairman.id)} or one of his clients has no way to {shown(name)}."
                    )
                free = timing.free_after(free, moment, person.service_time, meet)
                work += person.service_time
                handovers[client] = Handover(person.id, repairman.id, name, moment)
            time = timing.leave_time(arrive, free, instance.stop_time, work)
            stops.append(Stop(name, arrive, time))
        if math.isinf(next(drives)):
            raise NoPlanError(f"Repairman {shown(repairman.id)} has no way back from {shown(name)}.")
        routes.append(Route(repairman.id, tuple(stops)))
    in_order = tuple(handovers[client] for client in sorted(handovers))
    return Plan(tuple(routes), in_order, objective=objective, service=service)


def place_visits(instance: Instance, plan: Plan) -> list[list[tuple[int, list[int]]]]:
    """The visits of a plan that `evaluate` accepts, whole or in part. Timing them makes nobody later."""
    clients = {client.id: at for at, client in enumerate(instance.clients)}
    routes: dict[str, list[tuple[int, list[int]]]] = {
        route.repairman: [(instance.place_index[stop.place], []) for stop in route.stops]
        for route in plan.routes
    }
    stop_of = match_stops(instance, plan, plan.service)

    def middle(handover: Handover) -> float:  # puts a handover of no length before one that begins with it
        return handover.time + instance.clients[clients[handover.client]].service_time / 2

    for handover in sorted(plan.handovers, key=middle):
        routes[handover.repairman][stop_of[handover.client]][1].append(clients[handover.client])
    return [[visit for visit in routes.get(one.id, ()) if visit[1]] for one in instance.repairmen]


def _joined(route: Sequence[Visit]) -> list[Visit]:
    serving = groupby((visit for visit in route if len(visit[1])), key=itemgetter(0))
    return [(int(place), [int(c) for _, some in together for c in some]) for place, together in serving]


def _reach(instance: Instance, visits: Visits) -> dict[int, float]:
    """When each client can be at its visit."""
    arrays = instance.arrays
    trips = [(client, place) for route in visits for place, clients in route for client in clients]
    clients, places = np.array(trips, dtype=np.int64).reshape(-1, 2).T
    speed = arrays.client_speed[clients]
    walk = trip_distances(instance.walking_network, arrays.home[clients], places, speed)
    times = walk / np.where(speed == 0, 1.0, speed) + arrays.ready[clients]
    return dict(zip(clients.tolist(), times.tolist(), strict=True))


def _drives(instance: Instance, visits: Visits) -> Iterator[float]:
    """Route by route, the time of each leg and then of the way back, which is 0 if none is needed."""
    arrays = instance.arrays
    legs = []
    for repairman, route in enumerate(visits):
        way = [int(arrays.depot[repairman]), *(place for place, _ in route)]
        way.append(way[0] if arrays.must_return[repairman] else way[-1])
        legs += [(repairman, way[leg], way[leg + 1]) for leg in range(len(way) - 1)]
    repairmen, origins, destinations = np.array(legs, dtype=np.int64).T
    speed = arrays.repairman_speed[repairmen]
    distance = trip_distances(instance.network, origins, destinations, speed)
    return iter((distance / np.where(speed == 0, 1.0, speed)).tolist())
