"""Scan all stops, all gaps, all places or all clients at once.

These loops are in single precision and have no branches, so the compiler makes vector instructions of them.
They only say where to look: what they find is then priced exactly. Positive floats sort like their bits, so
the lowest bits of a price can carry its index, and one minimum finds both.
"""

# The timing rule is typed for Python's floats, and compiles for single precision just as well.
# mypy: disable-error-code="arg-type"

import numpy as np

from mr_notebook.kernels import fast_inline, fast_kernel
from mr_notebook.model.timing import free_after, handover_time, leave_time
from mr_notebook.search.general.layout import BLOCK, FAR, LATENESS, MOST_SLOTS, NEVER, VAN_LOAD, Record

single = np.float32

HOPELESS = single(1e30)
NO_KEY = np.int32(np.iinfo(np.int32).max)
ROUNDED_DOWN = single(1 - 1e-6)
"""Single precision must not make a handover that is just in time look late."""
SPARE_SLOTS = 4


@fast_inline
def _key(price: single, index: int) -> np.int32:
    return np.int32(single(price).view(np.int32) & -MOST_SLOTS | index)


@fast_inline
def _in_blocks(count: int) -> int:
    return -(-count // BLOCK) * BLOCK


@fast_kernel
def update_slots(region: Record) -> None:
    """Copy changed routes into their slots, which are dealt out anew if a route has outgrown its own."""
    slots = region.slots
    count = region.van_count
    outgrown = False
    for van in range(count):
        outgrown |= slots.first[van] + region.plan.routes[van].length + 2 > slots.first[van + 1]
    for van in range(count):
        if outgrown:
            end = slots.first[van] + region.plan.routes[van].length + 2 + SPARE_SLOTS
            slots.first[van + 1] = _in_blocks(end) if van == count - 1 else end
        if outgrown or slots.outdated[van]:
            _fill_slots(region, van)


@fast_inline
def _fill_slots(region: Record, van: int) -> None:
    slots = region.slots
    first = slots.first[van]
    route = region.plan.routes[van]
    for position in range(route.length + 2):
        stop = region.plan.stops[van, np.uint64(position)]
        slot = np.uint64(first + position)
        slots.node[slot] = stop.node
        slots.arrive[slot] = stop.arrive
        slots.leave[slot] = slots.start[slot + np.uint64(1)] = stop.leave
        slots.idle[slot] = stop.leave - stop.arrive - stop.work
        slots.slope[slot] = stop.slope
    for position in range(slots.first[van + 1] - first):
        slot = np.uint64(first + position)
        slots.van[slot] = van
        slots.pace[slot] = region.vans[van].pace
        slots.room[slot] = region.vans[van].capacity - route.load
        slots.no_stop[slot] = 0.0 if 0 < position <= route.length else HOPELESS
        slots.no_gap[slot] = 0.0 if 0 < position <= route.length + 1 else HOPELESS
    slots.outdated[van] = 0


@fast_inline
def _overload(demand: single, room: single) -> single:
    return max(single(0), min(demand, demand * ROUNDED_DOWN - room))


@fast_kernel
def hope_for_stops(region: Record, index: int) -> int:
    """Write down the least that it can cost a client to join each stop, and return the most hopeful slot."""
    client = region.clients[index]
    slots = region.slots
    count = slots.first[region.van_count]
    for slot in range(count):
        slots.inward[slot] = region.reach_by_client[index, slots.node[slot]]
    weight = single(client.weight)
    ready = single(client.ready)
    service = single(client.service)
    demand = single(client.demand)
    load_penalty = single(region.penalty[VAN_LOAD])
    patience = single(region.meeting)
    lowest = NO_KEY
    for slot in range(count):
        reach = min(slots.inward[slot], single(FAR)) * ROUNDED_DOWN
        delay = max(patience * reach - slots.leave[slot], service - slots.idle[slot], single(0))
        hope = weight * (max(slots.arrive[slot], reach) - ready) + slots.slope[slot + 1] * delay
        hope += load_penalty * _overload(demand, slots.room[slot])
        hope = max(hope, slots.no_stop[slot], HOPELESS if slots.inward[slot] >= single(FAR) else single(0))
        slots.hope[slot] = hope
        lowest = min(lowest, _key(hope, slot))
    return int(lowest & (MOST_SLOTS - 1))


@fast_inline
def _hope_for_detours(region: Record, client: Record, count: int) -> None:
    """The handover at a new stop before each slot, kept in ``hope``, and the delay that it causes."""
    slots = region.slots
    zero = single(0)
    ready = single(client.ready)
    service = single(client.service)
    radius = single(client.radius)
    speed = single(client.speed)
    soonest = single(client.soonest)
    stop_time = single(region.stop_time)
    meeting = region.meeting != 0
    shortcut = single(0 if radius > 0 else -FAR)  # hope alone makes none, but for a leg with no way
    for slot in range(count):
        start = slots.start[slot]
        pace = slots.pace[slot]
        walking_time = max(zero, start + single(0.7) * slots.inward[slot] * pace - ready)
        walked = min(radius, speed * min(walking_time, single(FAR)))
        arrive = start + min(max(zero, slots.inward[slot] - walked) * pace, single(FAR))
        handover = handover_time(arrive, soonest)
        leave = leave_time(arrive, free_after(arrive, handover, service, meeting), stop_time, service)
        onward = min(max(zero, slots.onward[slot] - walked) * pace, single(FAR))
        delay = (leave + onward) * ROUNDED_DOWN - slots.arrive[slot]
        slots.delay[slot] = max(delay, shortcut if slots.arrive[slot] < single(FAR) else single(-FAR))
        slots.hope[slot] = handover * ROUNDED_DOWN


@fast_kernel
def hope_for_gaps(region: Record, index: int) -> int:
    """Like `hope_for_stops`, for a new stop before each slot, if the client walked straight at the van."""
    client = region.clients[index]
    slots = region.slots
    count = slots.first[region.van_count]
    home = client.home
    for slot in range(count):
        node = slots.node[slot]
        slots.inward[slot + 1] = region.entering[home, node]
        slots.onward[slot] = region.leaving[home, node]
    _hope_for_detours(region, client, count)
    weight = single(client.weight)
    ready = single(client.ready)
    due = single(client.due)
    demand = single(client.demand)
    target = single(region.target)
    load_penalty = single(region.penalty[VAN_LOAD])
    late_penalty = single(region.penalty[LATENESS])
    lowest = NO_KEY
    for slot in range(count):
        handover = slots.hope[slot]
        hope = weight * (handover - ready) + max(single(0), handover - ready - target)
        hope += late_penalty * max(single(0), handover - due) + load_penalty * _overload(
            demand, slots.room[slot]
        )
        hope = max(hope + slots.slope[slot] * slots.delay[slot], slots.no_gap[slot])
        slots.hope[slot] = hope
        lowest = min(lowest, _key(hope, slot))
    return int(lowest & (MOST_SLOTS - 1))


@fast_kernel
def best_node(region: Record, index: int, van: int, position: int) -> int:
    """Where in a gap to meet a client, if every unit of delay had the same price."""
    client = region.clients[index]
    before = region.plan.stops[van, position - 1]
    after = region.plan.stops[van, position]
    start = single(before.leave)
    pace = single(region.vans[van].pace)
    weight = single(client.weight)
    ready = single(client.ready)
    rate = single(min(after.slope + 0.25 * max(0.0, after.behind - after.slope), FAR))
    deadline = single(min(client.due, client.ready + region.target))
    planned = single(after.arrive if after.leg < FAR else before.leave)
    stop_time = single(region.stop_time)
    service = single(client.service)
    meeting = region.meeting != 0
    lowest = NO_KEY
    for node in range(_in_blocks(region.node_count)):
        arrive = start + region.leaving[before.node, node] * pace + region.barred[van, node]
        handover = handover_time(arrive, region.reach_by_client[index, node])
        leave = leave_time(arrive, free_after(arrive, handover, service, meeting), stop_time, service)
        delay = max(leave + region.entering[after.node, node] * pace - planned, single(0))
        price = weight * (handover - ready) + rate * delay + max(handover - deadline, single(0))
        lowest = min(lowest, _key(price + region.toll[node], node))
    return int(lowest & (MOST_SLOTS - 1))


@fast_kernel
def gather_offers(region: Record, van: int) -> None:
    """Find the stop of a route that serves each client soonest, without waiting for it."""
    width = _in_blocks(region.client_count)
    for client in range(width):
        region.plan.offers[van, client] = NO_KEY
    for position in range(1, region.plan.routes[van].length + 1):
        stop = region.plan.stops[van, position]
        node = stop.node
        arrive = single(stop.arrive)
        until = single(stop.leave if region.meeting else NEVER / 2)
        for client in range(width):
            reach = region.reach_by_node[node, client]
            # Choosing `NO_KEY` would compile to a masked store, which is very slow on some AMD CPUs.
            offer = _key(max(arrive, reach) if reach <= until else HOPELESS, position)
            region.plan.offers[van, client] = min(region.plan.offers[van, client], offer)


@fast_kernel
def compare_offers(region: Record) -> None:
    """Find each client's best offer from any route."""
    width = _in_blocks(region.client_count)
    for client in range(width):
        region.best_offer[client] = NO_KEY
    for van in range(region.van_count):
        for client in range(width):
            region.best_offer[client] = min(region.best_offer[client], region.plan.offers[van, client])


@fast_inline
def better_offer(region: Record, client: int) -> tuple[int, int]:
    """The van and position of a stop that would serve a client sooner than now; position 0 if none would."""
    offer = region.best_offer[client]
    if offer >= _key(single(region.plan.seats[client].handover), 0):
        return 0, 0
    van = 0
    while region.plan.offers[van, client] != offer:
        van += 1
    return van, int(offer & (MOST_SLOTS - 1))
