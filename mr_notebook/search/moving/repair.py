"""Give every unserved client a stop. From no stops at all, this builds a first plan."""

import numpy as np

from mr_notebook.model.arrays import Ints
from mr_notebook.search.compiled import chance, inline, step
from mr_notebook.search.moving.fleet import FAR, LATENCY, NOBODY, Fleet, leg, retime
from mr_notebook.search.moving.scoring import settle


@inline
def _cheapest_gap(fleet: Fleet, node: int) -> tuple[int, int]:
    """Where a new stop adds least, if every stop served one client."""
    least, chosen, gap = 1e300, 0, 0
    for index in range(len(fleet.routes)):
        route = fleet.routes[index]
        here, time, end = np.int64(route.depot), 0.0, route.first + route.length
        for at in range(route.first, end + 1):
            inward = leg(fleet, route, here, node)
            price = time + inward
            if at < end or fleet.count_return:
                following = np.int64(fleet.stops[at].node if at < end else route.depot)
                detour = inward + leg(fleet, route, node, following) - leg(fleet, route, here, following)
                price += (detour + fleet.stop_time) * (end - at + fleet.count_return)
                if at < end:
                    here, time = (
                        following,
                        max(fleet.stops[at].arrive + fleet.stop_time, fleet.stops[at].hold),
                    )
            if price < least and (least == 1e300 or chance(fleet.dice) > 0.05):
                least, chosen, gap = price, index, at
    return chosen, gap


@inline
def _insert(fleet: Fleet, index: int, gap: int, node: int) -> None:
    gauges = fleet.gauges[0]
    for at in range(gauges.stops, gap, -1):
        fleet.stops[np.uint64(at)] = fleet.stops[np.uint64(at - 1)]
    gauges.stops += 1
    fleet.routes[index].length += 1
    for later in range(index + 1, len(fleet.routes)):
        fleet.routes[later].first += 1
    stop = fleet.stops[gap]
    stop.node, stop.hold, stop.pin = node, 0.0, NOBODY


@step
def serve_everyone(fleet: Fleet, order: Ints) -> None:
    """Take the unserved clients in this order, and add a stop at the nearest node of each."""
    settle(fleet)
    latency = fleet.clients[LATENCY]
    for client in order:
        if latency[client] < FAR or fleet.gauges[0].stops >= len(fleet.stops) - 1:
            continue
        node = np.int64(fleet.near_client[client, 0])
        index, gap = _cheapest_gap(fleet, node)
        _insert(fleet, index, gap, node)
        stop, route = fleet.stops[gap], fleet.routes[index]
        for other in range(len(order) if fleet.meeting else 0):
            if latency[other] >= FAR and fleet.near_client[other, 0] == node:
                stop.hold = max(stop.hold, fleet.reach[node, other])
        retime(fleet, route, fleet.stops, route.first, gap, route.first + route.length)
        soon = min(max(stop.arrive, stop.hold), 0.5 * FAR)
        for other in range(len(order)):
            if fleet.reach[node, other] <= soon or fleet.near_client[other, 0] == node:
                latency[other] = 0.0
    settle(fleet)
