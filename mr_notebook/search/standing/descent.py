"""Local search from the jobs that a change has woken, trying only their near neighbours."""

import numpy as np

from mr_notebook.search.compiled import below, inline, step
from mr_notebook.search.standing.tours import Tours, exchange, exchange_change

NEIGHBOURS = 10
ALWAYS_TRIED = 1
FAR_ENDS = 5
# How many jobs move, and how many come back in their place.
SHORT_TRADES = ((1, 0), (2, 0), (3, 0), (1, 1))


@inline
def _improves(tours: Tours, one: int, a0: int, a1: int, other: int, b0: int, b1: int, flip: bool) -> bool:
    """Make an exchange if it helps."""
    gauges = tours.gauges[0]
    gauges.evaluated += 1
    if exchange_change(tours, one, a0, a1, other, b0, b1, flip) < -gauges.noise:
        exchange(tours, one, a0, a1, other, b0, b1, flip)
        return True
    return False


@inline
def _trade(
    tours: Tours, one: int, at: int, far: int, way: int, other: int, to: int, side: int, back: int
) -> bool:
    """Try moving the stretch from ``at`` to ``far`` beside slot ``to``, for ``back`` jobs on that side."""
    a0, a1 = min(at, far), max(at, far)
    b0, b1 = (to + 1, to + back) if side > 0 else (to - back, to - 1)
    source, target = tours.routes[np.uint64(one)], tours.routes[np.uint64(other)]
    if a0 <= source.depot or a1 > source.last or b0 <= target.depot or b1 > target.last:
        return False
    if one == other:
        if a0 <= to <= a1 or (b0 <= a1 and a0 <= b1):
            return False
        if b1 < a0:
            a0, a1, b0, b1 = b0, b1, a0, a1
    return _improves(tours, one, a0, a1, other, b0, b1, way != side)


@inline
def _link(tours: Tours, one: int, at: int, way: int, other: int, to: int, side: int) -> bool:
    """Try the moves that put the job in slot ``at`` on one side of slot ``to``.

    The job keeps its neighbour in direction ``way`` and leaves the other.
    """
    source, target = tours.routes[np.uint64(one)], tours.routes[np.uint64(other)]
    if one == other and way != side:
        first, last = min(at, to) + (side > 0), max(at, to) - (side < 0)
        if first < last and _improves(tours, one, first, last, one, last + 1, last, True):
            return True
    whole = source.last if way > 0 else source.depot + 1
    loose = to + side
    far_ends = min(FAR_ENDS, tours.near.shape[1]) if target.depot < loose <= target.last else 0
    for option in range(len(SHORT_TRADES) + 2 + far_ends):
        if option < len(SHORT_TRADES):
            far, back = at + way * (SHORT_TRADES[option][0] - 1), SHORT_TRADES[option][1]
        elif option == len(SHORT_TRADES):
            far, back = whole, (target.last - to if side > 0 else to - target.depot - 1)
        elif option == len(SHORT_TRADES) + 1:
            far, back = whole, 0
        else:
            # A long stretch is worth moving when its far end lies near the job that it will meet.
            partner = tours.near[tours.slots[np.uint64(loose)].node, option - len(SHORT_TRADES) - 2]
            far, back = tours.slot_of[np.uint64(partner)], 0
            if (far - at) * way < 3:
                continue
        if _trade(tours, one, at, far, way, other, to, side, back):
            return True
    return False


@inline
def _improve_job(tours: Tours, job: int) -> bool:
    at = tours.slot_of[job]
    one = np.int64(tours.slots[at].route)
    route = tours.routes[one]
    neighbours = min(NEIGHBOURS, tours.near.shape[1])
    for way in (1, -1):
        # A new leg rarely helps unless it is shorter than the one that it replaces.
        given_up = 1e300 if at - way > route.last else tours.distance[job, tours.slots[at - way].node]
        for option in range(neighbours + 1):
            if option < neighbours:
                partner = tours.near[job, option]
                if option >= ALWAYS_TRIED and tours.distance[job, partner] >= given_up:
                    continue
                to = tours.slot_of[partner]
                other = np.int64(tours.slots[to].route)
            else:
                other = below(tours.dice, len(tours.routes))
                to = tours.routes[other].depot
                if tours.distance[job, tours.slots[to].node] >= given_up and below(tours.dice, 4):
                    continue
            for side in (1, -1):
                if option == neighbours and side < 0:
                    to = tours.routes[other].last + 1
                if (to + side != at or way != side) and _link(tours, one, at, way, other, to, side):
                    return True
    return False


@step
def descend(tours: Tours, most: int) -> None:
    """Improve until no woken job has a better move, or ``most`` jobs have been looked at."""
    gauges = tours.gauges[0]
    while gauges.waiting > 0 and most > 0:
        most -= 1
        pick = below(tours.dice, gauges.waiting)
        job = tours.queue[pick]
        if not _improve_job(tours, job):
            gauges.waiting -= 1
            tours.queue[pick] = tours.queue[gauges.waiting]
            tours.queued[job] = False
