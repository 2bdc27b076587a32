"""Routes with running totals, which score any exchange of two stretches in constant time.

A *job* is a place with everyone who stands there. All routes lie in one array of *slots*, a fixed
number apart, each starting with its depot. A stretch is a range of slots, and is empty when its
last slot comes just before its first.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_notebook.model.arrays import Bools, Floats, Ints
from mr_notebook.search.compiled import Dice, inline, step

# Totals from the depot up to and including a slot. "back" sums the same legs driven the other way,
# and each "moment" sums weight × that total.
SLOT = np.dtype(
    [("node", "u4"), ("route", "i4")]
    + [(name, "f8") for name in ("rank", "ahead", "back", "weight", "moment", "back_moment", "rank_moment")]
)
ROUTE = np.dtype(
    [(name, "i8") for name in ("depot", "last", "kept_last", "best_last", "changed_from")]
    + [(name, "f8") for name in ("pace", "cost", "end")]
)
GAUGES = np.dtype(
    [(name, "f8") for name in ("target", "margin", "stiffness", "steepness", "bridges", "best", "noise")]
    + [(name, "i8") for name in ("waiting", "evaluated")]
)
UNCHANGED = 1 << 60


class Tours(NamedTuple):
    """One thread's routes, and the tables that they are scored on."""

    distance: Floats
    weight: Floats
    near: NDArray[np.int32]
    stop_time: float
    count_return: bool
    summing: bool
    symmetric: bool
    slots: NDArray[Any]
    routes: NDArray[Any]
    gauges: NDArray[Any]
    slot_of: Ints
    kept: NDArray[np.uint32]
    kept_slot: Ints
    best: NDArray[np.uint32]
    spare: NDArray[np.uint32]
    queue: Ints
    queued: Bools
    dice: Dice


Drive = tuple[int, float, float, float, float]
"""A route so far: last node, distance, stops, and the weighted sums of distance and of stops."""


@inline
def _head(tours: Tours, last: int) -> Drive:
    slot = tours.slots[np.uint64(last)]
    return slot.node, slot.ahead, slot.rank, slot.moment, slot.rank_moment


@inline
def _join(tours: Tours, drive: Drive, first: int, last: int, flip: bool) -> Drive:
    """Drive on through a stretch."""
    if first > last:
        return drive
    node, distance, stops, moment, rank_moment = drive
    before, low, high = (
        tours.slots[np.uint64(first - 1)],
        tours.slots[np.uint64(first)],
        tours.slots[np.uint64(last)],
    )
    weight = high.weight - before.weight
    if flip:
        distance += tours.distance[node, high.node] + high.back
        moment += weight * distance - (high.back_moment - before.back_moment)
        rank_moment += weight * (stops + high.rank - 1) - (high.rank_moment - before.rank_moment)
        return low.node, distance - low.back, stops + high.rank - before.rank, moment, rank_moment
    distance += tours.distance[node, low.node] - low.ahead
    moment += weight * distance + (high.moment - before.moment)
    rank_moment += weight * (stops - before.rank) + (high.rank_moment - before.rank_moment)
    return high.node, distance + high.ahead, stops + high.rank - before.rank, moment, rank_moment


@inline
def _end_time(tours: Tours, route: Any, drive: Drive) -> float:
    node, distance, stops, _, _ = drive
    if tours.count_return:
        home = tours.slots[np.uint64(route.depot)].node
        return (distance + tours.distance[node, home]) * route.pace + stops * tours.stop_time
    return distance * route.pace + max(stops - 1, 0.0) * tours.stop_time


@inline
def strain(tours: Tours, end: float) -> float:
    """What a route costs under ``max``: its time, and steeply more past the target.

    The true maximum ignores every route but one, and would leave the search on a plateau.
    """
    gauges = tours.gauges[0]
    excess = max(0.0, end - gauges.target)
    return end + gauges.steepness * excess * excess


@inline
def _cost(tours: Tours, route: Any, drive: Drive) -> float:
    if not tours.summing:
        return strain(tours, _end_time(tours, route, drive))
    cost = drive[3] * route.pace + drive[4] * tours.stop_time
    return cost + _end_time(tours, route, drive) if tours.count_return else cost


@inline
def exchange_change(
    tours: Tours, one: int, a0: int, a1: int, other: int, b0: int, b1: int, flip: bool
) -> float:
    """The change in cost if stretch a of route ``one`` and stretch b of ``other`` trade places.

    With ``flip`` both are reversed. Within one route, a comes first. Empty stretches make this one move
    into 2-opt, or-opt, a swap, a cross exchange or an exchange of tails.
    """
    route = tours.routes[np.uint64(one)]
    drive = _join(tours, _head(tours, a0 - 1), b0, b1, flip)
    if one == other:
        drive = _join(tours, _join(tours, drive, a1 + 1, b0 - 1, False), a0, a1, flip)
        return _cost(tours, route, _join(tours, drive, b1 + 1, route.last, False)) - route.cost
    change = _cost(tours, route, _join(tours, drive, a1 + 1, route.last, False)) - route.cost
    route = tours.routes[np.uint64(other)]
    drive = _join(tours, _head(tours, b0 - 1), a0, a1, flip)
    return change + _cost(tours, route, _join(tours, drive, b1 + 1, route.last, False)) - route.cost


