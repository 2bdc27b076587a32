"""The cheapest way to serve one more client: at a stop that is there already, or at a new one."""

import numpy as np

from mr_notebook.kernels import fast_inline, fast_kernel
from mr_notebook.kernels.random import random_below, random_uniform
from mr_notebook.model.timing import free_after, handover_time, leave_time
from mr_notebook.search.general.layout import (
    FAR,
    LATENESS,
    NEVER,
    NOBODY,
    OPEN_PLACES,
    PLACE_LOAD,
    UNSERVED,
    VAN_LOAD,
    Record,
)
from mr_notebook.search.general.routes import (
    end_cost,
    end_deadline,
    leg_time,
    link,
    retime,
    seat,
    stop_cost,
    sum_up,
    touch,
    waiting_cost,
)
from mr_notebook.search.general.scanning import (
    HOPELESS,
    best_node,
    hope_for_gaps,
    hope_for_stops,
    update_slots,
)

BLINK = 32
"""Once in this many times the most hopeful option is overlooked, so that a repair is not always the same."""
GAPS = 2
"""How many gaps are searched for their best place, beside the most hopeful."""
LONG_QUEUE = 8
"""In a longer queue only about this many turns are tried."""


@fast_inline
def _blinks(region: Record) -> bool:
    return not region.strict and random_below(region.random, BLINK) == 0


@fast_inline
def _spot(region: Record, slot: int) -> tuple[int, int]:
    """A slot's van and position."""
    van = np.int64(region.slots.van[slot])
    return int(van), slot - region.slots.first[van]


@fast_inline
def _rise(load: float, demand: float, capacity: float) -> float:
    """How much further a load goes over its capacity."""
    return max(0.0, min(demand, load + demand - capacity))


@fast_inline
def _van_toll(region: Record, van: int, client: Record) -> float:
    rise = _rise(region.plan.routes[van].load, client.demand, region.vans[van].capacity)
    return float(region.penalty[VAN_LOAD] * rise)


@fast_inline
def _place_toll(region: Record, node: int, client: Record) -> float:
    if not region.has_place_rules:
        return 0.0
    use = region.plan.uses[node]
    place = region.nodes[node]
    opens = place.counted and use.clients == 0 and region.plan.open >= region.most_open
    rise = _rise(use.load, client.demand, place.capacity)
    return float(region.penalty[PLACE_LOAD] * rise + (region.penalty[OPEN_PLACES] if opens else 0.0))


@fast_inline
def _own_cost(region: Record, client: Record, handover: float) -> float:
    latency = handover - client.ready
    lateness = region.penalty[LATENESS] * max(0.0, handover - client.due)
    return float(client.weight * latency + max(0.0, latency - region.target) + lateness)


@fast_kernel
def delay_cost(region: Record, van: int, position: int, delay: float, limit: float) -> float:
    """The cost of coming later to a stop and those after it. Once past ``limit`` it may be cut short."""
    stops = region.plan.stops[van]
    cost = 0.0
    for later in range(position, region.plan.routes[van].length + 2):
        stop = stops[later]
        if -1e-12 <= delay <= stop.slack:
            return float(cost + stop.slope * max(delay, 0.0))
        if delay > 0 and cost + stop.slope * delay >= limit:  # the slope only rises
            return NEVER * NEVER
        arrive = stop.arrive + delay
        cost += stop_cost(region, stop, arrive) - stop_cost(region, stop, stop.arrive)
        delay = leave_time(arrive, stop.hold, region.stop_time, stop.work) - stop.leave
    return cost


@fast_kernel
def _queue(region: Record, stop: Record, client: int, after: int) -> tuple[float, float]:
    """What a queue costs and when it ends, with a client after another. `NOBODY` leaves it as it is."""
    seats = region.plan.seats
    free = stop.arrive
    cost = 0.0
    previous = NOBODY
    member = stop.first
    while member != NOBODY or client != NOBODY:
        if client != NOBODY and previous == after:
            served = client
            handover = handover_time(free, region.reach[client, stop.node])
            client = NOBODY
        else:
            served = previous = member
            handover = handover_time(free, seats[member].expected)
            member = seats[member].next
        cost += _own_cost(region, region.clients[served], handover)
        free = free_after(free, handover, region.clients[served].service, True)
    return cost, free


@fast_kernel
def _price_queue(region: Record, van: int, position: int, client: int, limit: float) -> tuple[float, int]:
    """The price of a client's best turn at a stop where service takes time, and whom it then follows."""
    stop = region.plan.stops[van, position]
    before = _queue(region, stop, NOBODY, NOBODY)[0]
    work = stop.work + region.clients[client].service
    least = NEVER * NEVER
    chosen = after = NOBODY
    following = stop.first
    for _ in range(stop.size + 1):
        if following == NOBODY or random_below(region.random, stop.size) < LONG_QUEUE:
            cost, free = _queue(region, stop, client, after)
            delay = leave_time(stop.arrive, free, region.stop_time, work) - stop.leave
            cost -= before
            cost += delay_cost(region, van, position + 1, delay, min(least, limit) - cost)
            if cost <= least:
                least = cost
                chosen = after
        after = following
        following = region.plan.seats[following].next
    return least, chosen


