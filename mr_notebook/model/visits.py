"""Plans in the solvers' terms, and their earliest timing."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from mr_notebook.model.errors import NoPlanError, shown
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import Handover, Plan, Route, Stop

Visit = tuple[int, Sequence[int]]
"""A node of ``instance.tables``, and the clients served there."""

Visits = Sequence[Sequence[Visit]]
"""For each repairman, his visits in order."""


def schedule(instance: Instance, visits: Visits, objective: str, service: str) -> Plan:
    """Time the visits as early as possible, leaving out those that serve nobody and joining repeats."""
    tables = instance.tables
    routes, handovers = [], {}
    for index, (repairman, route) in enumerate(zip(instance.repairmen, visits, strict=True)):
        here, time, stops = int(tables.start[index]), 0.0, []
        for node, together in groupby((visit for visit in route if len(visit[1])), key=itemgetter(0)):
            clients = [client for _, some in together for client in some]
            place = instance.places[tables.places[node]].id
            arrive = time + tables.drive(index, here, node)
            served = [max(arrive, float(tables.reach[client, node])) for client in clients]
            if math.isinf(max(served)):
                raise NoPlanError(
                    f"Repairman {shown(repairman.id)} or one of his clients has no way to {shown(place)}."
                )
            time = max(arrive + tables.stop_time, *served) if service == "meet" else arrive + tables.stop_time
            here = node
            stops.append(Stop(place, arrive, time))
            for client, moment in zip(clients, served, strict=True):
                handovers[client] = Handover(instance.clients[client].id, repairman.id, place, moment)
        if tables.count_return and math.isinf(tables.drive(index, here, int(tables.start[index]))):
            raise NoPlanError(f"Repairman {shown(repairman.id)} has no way back from {shown(place)}.")
        routes.append(Route(repairman.id, tuple(stops)))
    in_order = tuple(handovers[client] for client in sorted(handovers))
    return Plan(tuple(routes), in_order, objective=objective, service=service)


def visits_of(instance: Instance, plan: Plan) -> list[list[tuple[int, list[int]]]]:
    """The visits of a plan that `evaluate` accepts. Scheduling them makes nobody later."""
    nodes = {instance.places[place].id: node for node, place in enumerate(instance.tables.places)}
    clients = {client.id: index for index, client in enumerate(instance.clients)}
    waiting: dict[tuple[str, str], list[Handover]] = {}
    for handover in sorted(plan.handovers, key=lambda handover: handover.time):
        waiting.setdefault((handover.repairman, handover.place), []).append(handover)

    stops = {route.repairman: route.stops for route in plan.routes}
    visits = []
    for repairman in instance.repairmen:
        route = []
        earlier = Counter(stop.place for stop in stops.get(repairman.id, ()))
        # Backwards, so that each handover goes to the last stop at its place that began in time.
        for stop in reversed(stops.get(repairman.id, ())):
            earlier[stop.place] -= 1
            left, served = waiting.get((repairman.id, stop.place), []), []
            while left and (earlier[stop.place] == 0 or left[-1].time >= stop.arrive * (1 - 1e-9)):
                served.append(clients[left.pop().client])
            if served:
                route.append((nodes[stop.place], served))
        visits.append(route[::-1])
    return visits