@step
def refresh(tours: Tours, index: int, first: int) -> None:
    """Bring a route's totals up to date after its nodes changed from slot ``first`` on."""
    route = tours.routes[index]
    route.changed_from = min(route.changed_from, first)
    slot = tours.slots[first - 1]
    previous, rank, ahead, back, weight = slot.node, slot.rank, slot.ahead, slot.back, slot.weight
    moment, back_moment, rank_moment = slot.moment, slot.back_moment, slot.rank_moment
    for at in range(first, route.last + 1):
        slot = tours.slots[np.uint64(at)]
        node = slot.node
        leg, load = tours.distance[previous, node], tours.weight[node]
        ahead += leg
        back += leg if tours.symmetric else tours.distance[node, previous]
        weight += load
        moment += load * ahead
        back_moment += load * back
        rank_moment += load * rank
        rank += 1
        slot.route, slot.rank, slot.ahead, slot.back, slot.weight = index, rank, ahead, back, weight
        slot.moment, slot.back_moment, slot.rank_moment = moment, back_moment, rank_moment
        tours.slot_of[node] = at
        previous = node
    drive = _head(tours, route.last)
    route.cost, route.end = _cost(tours, route, drive), _end_time(tours, route, drive)


@inline
def wake(tours: Tours, index: int, slot: int) -> None:
    """Have the descent look again at the jobs on both sides of the leg into a slot."""
    route, gauges = tours.routes[index], tours.gauges[0]
    for at in range(max(slot - 1, route.depot + 1), min(slot, route.last) + 1):
        job = tours.slots[at].node
        if not tours.queued[job]:
            tours.queued[job] = True
            tours.queue[gauges.waiting] = job
            gauges.waiting += 1


@inline
def _gather(tours: Tours, count: int, first: int, last: int, flip: bool) -> int:
    for at in range(first, last + 1):
        tours.spare[np.uint64(count)] = tours.slots[np.uint64(first + last - at if flip else at)].node
        count += 1
    return count


@inline
def _lay(tours: Tours, slot: int, first: int, stop: int) -> None:
    for at in range(first, stop):
        tours.slots[np.uint64(slot + at - first)].node = tours.spare[np.uint64(at)]


@step
def exchange(tours: Tours, one: int, a0: int, a1: int, other: int, b0: int, b1: int, flip: bool) -> None:
    """Make the move that `exchange_change` scores."""
    for index, slot in ((one, a0), (one, a1 + 1), (other, b0), (other, b1 + 1)):
        wake(tours, index, slot)
    count = _gather(tours, 0, b0, b1, flip)
    if one == other:
        count = _gather(tours, _gather(tours, count, a1 + 1, b0 - 1, False), a0, a1, flip)
        _lay(tours, a0, 0, count)
    else:
        split = _gather(tours, count, a1 + 1, tours.routes[one].last, False)
        count = _gather(tours, _gather(tours, split, a0, a1, flip), b1 + 1, tours.routes[other].last, False)
        _lay(tours, a0, 0, split)
        _lay(tours, b0, split, count)
        tours.routes[one].last, tours.routes[other].last = a0 + split - 1, b0 + count - split - 1
        refresh(tours, other, b0)
    refresh(tours, one, a0)


@inline
def insertion_change(tours: Tours, route: Any, after: int, job: int) -> float:
    """The change in cost from putting a job that is on no route after a slot."""
    here, last = tours.slots[np.uint64(after)], tours.slots[np.uint64(route.last)]
    node = np.uint64(job)
    inward = tours.distance[node, here.node] if tours.symmetric else tours.distance[here.node, node]
    detour = inward
    if after < route.last:
        following = tours.slots[np.uint64(after + 1)]
        detour += tours.distance[node, following.node] - (following.ahead - here.ahead)
    elif tours.count_return:
        home = tours.slots[np.uint64(route.depot)].node
        detour += tours.distance[node, home] - tours.distance[here.node, home]
    delay = detour * route.pace + tours.stop_time
    if tours.summing:
        arrival = (here.ahead + inward) * route.pace + here.rank * tours.stop_time
        return tours.weight[node] * arrival + delay * (last.weight - here.weight + tours.count_return)
    if route.last == route.depot and not tours.count_return:
        delay -= tours.stop_time
    return strain(tours, route.end + delay) - route.cost