@fast_kernel
def price_join(region: Record, index: int, slot: int, limit: float) -> tuple[float, int]:
    """What it costs to serve a client at a stop that is there already, and whom it then follows."""
    client = region.clients[index]
    van, position = _spot(region, slot)
    stop = region.plan.stops[van, position]
    price = _van_toll(region, van, client) + _place_toll(region, stop.node, client)
    if region.meeting and region.has_service:
        queueing, after = _price_queue(region, van, position, index, limit - price)
        return price + queueing, after
    handover = handover_time(stop.arrive, region.reach[index, stop.node])
    free = max(stop.hold, free_after(stop.hold, handover, client.service, region.meeting != 0))
    leave = leave_time(stop.arrive, free, region.stop_time, stop.work + client.service)
    price += _own_cost(region, client, handover)
    if leave > stop.leave:
        price += delay_cost(region, van, position + 1, leave - stop.leave, limit - price)
    return price, NOBODY


@fast_inline
def _best_stop(region: Record, index: int, least: float) -> tuple[float, int, int]:
    """The cheapest stop to join, if one costs less than this: the price, the slot, and whom to follow."""
    hopes = region.slots.hope
    chosen = (0, NOBODY)
    likeliest = hope_for_stops(region, index)
    hope = hopes[likeliest]
    if hope >= least:
        return least, 0, NOBODY
    price, after = price_join(region, index, likeliest, least)
    if price < least and not _blinks(region):
        least = price
        chosen = (likeliest, after)
    hopes[likeliest] = HOPELESS
    for slot in range(region.slots.first[region.van_count] if hope < least * (1 - 1e-5) else 0):
        if hopes[slot] < least:
            price, after = price_join(region, index, slot, least)
            if price < least:
                least = price
                chosen = (slot, after)
    return least, chosen[0], chosen[1]


@fast_inline
def _leave_alone(region: Record, client: Record, arrive: float, handover: float) -> float:
    """When the van leaves a stop that serves just this client."""
    free = free_after(arrive, handover, client.service, region.meeting != 0)
    return leave_time(arrive, free, region.stop_time, client.service)


@fast_inline
def _list_gaps(region: Record, least: float) -> int:
    """List in ``spots`` the best few gaps that still have hope, once each delay is priced in full."""
    slots = region.slots
    count = 0
    for slot in range(slots.first[region.van_count]):
        if slots.hope[slot] >= least:
            continue
        van, position = _spot(region, slot)
        hope = np.float64(slots.hope[slot])
        delay = np.float64(slots.delay[slot])
        after = region.plan.stops[van, position]
        if position <= region.plan.routes[van].length and delay > after.slack:
            hope -= after.slope * delay
            hope += delay_cost(region, van, position, delay, least - hope)
        if hope < least:
            count = rank_spot(region, min(count, GAPS - 1), hope, van, position)
            least = region.keys[GAPS - 1] if count == GAPS else least
    return count


@fast_kernel
def rank_spot(region: Record, count: int, key: float, van: int, position: int) -> int:
    """Add a van and a position to the first ``count`` of ``spots``, which are sorted by ``keys``."""
    rank = count
    while rank > 0 and region.keys[rank - 1] > key:
        region.keys[rank] = region.keys[rank - 1]
        region.spots[rank, 0] = region.spots[rank - 1, 0]
        region.spots[rank, 1] = region.spots[rank - 1, 1]
        rank -= 1
    region.keys[rank] = key
    region.spots[rank, 0] = van
    region.spots[rank, 1] = position
    return count + 1


@fast_kernel
def price_new_stop(region: Record, index: int, van: int, position: int, node: int) -> float:
    """What it costs to serve a client at a new stop before this position."""
    client = region.clients[index]
    before = region.plan.stops[van, position - 1]
    after = region.plan.stops[van, position]
    if region.reach[index, node] >= NEVER:
        return NEVER * NEVER
    arrive = before.leave + leg_time(region, van, before.node, node)
    handover = handover_time(arrive, region.reach[index, node])
    leg = leg_time(region, van, node, after.node)
    onward = _leave_alone(region, client, arrive, handover) + leg
    price = _van_toll(region, van, client) + _place_toll(region, node, client)
    price += _own_cost(region, client, handover)
    if position <= region.plan.routes[van].length:
        return price + delay_cost(region, van, position, onward - after.arrive, NEVER * NEVER)
    lateness = region.penalty[LATENESS] * max(0.0, onward - end_deadline(region.vans[van], leg))
    return float(price + waiting_cost(region, after, onward) + lateness - end_cost(region, van))


