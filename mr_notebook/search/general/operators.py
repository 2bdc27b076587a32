"""The ways to disturb a plan. In the sketches a letter is a stop and a bar is a cut."""

import numpy as np

from mr_notebook.kernels import fast_inline, fast_kernel
from mr_notebook.kernels.random import random_below, random_rank, random_uniform
from mr_notebook.search.general.insertion import add_stop, rank_spot
from mr_notebook.search.general.layout import NEIGHBOURS, NEVER, NOBODY, Record
from mr_notebook.search.general.routes import count_use, leg_time, release, seat, sum_up, tidy, touch
from mr_notebook.search.general.scanning import better_offer, compare_offers, gather_offers


@fast_kernel
def _rank_routes(region: Record, node: int) -> int:
    """List each route's stop nearest to a node in ``spots``, nearest first. An empty route has position 0."""
    for van in range(region.van_count):
        stops = region.plan.stops[van]
        length = region.plan.routes[van].length
        nearest = min(1, length)
        least = np.inf
        for position in range(nearest, length + 1):
            if region.entering[node, stops[position].node] < least:
                least = region.entering[node, stops[position].node]
                nearest = position
        rank_spot(region, van, (least + 1e-9) * (1 + random_uniform(region.random)), van, nearest)
    return int(region.van_count)


@fast_kernel
def _list_neighbours(region: Record, node: int) -> None:
    """Sort the nearest nodes into a node's row of ``near``."""
    near = region.near[node]
    away = region.leaving[node]
    furthest = np.inf
    for other in range(region.node_count):
        if away[other] < furthest:
            rank = min(other, NEIGHBOURS - 1)
            while rank > 0 and away[near[rank - 1]] > away[other]:
                near[rank] = near[rank - 1]
                rank -= 1
            near[rank] = other
            if other >= NEIGHBOURS - 1:
                furthest = away[near[NEIGHBOURS - 1]]


@fast_inline
def node_near(region: Record, node: int) -> int:
    """Mostly one of a node's neighbours, and now and then any."""
    if random_below(region.random, 32) == 0:
        return random_below(region.random, region.node_count)
    if region.near[node, 0] == NOBODY:
        _list_neighbours(region, node)
    rank = random_rank(region.random, min(NEIGHBOURS, region.node_count))
    return int(np.int64(region.near[node, rank]))


@fast_kernel
def _thin(region: Record, stop: Record, share: float) -> None:
    """Release each client of a stop with this probability."""
    member = stop.first
    while member != NOBODY:
        following = region.plan.seats[member].next
        if share >= 1 or random_uniform(region.random) < share:
            release(region, stop, member)
        member = following
    sum_up(region, stop)


