"""Keep a route's clients, times and costs up to date.

`score` is exact, and decides what is accepted. The summaries that `prepare` leaves on the stops let a move be
priced without visiting any client.
"""

from mr_notebook.kernels import fast_inline, fast_kernel
from mr_notebook.model.timing import free_after, handover_time, leave_time
from mr_notebook.search.general.layout import FAR, LATENESS, NEVER, NOBODY, Record


@fast_inline
def leg_time(region: Record, van: int, origin: int, destination: int) -> float:
    """The time that a van needs from one node to another."""
    drive = region.distance[origin, destination] * region.vans[van].pace
    return float(min(drive + region.barred[van, destination], FAR))


@fast_inline
def touch(region: Record, van: int) -> None:
    """Note that a route is being changed."""
    region.touched[van] = 1
    region.stale[van] = 1


@fast_inline
def end_deadline(van: Record, leg: float) -> float:
    """The latest arrival at a route's end, after a last leg of this length."""
    return float(min(van.back_by, van.leave_by + leg))


@fast_inline
def waiting_cost(region: Record, stop: Record, arrive: float) -> float:
    """What a stop's clients cost if the van arrives then, but for a constant and for their due times."""
    overshoot = stop.heads * max(0.0, arrive + stop.lead - region.target)
    return float(stop.early * arrive + stop.late * max(arrive, stop.gathered) + overshoot)


@fast_inline
def stop_cost(region: Record, stop: Record, arrive: float) -> float:
    """`waiting_cost`, and the penalty for being late."""
    lateness = max(0.0, arrive - stop.latest)
    return float(waiting_cost(region, stop, arrive) + region.penalty[LATENESS] * lateness)


@fast_kernel
def count_use(region: Record, node: int, client: int, change: int) -> None:
    """Add a client to a place's load, or with a change of -1 take it off."""
    plan = region.plan
    use = plan.uses[node]
    place = region.nodes[node]
    plan.overflow -= max(0.0, use.load - place.capacity)
    plan.open -= place.counted * (use.clients > 0)
    use.clients += change
    use.load = use.load + change * region.clients[client].demand if use.clients else 0.0
    plan.overflow += max(0.0, use.load - place.capacity)
    plan.open += place.counted * (use.clients > 0)


@fast_kernel
def seat(region: Record, stop: Record, client: int, after: int) -> None:
    """Add a client to a stop, after another or after `NOBODY`."""
    seats = region.plan.seats
    own = seats[client]
    own.reach = own.expected = region.reach[client, stop.node]
    own.van = 0
    if after == NOBODY:
        own.next = stop.first
        stop.first = client
    else:
        own.next = seats[after].next
        seats[after].next = client
    stop.size += 1
    region.plan.unserved -= 1
    region.reseated = 1
    if region.has_place_rules:
        count_use(region, stop.node, client, 1)


@fast_kernel
def release(region: Record, stop: Record, client: int) -> None:
    """Take a client from its stop, and list it as absent."""
    seats = region.plan.seats
    if stop.first == client:
        stop.first = seats[client].next
    else:
        before = stop.first
        while seats[before].next != client:
            before = seats[before].next
        seats[before].next = seats[client].next
    seats[client].van = NOBODY
    stop.size -= 1
    region.plan.unserved += 1
    region.reseated = 1
    region.absent[region.absent_count] = client
    region.absent_count += 1
    if region.has_place_rules:
        count_use(region, stop.node, client, -1)


@fast_kernel
def sum_up(region: Record, stop: Record) -> None:
    """Summarise a stop's clients, as they are expected."""
    seats = region.plan.seats
    queueing = region.meeting and region.has_service
    work = hold = load = early = late = gathered = heads = 0.0
    latest = NEVER
    lead = -NEVER
    member = stop.first
    while member != NOBODY:
        client = region.clients[member]
        turn = work if queueing else 0.0
        earliest = handover_time(hold if queueing else 0.0, seats[member].expected)
        hold = max(hold, free_after(0.0, earliest, client.service, region.meeting != 0))
        if earliest - turn > stop.arrive:
            late += client.weight
            gathered += client.weight * (earliest - turn)
        else:
            early += client.weight
        latest = min(latest, client.due - turn)
        if turn - client.ready >= lead:
            heads = heads + 1 if turn - client.ready == lead else 1.0
            lead = turn - client.ready
        work += client.service
        load += client.demand
        member = seats[member].next
    stop.work = work
    stop.hold = hold
    stop.load = load
    stop.early = early
    stop.late = late
    stop.gathered = gathered / late if late > 0 else 0.0
    stop.latest = latest
    stop.lead = lead
    stop.heads = heads


@fast_inline
def _own_slope(region: Record, stop: Record) -> tuple[float, float]:
    """The cost of a unit of delay at this stop alone, and the delay at which that rises."""
    slope = stop.early
    slack = NEVER
    for kink, rise in (
        (stop.gathered, stop.late),
        (stop.latest, region.penalty[LATENESS]),
        (region.target - stop.lead, stop.heads),
    ):
        passed = stop.arrive >= kink
        slope += rise if passed else 0.0
        slack = min(slack, NEVER if passed else kink - stop.arrive)
    return slope, slack