@fast_kernel
def add_stop(region: Record, van: int, position: int, node: int) -> None:
    """Put an empty stop before a position. The route still has to be retimed."""
    route = region.plan.routes[van]
    stops = region.plan.stops[van]
    route.length += 1
    for later in range(route.length + 1, position, -1):
        stops[later] = stops[later - 1]
    stop = stops[position]
    stop.node = node
    stop.first = NOBODY
    stop.size = 0
    link(region, van, position, position + 1)
    stop.arrive = stops[position - 1].leave + stop.leg


@fast_kernel
def _price_gap(region: Record, index: int, van: int, position: int) -> tuple[float, int]:
    """The price of a new stop at the best place in a gap, and that place."""
    client = region.clients[index]
    node = client.home if client.choices == 1 else best_node(region, index, van, position)
    return price_new_stop(region, index, van, position, node), node


@fast_inline
def _best_gap(region: Record, index: int, least: float) -> tuple[float, int, int, int]:
    """The cheapest new stop, if one costs less than this: the price, the van, the position and the node."""
    client = region.clients[index]
    chosen = (NOBODY, 0, NOBODY)
    likeliest = hope_for_gaps(region, index)
    van, position = _spot(region, likeliest)
    if region.slots.hope[likeliest] >= least:
        return least, NOBODY, 0, NOBODY
    if region.has_place_rules and client.choices > 1:
        for node in range(region.node_count):
            region.toll[node] = min(_place_toll(region, node, client), FAR)
    price, node = _price_gap(region, index, van, position)
    if price < least and not _blinks(region):
        least = price
        chosen = (van, position, node)
    region.slots.hope[likeliest] = HOPELESS
    for rank in range(_list_gaps(region, least)):
        if region.keys[rank] < least:
            price, node = _price_gap(region, index, region.spots[rank, 0], region.spots[rank, 1])
            if price < least:
                least = price
                chosen = (region.spots[rank, 0], region.spots[rank, 1], node)
    return least, chosen[0], chosen[1], chosen[2]


@fast_kernel
def insert(region: Record, index: int) -> float:
    """Serve a client as cheaply as can be found, and return the price. It may be left out instead."""
    client = region.clients[index]
    update_slots(region)
    least, slot, after = _best_stop(region, index, UNSERVED if region.strict else NEVER)
    van, position = _spot(region, slot)
    new_node = NOBODY
    # A client who can be served about as soon as before seldom does better with a stop of its own.
    as_before = client.weight * (region.plan.seats[index].handover - client.ready) * 1.05
    if least > as_before or random_below(region.random, 8) == 0:
        price, gap_van, gap, new_node = _best_gap(region, index, least)
        if new_node != NOBODY:
            least = price
            van = gap_van
            position = gap
    if position == 0:
        return UNSERVED
    touch(region, van)
    if new_node != NOBODY:
        add_stop(region, van, position, new_node)
        after = NOBODY
    stop = region.plan.stops[van, position]
    seat(region, stop, index, after)
    sum_up(region, stop)
    region.plan.routes[van].load += client.demand
    retime(region, van, position, position + (new_node != NOBODY))
    return least


@fast_inline
def _priority(region: Record, index: int, order: int) -> float:
    """Absent clients are inserted by rising priority, in one of several orders."""
    client = region.clients[index]
    noise = random_uniform(region.random)
    if order < 4:
        return float(
            min(client.radius, client.speed * (region.plan.seats[index].handover or 0.3)) * (0.5 + noise)
            + 1e-9 * noise
        )
    if order < 6:
        return float(region.plan.seats[index].handover * (1 + 0.1 * noise) * (1 if order == 4 else -1))
    if order == 6:
        return float(-client.demand * (1 + 0.2 * noise))
    if order == 7:
        return float((client.due - client.soonest) * (1 + noise))
    return noise


@fast_kernel
def recreate(region: Record) -> None:
    """Insert the absent clients: the least mobile first, or by time, demand, urgency or chance."""
    order = random_below(region.random, 10)
    for count in range(region.absent_count):
        client = region.absent[count]
        priority = _priority(region, client, order)
        rank = count
        while rank > 0 and region.keys[rank - 1] > priority:
            region.keys[rank] = region.keys[rank - 1]
            region.absent[rank] = region.absent[rank - 1]
            rank -= 1
        region.keys[rank] = priority
        region.absent[rank] = client
    for rank in range(region.absent_count):
        insert(region, region.absent[rank])
    region.absent_count = 0
