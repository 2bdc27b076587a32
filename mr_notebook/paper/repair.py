"""Mend routes that use a way which the symmetric metric has and the true input lacks."""

import math

import numpy as np

from mr_notebook.model.errors import NoPlanError
from mr_notebook.model.tables import Tables

Routes = list[list[tuple[int, list[int]]]]
"""For each repairman, the nodes of ``instance.tables`` in order, each with the clients served there."""


def make_drivable(tables: Tables, routes: Routes) -> Routes:
    """Routes whose stops in use can all be driven between. Possible routes come back unchanged."""
    mended = [_without_blocked_stops(tables, repairman, route) for repairman, route in enumerate(routes)]
    left = set(range(len(tables.weight))) - {c for route in mended for _, clients in route for c in clients}
    while left:
        placed = {client for client in sorted(left) if _insert(tables, mended, client)}
        if not placed:
            raise NoPlanError(
                "The paper's method found no way round the missing connections. "
                'Use method="search", or fill in the table.'
            )
        left -= placed
    return mended


def _without_blocked_stops(
    tables: Tables, repairman: int, route: list[tuple[int, list[int]]]
) -> list[tuple[int, list[int]]]:
    here = start = int(tables.start[repairman])
    kept = []
    for node, clients in route:
        open_way = math.isfinite(tables.drive(repairman, here, node))
        kept.append((node, [c for c in clients if open_way and math.isfinite(tables.reach[c, node])]))
        here = node if kept[-1][1] else here
    for node, clients in reversed(kept):
        if clients and _can_end(tables, repairman, node, start):
            break
        clients.clear()
    return kept


def _can_end(tables: Tables, repairman: int, node: int, start: int) -> bool:
    return not tables.count_return or math.isfinite(tables.drive(repairman, node, start))


def _insert(tables: Tables, routes: Routes, client: int) -> bool:
    """Add a stop for a client where its own wait plus the detour is least."""
    nodes = np.flatnonzero(np.isfinite(tables.reach[client]))
    least = math.inf
    best = None
    for repairman, route in enumerate(routes):
        start = int(tables.start[repairman])
        speed = tables.speed[repairman]
        used = [(at, node) for at, (node, clients) in enumerate(route) if clients]
        here = start
        time = 0.0
        for at, following in [*used, (len(route), start)]:
            there = tables.distance[here, nodes] / speed if speed else tables.first_drive[repairman, nodes]
            direct = tables.drive(repairman, here, following)
            cost = np.maximum(time + there, tables.reach[client, nodes])
            if speed and (at < len(route) or tables.count_return):
                cost += there + tables.distance[nodes, following] / speed - direct
            if cost.min() < least:
                least = cost.min()
                best = (route, at, int(nodes[cost.argmin()]))
            here = following
            time = time + direct
    if best is not None:
        route, at, node = best
        route.insert(at, (node, [client]))
    return best is not None
