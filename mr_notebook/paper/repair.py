"""Mend routes that use a way which the symmetric metric has and the true input lacks."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mr_notebook.model.errors import NoPlanError
from mr_notebook.model.tables import Tables

Routes = list[list[tuple[int, list[int]]]]
"""For each repairman, the nodes of ``instance.tables`` in order, each with the clients served there."""

_State = tuple[int, int, int]  # the repairman on the road, his node, and the served clients as bits
_MOST_STEPS = 300_000


def make_drivable(tables: Tables, routes: Routes) -> Routes:
    """Routes whose stops in use can all be driven between. Possible routes come back unchanged."""
    mended = [_without_blocked_stops(tables, repairman, route) for repairman, route in enumerate(routes)]
    left = set(range(len(tables.weight))) - {c for route in mended for _, clients in route for c in clients}
    while left:
        placed = {client for client in sorted(left) if _insert(tables, mended, client)}
        if not placed:
            return _any_routes(tables)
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
    least, best = math.inf, None
    for repairman, route in enumerate(routes):
        start, speed = int(tables.start[repairman]), tables.speed[repairman]
        used = [(at, node) for at, (node, clients) in enumerate(route) if clients]
        here, time = start, 0.0
        for at, following in [*used, (len(route), start)]:
            there = tables.distance[here, nodes] / speed if speed else tables.first_drive[repairman, nodes]
            direct = tables.drive(repairman, here, following)
            cost = np.maximum(time + there, tables.reach[client, nodes])
            if speed and (at < len(route) or tables.count_return):
                cost += there + tables.distance[nodes, following] / speed - direct
            if cost.min() < least:
                least, best = cost.min(), (route, at, int(nodes[cost.argmin()]))
            here, time = following, time + direct
    if best is not None:
        route, at, node = best
        route.insert(at, (node, [client]))
    return best is not None


def _any_routes(tables: Tables) -> Routes:
    """Search depth first for any possible plan, one client a stop. This is as hard as a Hamiltonian path."""
    everyone = (1 << len(tables.weight)) - 1
    path: list[_State] = [(0, int(tables.start[0]), 0)]
    options, seen = [_moves(tables, path[0])], set(path)
    for _ in range(_MOST_STEPS):
        if not path:
            raise NoPlanError(
                "No plan exists: the missing connections leave no order in which everyone can be served. "
                "Fill in the table, or add a repairman."
            )
        repairman, node, served = path[-1]
        if served == everyone and _can_end(tables, repairman, node, int(tables.start[repairman])):
            routes: Routes = [[] for _ in tables.start]
            for (_, _, earlier), (repairman, node, served) in pairwise(path):
                if served != earlier:
                    routes[repairman].append((node, [(served ^ earlier).bit_length() - 1]))
            return routes
        state = next(options[-1], None)
        if state is None:
            del path[-1], options[-1]
        elif state not in seen:
            seen.add(state)
            path.append(state)
            options.append(_moves(tables, state))
    raise NoPlanError(
        "The paper's method found no way round the missing connections. "
        'Use method="search", or fill in the table.'
    )


def _moves(tables: Tables, state: _State) -> Iterator[_State]:
    repairman, here, served = state
    ways = tables.distance[here] if tables.speed[repairman] else tables.first_drive[repairman]
    for node in np.argsort(ways, kind="stable")[: np.isfinite(ways).sum()].tolist():
        for client in np.flatnonzero(np.isfinite(tables.reach[:, node])).tolist():
            if not served >> client & 1:
                yield repairman, node, served | 1 << client
    if repairman + 1 < len(tables.start) and _can_end(tables, repairman, here, int(tables.start[repairman])):
        yield repairman + 1, int(tables.start[repairman + 1]), served
