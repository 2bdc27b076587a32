"""Ways out of a local optimum, and into the first one."""

import numpy as np

from mr_notebook.search.compiled import below, chance, inline, mostly_low, step
from mr_notebook.search.standing.tours import Tours, exchange, insertion_change, refresh, wake

MOST_REMOVED = 12


@inline
def _wander(tours: Tours, job: int) -> int:
    """Usually a job near this one, now and then any job."""
    if below(tours.dice, 12) == 0:
        return below(tours.dice, len(tours.slot_of))
    return np.int64(tours.near[job, below(tours.dice, tours.near.shape[1])])  # type: ignore[return-value]


@step
def double_bridge(tours: Tours, job: int) -> None:
    """Trade two stretches that begin and end near one job."""
    second = _wander(tours, job)
    a, b = tours.slot_of[job], tours.slot_of[second]
    c, d = tours.slot_of[_wander(tours, job)], tours.slot_of[_wander(tours, second)]
    one, other = np.int64(tours.slots[a].route), np.int64(tours.slots[b].route)
    if tours.slots[c].route != one:
        c = min(a + 1 + mostly_low(tours.dice, 30), tours.routes[one].last + 1)
    if tours.slots[d].route != other:
        d = min(b + 1 + mostly_low(tours.dice, 30), tours.routes[other].last + 1)
    if below(tours.dice, 10) == 0:
        d = tours.routes[other].last + 1
    a, c, b, d = min(a, c), max(a, c), min(b, d), max(b, d)
    if one == other:
        inner, outer = max(a, b), min(c, d)
        a, c, b, d = min(a, b), min(inner, outer), max(inner, outer), max(c, d)
    exchange(tours, one, a, c - 1, other, b, d - 1, below(tours.dice, 4) == 0)


@step
def insert_cheaply(tours: Tours, job: int) -> None:
    """Put a job where it costs least, overlooking a few places so that repeats differ."""
    least, chosen, after = 1e300, 0, tours.routes[0].last
    for index in range(len(tours.routes)):
        route = tours.routes[index]
        for at in range(route.depot, route.last + 1):
            change = insertion_change(tours, route, at, job)
            if change < least and below(tours.dice, 40):
                least, chosen, after = change, index, at
        tours.gauges[0].evaluated += route.last + 1 - route.depot
    route = tours.routes[chosen]
    for at in range(route.last, after, -1):
        tours.slots[np.uint64(at + 1)].node = tours.slots[np.uint64(at)].node
    tours.slots[after + 1].node = job
    route.last += 1
    refresh(tours, chosen, after + 1)


@inline
def _remove_string(tours: Tours, job: int, length: int, count: int) -> int:
    """Move a run of jobs around this one to ``spare``, which holds ``count`` already."""
    index = np.int64(tours.slots[tours.slot_of[job]].route)
    route = tours.routes[index]
    first = max(route.depot + 1, tours.slot_of[job] - below(tours.dice, length))
    length = min(length, route.last + 1 - first)
    for at in range(first, first + length):
        tours.spare[count + at - first] = tours.slots[at].node
        tours.slot_of[tours.slots[at].node] = -1
    route.last -= length
    for at in range(first, route.last + 1):
        tours.slots[np.uint64(at)].node = tours.slots[np.uint64(at + length)].node
    refresh(tours, index, first)
    wake(tours, index, first)
    return count + length


@step
def ruin_and_recreate(tours: Tours, job: int) -> None:
    """Take out a few runs of jobs near one job, and put them back one by one."""
    wanted, count = 2 + below(tours.dice, MOST_REMOVED), 0
    longest = 1 + below(tours.dice, wanted)
    for rank in range(-1, tours.near.shape[1]):
        seed = job if rank < 0 else np.int64(tours.near[job, rank])
        if count < wanted and tours.slot_of[seed] >= 0:
            count = _remove_string(tours, seed, 1 + below(tours.dice, longest), count)
    for done in range(count):
        pick = done + below(tours.dice, count - done)
        tours.spare[done], tours.spare[pick] = tours.spare[pick], tours.spare[done]
        insert_cheaply(tours, np.int64(tours.spare[done]))
    for done in range(count):
        at = tours.slot_of[tours.spare[done]]
        index = np.int64(tours.slots[at].route)
        for slot in range(at, at + 2):
            # Legs that were there before the ruin have been tried already.
            if tours.slots[slot - 1].node >= len(tours.slot_of) or not _was_leg(tours, index, slot):
                wake(tours, index, slot)


@inline
def _was_leg(tours: Tours, index: int, slot: int) -> bool:
    if slot > tours.routes[index].last:
        return False
    return tours.kept[tours.kept_slot[tours.slots[slot - 1].node] + 1] == tours.slots[slot].node


@step
def build_greedily(tours: Tours, noise: float) -> None:
    """From empty routes, let the repairman who is free first drive to a near, heavy job."""
    jobs = len(tours.slot_of)
    for job in range(jobs):
        tours.spare[job] = job
    for left in range(jobs, 0, -1):
        index = 0
        for other in range(len(tours.routes)):
            if tours.routes[other].end < tours.routes[index].end:
                index = other
        route = tours.routes[index]
        here, least, pick = tours.slots[route.last].node, 1e300, 0
        for option in range(left):
            job = tours.spare[option]
            price = (tours.distance[here, job] * route.pace + tours.stop_time) / (tours.weight[job] + 1e-90)
            if price < least:
                price *= 1 + noise * chance(tours.dice)
                if price < least:
                    least, pick = price, option
        route.last += 1
        tours.slots[route.last].node = tours.spare[pick]
        tours.spare[pick] = tours.spare[left - 1]
        refresh(tours, index, route.last)