@fast_kernel
def retime(region: Record, van: int, first: int, last: int) -> None:
    """Bring times and slopes up to date after the stops from ``first`` to ``last`` have changed."""
    region.slots.outdated[van] = 1
    stops = region.plan.stops[van]
    end = region.plan.routes[van].length + 1
    time = stops[first - 1].leave
    position = first
    while position <= end:
        stop = stops[position]
        arrive = time + stop.leg
        if position > last and arrive == stop.arrive:
            break
        stop.arrive = arrive
        stop.leave = time = leave_time(arrive, stop.hold, region.stop_time, stop.work)
        position += 1
    slope = behind = 0.0
    slack = NEVER
    if position <= end:
        slope = stops[position].slope
        slack = stops[position].slack
        behind = stops[position].behind
    for earlier in range(position - 1, 0, -1):
        stop = stops[earlier]
        own_slope, own_slack = _own_slope(region, stop)
        wait = stop.hold - (stop.arrive + region.stop_time + stop.work)
        stop.slope = slope = own_slope if wait > 0 else own_slope + slope
        stop.slack = slack = min(own_slack, wait if wait > 0 else slack)
        stop.behind = behind = behind + stop.early + stop.late


@fast_kernel
def link(region: Record, van: int, first: int, last: int) -> None:
    """Look up the legs that lead to the stops from ``first`` to ``last``."""
    stops = region.plan.stops[van]
    for position in range(first, last + 1):
        stops[position].leg = leg_time(region, van, stops[position - 1].node, stops[position].node)
    end = stops[region.plan.routes[van].length + 1]
    end.latest = end_deadline(region.vans[van], end.leg)


@fast_inline
def end_cost(region: Record, van: int) -> float:
    """What a route's end costs. A van that never sets out has none."""
    route = region.plan.routes[van]
    end = region.plan.stops[van, route.length + 1]
    return stop_cost(region, end, end.arrive) if route.length or region.vans[van].under_way else 0.0


@fast_kernel
def refresh(region: Record, van: int) -> None:
    """Bring a route up to date after its stops were rearranged."""
    route = region.plan.routes[van]
    link(region, van, 1, route.length + 1)
    retime(region, van, 1, route.length + 1)
    route.load = 0.0
    for position in range(1, route.length + 1):
        route.load += region.plan.stops[van, position].load


@fast_kernel
def tidy(region: Record, van: int) -> None:
    """Drop the stops that serve nobody, and join those that follow each other at one place."""
    route = region.plan.routes[van]
    stops = region.plan.stops[van]
    seats = region.plan.seats
    count = 0
    for position in range(1, route.length + 1):
        stop = stops[position]
        if stop.size and count and stops[count].node == stop.node:
            last = stops[count].first
            while seats[last].next != NOBODY:
                last = seats[last].next
            seats[last].next = stop.first
            stops[count].size += stop.size
            region.reseated = 1
            sum_up(region, stops[count])
        elif stop.size:
            count += 1
            if count != position:
                stops[count] = stops[position]
    if count != route.length:
        stops[count + 1] = stops[route.length + 1]
        route.length = count
        link(region, van, 1, count + 1)


@fast_inline
def _serve(region: Record, van: int, position: int, impatient: bool) -> None:
    """Hand over to each client of a stop, add up what they cost, and set when the van leaves."""
    route = region.plan.routes[van]
    stop = region.plan.stops[van, position]
    queueing = region.meeting and region.has_service
    done = stop.arrive
    patience = max(stop.hold, stop.arrive + region.stop_time)
    work = 0.0
    member = stop.first
    while member != NOBODY:
        own = region.plan.seats[member]
        client = region.clients[member]
        following = own.next
        if own.reach >= NEVER or (
            impatient and own.reach > max(own.expected, done if queueing else patience)
        ):
            release(region, stop, member)
        else:
            # Where service takes no time the order is free, and those who come first are served first.
            own.handover = handover_time(done if queueing else stop.arrive, own.reach)
            done = max(done, free_after(stop.arrive, own.handover, client.service, region.meeting != 0))
            own.van = van
            own.position = position
            latency = own.handover - client.ready
            work += client.service
            route.load += client.demand
            route.cost += client.weight * latency
            route.lateness += max(0.0, own.handover - client.due)
            route.overshoot += max(0.0, latency - region.target)
            route.worst = max(route.worst, latency)
        member = following
    stop.leave = leave_time(stop.arrive, done, region.stop_time, work)


@fast_kernel
def score(region: Record, van: int, impatient: bool) -> None:
    """Time and cost a route exactly. An ``impatient`` van releases those whom it did not mean to wait for."""
    tidy(region, van)
    route = region.plan.routes[van]
    stops = region.plan.stops[van]
    absent = region.absent_count
    route.load = route.cost = route.lateness = route.overshoot = route.worst = 0.0
    for position in range(1, route.length + 1):
        stops[position].arrive = stops[position - 1].leave + stops[position].leg
        _serve(region, van, position, impatient)
    end = stops[route.length + 1]
    end.arrive = stops[route.length].leave + end.leg
    if route.length or region.vans[van].under_way:
        route.cost += end.early * end.arrive + end.late * max(end.arrive, end.gathered)
        route.lateness += max(0.0, end.arrive - end.latest)
        route.overshoot += end.heads * max(0.0, end.arrive + end.lead - region.target)
        route.worst = max(route.worst, end.arrive + end.lead)
    region.reseated = 1
    region.stale[van] = region.absent_count > absent


@fast_kernel
def prepare(region: Record, van: int) -> None:
    """Summarise a scored route for the moves to come."""
    seats = region.plan.seats
    length = region.plan.routes[van].length
    for position in range(1, length + 1):
        stop = region.plan.stops[van, position]
        member = stop.first
        while member != NOBODY:
            own = seats[member]
            awaited = own.reach >= own.handover and own.reach > stop.arrive
            own.expected = own.reach if awaited else region.clients[member].soonest
            member = own.next
        sum_up(region, stop)
    retime(region, van, 1, length + 1)