@fast_kernel
def remove_strings(region: Record, node: int, clients: int, share: float) -> None:
    """Release about so many clients from strings of stops near a node: a b c d e → a e.

    With a ``share`` below 1 the stops lose only some of their clients.
    """
    strings = 1 + random_rank(region.random, min(_rank_routes(region, node), 4))
    for rank in range(strings):
        van = region.spots[rank, 0]
        first = last = position = region.spots[rank, 1]
        length = region.plan.routes[van].length
        enough = region.absent_count + 1 + random_below(region.random, 2 * clients // strings + 1)
        touch(region, van)
        while length:
            _thin(region, region.plan.stops[van, position], share)
            if region.absent_count >= enough or last - first + 1 == length:
                break
            if last == length or (first > 1 and random_below(region.random, 2)):
                first = position = first - 1
            else:
                last = position = last + 1
        tidy(region, van)


@fast_kernel
def _move_stop(region: Record, stop: Record, node: int) -> None:
    member = stop.first
    while member != NOBODY:
        own = region.plan.seats[member]
        following = own.next
        if region.reach[member, node] >= NEVER:
            release(region, stop, member)
        else:
            own.reach = region.reach[member, node]
            own.expected = min(own.expected, own.reach)
            if region.has_place_rules:
                count_use(region, stop.node, member, -1)
                count_use(region, node, member, 1)
        member = following
    stop.node = node
    region.reseated = 1
    sum_up(region, stop)


@fast_kernel
def shift_stop(region: Record, van: int, position: int) -> None:
    """Move a stop to a place nearby, with those of its clients who can follow: a b c → a b' c."""
    stop = region.plan.stops[van, position]
    _move_stop(region, stop, node_near(region, stop.node))
    touch(region, van)


@fast_kernel
def close_place(region: Record, node: int) -> None:
    """Release everyone who is served at a place, by any van: a x b, c x d → a b, c d."""
    for van in range(region.van_count):
        for position in range(1, region.plan.routes[van].length + 1):
            if region.plan.stops[van, position].node == node:
                _thin(region, region.plan.stops[van, position], 1.0)
                touch(region, van)


@fast_kernel
def open_stop(region: Record, home: int) -> None:
    """Add a stop near a node, and release those whom it could serve sooner: a b → a x b."""
    node = node_near(region, home)
    rank = random_rank(region.random, min(_rank_routes(region, node), 2))
    van = region.spots[rank, 0]
    position = max(1, region.spots[rank, 1] + random_below(region.random, 2))
    before = region.plan.stops[van, position - 1]
    arrive = before.leave + region.distance[before.node, node] * region.vans[van].pace
    for client in range(region.client_count):
        own = region.plan.seats[client]
        reach = region.reach_by_node[node, client]
        if (
            own.van != NOBODY
            and max(arrive, reach) < own.handover
            and (reach <= arrive or not region.meeting)
        ):
            stop = region.plan.stops[own.van, own.position]
            touch(region, own.van)
            release(region, stop, client)
            sum_up(region, stop)
    add_stop(region, van, position, node)
    sum_up(region, region.plan.stops[van, position])
    touch(region, van)


@fast_kernel
def serve_anywhere(region: Record, client: int) -> None:
    """Give a client a stop of its own at a random place and time: a b → a x b.

    On a table with shortcuts a stop can be worth making for where it leads, which no greedy choice sees.
    """
    own = region.plan.seats[client]
    stop = region.plan.stops[own.van, own.position]
    touch(region, own.van)
    release(region, stop, client)
    region.absent_count -= 1
    sum_up(region, stop)
    node = random_below(region.random, region.node_count)
    while region.reach[client, node] >= NEVER:
        node = (node + 1) % region.node_count
    van = random_below(region.random, region.van_count)
    position = 1 + random_below(region.random, region.plan.routes[van].length + 1)
    add_stop(region, van, position, node)
    seat(region, region.plan.stops[van, position], client, NOBODY)
    sum_up(region, region.plan.stops[van, position])
    touch(region, van)


@fast_kernel
def _reverse(region: Record, van: int, first: int, last: int) -> None:
    stops = region.plan.stops[van]
    for step in range((last - first + 1) // 2):
        region.spare_stops[-1] = stops[first + step]
        stops[first + step] = stops[last - step]
        stops[last - step] = region.spare_stops[-1]


@fast_inline
def _stretch_end(region: Record, van: int, first: int) -> int:
    """The last stop of a stretch: often the route's last, and otherwise mostly near its first."""
    length = region.plan.routes[van].length
    return int(
        length
        if random_below(region.random, 3) == 0
        else first + random_rank(region.random, length - first + 1)
    )


@fast_kernel
def reverse_stretch(region: Record, van: int, first: int) -> None:
    """Drive a stretch the other way: a | b c d | e → a d c b e."""
    _reverse(region, van, first, _stretch_end(region, van, first))
    touch(region, van)


@fast_kernel
def swap_stretches(region: Record, van: int, first: int) -> None:
    """Let a stretch overtake the one before it, either perhaps reversed: a | b c | d e → a d e b c."""
    last = _stretch_end(region, van, first)
    cut = first + random_below(region.random, last - first + 1)
    if random_below(region.random, 3):
        _reverse(region, van, first, cut - 1)
    if random_below(region.random, 3):
        _reverse(region, van, cut, last)
    _reverse(region, van, first, last)
    touch(region, van)


@fast_kernel
def _splice(region: Record, van: int, stretch: tuple[int, int], spare: tuple[int, int]) -> None:
    """Replace a stretch of a route by a stretch of the spare stops. Each is a start and a length."""
    route = region.plan.routes[van]
    stops = region.plan.stops[van]
    first, removed = stretch
    source, added = spare
    rest = route.length + 2 - first - removed
    for step in range(rest):
        offset = rest - 1 - step if added > removed else step
        stops[first + added + offset] = stops[first + removed + offset]
    for offset in range(added):
        stops[first + offset] = region.spare_stops[source + offset]
    route.length += added - removed
    if added > 1 and random_below(region.random, 5) == 0:
        _reverse(region, van, first, first + added - 1)
    touch(region, van)


@fast_kernel
def exchange_stretches(region: Record, van: int, first: int) -> None:
    """Trade stretches with a route nearby, mostly whole tails: a | b c, d | e f → a e f, d b c."""
    _rank_routes(region, region.plan.stops[van, first - random_below(region.random, 2)].node)
    rank = random_rank(region.random, min(region.van_count - 1, 4))
    for nearer in range(rank + 1):
        if region.spots[nearer, 0] == van:
            rank += 1
    other = region.spots[rank, 0]
    other_first = max(1, region.spots[rank, 1] + random_below(region.random, 2))
    if random_below(region.random, 16) == 0:
        first = other_first = 1
    going = region.plan.routes[van].length + 1 - first
    coming = region.plan.routes[other].length + 1 - other_first
    if random_below(region.random, 3) == 0:
        going = 1 + random_rank(region.random, going)
    if random_below(region.random, 3) == 0:
        coming = random_below(region.random, 2) * random_rank(region.random, coming + 1)
    for offset in range(going):
        region.spare_stops[offset] = region.plan.stops[van, first + offset]
    for offset in range(coming):
        region.spare_stops[going + offset] = region.plan.stops[other, other_first + offset]
    _splice(region, van, (first, going), (going, coming))
    _splice(region, other, (other_first, coming), (0, going))


@fast_inline
def _has_room(region: Record, client: int, van: int, node: int) -> bool:
    demand = region.clients[client].demand
    same_van = region.plan.seats[client].van == van
    fits_van = same_van or region.plan.routes[van].load + demand <= region.vans[van].capacity
    return bool(fits_van and region.plan.uses[node].load + demand <= region.nodes[node].capacity)


@fast_inline
def _keeps_shortcut_open(region: Record, own: Record) -> bool:
    """Whether a client is alone at a stop without which the van would be later."""
    stops = region.plan.stops[own.van]
    after = stops[own.position + 1]
    direct = leg_time(region, own.van, stops[own.position - 1].node, after.node)
    return bool(stops[own.position].size == 1 and direct > (stops[own.position].leg + after.leg) * (1 + 1e-9))


@fast_kernel
def reassign(region: Record) -> None:
    """Let each client change to a stop that serves it sooner, if that delays nobody and there is room."""
    plan = region.plan
    for van in range(region.van_count):
        if region.touched[van]:
            gather_offers(region, van)
    compare_offers(region)
    for client in range(region.client_count):
        own = plan.seats[client]
        van, position = better_offer(region, client)
        if position == 0 or own.van == NOBODY:
            continue
        stop = plan.stops[van, position]
        if _has_room(region, client, van, stop.node) and not _keeps_shortcut_open(region, own):
            touch(region, own.van)
            touch(region, van)
            plan.routes[own.van].load -= region.clients[client].demand
            plan.routes[van].load += region.clients[client].demand
            release(region, plan.stops[own.van, own.position], client)
            seat(region, stop, client, NOBODY)
    region.absent_count = 0
