"""The state of a search over stops.

A stop is a node and a time to *hold* until. Each client is *owned* by the stop that serves it first, so
no move has to say who is served where. Times are scaled to about 1 and compared in single precision.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_notebook.model.arrays import Floats
from mr_notebook.search.compiled import Dice, inline
from mr_notebook.search.moving.lanes import Singles

# Finite stand-ins keep the arithmetic fast: a drive with no way, a wait without end, a client unserved.
FAR, FOR_EVER, NEVER = 1e18, 1e19, 1e20
NOBODY = -1

# ``until`` is the last moment at which a client may come. A ``pin`` is a client that is served here even
# if it could do better, which makes a shortcut through this stop legal on a table that has shortcuts.
STOP = np.dtype(
    [(name, "f4") for name in ("hold", "arrive", "until")]
    + [(name, "i4") for name in ("node", "pin", "route", "first_owned", "owned")]
)
ROUTE = np.dtype(
    [(name, "i8") for name in ("depot", "van", "first", "length", "kept_length", "best_length")]
    + [(name, "f8") for name in ("pace", "end")]
)
DRAFT = np.dtype([(name, "i8") for name in ("route", "length", "focus", "same")])
GAUGES = np.dtype(
    [(name, "f8") for name in ("energy", "value", "best", "target", "margin", "thrift")]
    + [(name, "i8") for name in ("stops", "drafts", "latest", "evaluated", "accepted")]
)
WEIGHT, CEILING, LATENCY, OWNER = range(4)


class Fleet(NamedTuple):
    """One thread's stops, for all repairmen or for a group of them."""

    distance: Floats
    parked_leg: Floats
    near: NDArray[np.int32]
    near_client: NDArray[np.int32]
    reach: Singles  # [node, client]
    stop_time: float
    count_return: bool
    summing: bool
    meeting: bool
    shortcuts: bool
    clients: Singles  # rows WEIGHT, CEILING (what repairmen outside the group offer), LATENCY and OWNER
    up_to: Singles  # [stop, client]: the best offer of this stop and those before it on its route
    without: Singles  # [route, client]: the best offer of all other routes
    members: NDArray[np.int32]  # the clients, sorted by owner
    stop_at: NDArray[np.int32]  # a stop at each node, or a stale number
    stops: NDArray[Any]
    kept: NDArray[Any]
    best: NDArray[Any]
    routes: NDArray[Any]
    drafts: NDArray[Any]
    draft_stops: NDArray[Any]
    gauges: NDArray[Any]
    dice: Dice


@inline
def leg(fleet: Fleet, route: Any, origin: int, destination: int) -> float:
    """The time to drive from one node to another."""
    if route.pace < 0:
        return fleet.parked_leg[route.van, destination]
    return min(fleet.distance[np.uint32(origin), np.uint32(destination)] * route.pace, FAR)


@inline
def retime(fleet: Fleet, route: Any, stops: NDArray[Any], first: int, start: int, stop_before: int) -> float:
    """Time the stops from ``start`` on, of a route that begins at ``first``, and return when it ends."""
    node, time, arrive = np.int64(route.depot), 0.0, 0.0
    if start > first:
        before = stops[np.uint64(start - 1)]
        node, time = np.int64(before.node), max(before.arrive + fleet.stop_time, before.hold)
    for at in range(start, stop_before):
        stop = stops[np.uint64(at)]
        arrive = min(time + leg(fleet, route, node, np.int64(stop.node)), FAR)
        node, time = np.int64(stop.node), max(arrive + fleet.stop_time, stop.hold)
        stop.arrive, stop.until = arrive, time if fleet.meeting else FOR_EVER
    if fleet.count_return:
        return time + leg(fleet, route, node, route.depot)
    if stop_before > first:
        stops[np.uint64(stop_before - 1)].until = FOR_EVER
    return arrive


@inline
def end_energy(fleet: Fleet, end: float) -> float:
    """What a route's end adds to the energy.

    Under ``max`` the energy is all lateness past a target, and a little for every route's length. The true
    maximum would ignore all but one client, and leave the search on a plateau.
    """
    if fleet.summing:
        return end if fleet.count_return else 0.0
    gauges = fleet.gauges[0]
    return gauges.thrift * end + (max(0.0, end - gauges.target) if fleet.count_return else 0.0)
