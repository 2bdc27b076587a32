"""Anneal the stops alone, with every client at whichever stop serves it soonest.

Where stops are crowded, moving their clients one by one is most of a move's work. The *outline* of a plan
has no clients. It is scored on 16-bit times, a block of neighbours at once, and two routes at a time on just
the blocks that they serve. It knows of no capacity, due time or service time, and only proposes a plan.
"""

import math

import numpy as np

from mr_notebook.kernels import fast_inline, fast_kernel
from mr_notebook.kernels.arrays import FULL, WIDTH, neighbours_together
from mr_notebook.kernels.random import random_below, random_rank, random_uniform
from mr_notebook.kernels.vectors import (
    add_up,
    greater,
    if_at_most,
    lesser,
    load,
    minus,
    no_sums,
    share,
    store,
    total,
)
from mr_notebook.model.timing import leave_time
from mr_notebook.search.general.layout import LONGEST_OUTLINE, MOST_EDITS, NEVER, Record
from mr_notebook.search.general.operators import node_near
from mr_notebook.search.general.routes import leg_time, stop_cost

MOVES_ON_A_PAIR = 64
STOP_TOLL = 0.7
"""What a stop costs, as a share of the temperature. Without it, routes fill up with stops for nobody."""


def fill_outline(region: Record, horizon: float) -> None:
    """Make a filled region's tables in 16 bits. Leaving a client out costs as much as the horizon."""
    outline = region["outline"]
    nodes = region["node_count"]
    clients = region["clients"][: region["client_count"]]
    order = neighbours_together(region["distance"], clients["home"])
    outline["tick"] = tick = horizon / FULL
    outline["client"][: len(order)] = order
    outline["reach"][:nodes, len(order) : len(order) + WIDTH] = FULL
    outline["reach"][:nodes, : len(order)] = np.minimum(
        region["reach_by_node"][:nodes, order] / np.float32(tick), FULL
    )
    outline["weight"][:] = 0
    outline["weight"][0, : len(order)] = clients["weight"][order] * FULL


@fast_kernel
def _work_out(region: Record, outline: Record, row: int, blocks: int) -> None:
    """Time a route, and find its offers in the first so many blocks."""
    route = outline.routes[row]
    calls = outline.calls[row]
    node = region.plan.stops[route.van, 0].node
    time = region.plan.stops[route.van, 0].leave
    end = region.plan.stops[route.van, region.plan.routes[route.van].length + 1]
    waits_for_all = route.length - 1 if end.early + end.late == 0 and end.latest > 1e5 else -1
    ticks = 1 / outline.tick
    for position in range(route.length):
        call = calls[np.uint64(position)]
        arrive = time + leg_time(region, route.van, node, call.node)
        time = leave_time(arrive, call.hold, region.stop_time, 0.0)
        until = time if region.meeting and position != waits_for_all else NEVER
        call.arrive = min(arrive * ticks, FULL)
        call.until = min(until * ticks + 1, FULL)
        node = call.node
    sets_out = route.length or region.vans[route.van].under_way
    route.end_cost = sets_out * stop_cost(region, end, time + leg_time(region, route.van, node, end.node))
    for block in range(blocks):
        column = outline.blocks[block]
        best = greater(load(outline.weight, 0, column), FULL)
        for position in range(route.length):
            call = calls[np.uint64(position)]
            reach = load(outline.reach, call.node, column)
            best = if_at_most(reach, call.until, lesser(best, greater(reach, call.arrive)), best)
        store(outline.offers, row, column, best)


@fast_inline
def _cost(outline: Record, one: int, other: int, blocks: int) -> float:
    """What the clients in the first so many blocks cost, with these two rows as the pair."""
    sums = no_sums()
    for block in range(blocks):
        column = outline.blocks[block]
        best = lesser(load(outline.offers, one, column), load(outline.offers, other, column))
        best = lesser(best, load(outline.elsewhere, 0, column))
        sums = add_up(sums, share(best, load(outline.weight, 0, column)))
    ends = outline.routes[one].end_cost + outline.routes[other].end_cost * (other != one)
    return float(total(sums) * outline.tick + ends)


@fast_kernel
def _set_pair(region: Record, outline: Record, one: int, other: int) -> int:
    """Find the offers from outside a pair of vans, and list the blocks in which it beats any of them."""
    blocks = 0
    for column in range(0, region.client_count, WIDTH):
        best = greater(load(outline.weight, 0, column), FULL)
        for van in range(region.van_count):
            if van != one and van != other:
                best = lesser(best, load(outline.offers, van, column))
        store(outline.elsewhere, 0, column, best)
        own = lesser(load(outline.offers, one, column), load(outline.offers, other, column))
        outline.blocks[blocks] = column
        blocks += total(minus(best, own)) > 0
    return blocks


@fast_inline
def _all_blocks(region: Record, outline: Record) -> int:
    blocks = int(-(-region.client_count // WIDTH))
    for block in range(blocks):
        outline.blocks[block] = block * WIDTH
    return blocks


@fast_kernel
def _nearest_call(region: Record, outline: Record, row: int, node: int) -> tuple[int, float]:
    """The position of a route that is about the nearest to a node, or -1 for its start, and how near."""
    nearest = -1
    least = region.entering[node, region.plan.stops[outline.routes[row].van, 0].node]
    for position in range(outline.routes[row].length):
        if region.entering[node, outline.calls[row, position].node] < least:
            least = region.entering[node, outline.calls[row, position].node]
            nearest = position
    return nearest, (least + 1e-9) * (1 + 3 * random_uniform(region.random))


@fast_inline
def _node_before(region: Record, outline: Record, row: int, position: int) -> int:
    origin = region.plan.stops[outline.routes[row].van, 0].node
    return int(np.int64(outline.calls[row, position - 1].node) if position else origin)


@fast_inline
def _partner(region: Record, outline: Record, van: int) -> int:
    """A van that passes near some stop of this one; or itself, if it is the only one."""
    node = _node_before(region, outline, van, random_below(region.random, outline.routes[van].length + 1))
    chosen = van
    least = np.inf
    for other in range(region.van_count):
        apart = _nearest_call(region, outline, other, node)[1]
        if other != van and apart < least:
            chosen = other
            least = apart
    return chosen


@fast_kernel
def _append(outline: Record, row: int, source: int, first: int, end: int, reverse: bool) -> None:
    """Add a stretch of one row to the end of another."""
    length = outline.routes[row].length
    for step in range(end - first):
        position = end - 1 - step if reverse else first + step
        outline.calls[row, np.uint64(length + step)] = outline.calls[source, np.uint64(position)]
    outline.routes[row].length = length + end - first


@fast_inline
def _begin(outline: Record, row: int, source: int, end: int) -> None:
    """Make a row the start of another."""
    outline.routes[row].van = outline.routes[source].van
    outline.routes[row].length = 0
    _append(outline, row, source, 0, end, False)


@fast_inline
def _finish(outline: Record, row: int, source: int, first: int) -> None:
    _append(outline, row, source, first, outline.routes[source].length, False)


@fast_inline
def _stretch_end(region: Record, first: int, length: int) -> int:
    return length if random_below(region.random, 2) else min(length, first + random_rank(region.random, 5))


@fast_inline
def _reorder(region: Record, outline: Record, draft: int, van: int, first: int) -> None:
    """Let a stretch overtake the one before it, either perhaps reversed: a | b c | d e → a d e b c."""
    length = outline.routes[van].length
    end = min(length, _stretch_end(region, first, length) + 2)
    cut = first + random_below(region.random, end - first + 1)
    _append(outline, draft, van, cut, end, random_below(region.random, 2) == 0)
    _append(outline, draft, van, first, cut, random_below(region.random, 2) == 0)
    _finish(outline, draft, van, end)


@fast_inline
def _exchange(region: Record, outline: Record, draft: int, van: int, other: int, first: int) -> int:
    """Trade stretches: a | b c, d | e f → a e f, d b c. Returns where the other route was cut."""
    length = outline.routes[van].length
    node = _node_before(region, outline, van, min(length, first + random_below(region.random, 2)))
    cut = max(0, _nearest_call(region, outline, other, node)[0] + random_below(region.random, 2))
    end = _stretch_end(region, first, length)
    other_end = _stretch_end(region, cut, outline.routes[other].length)
    _append(outline, draft, other, cut, other_end, random_below(region.random, 5) == 0)
    _finish(outline, draft, van, end)
    _begin(outline, draft + 1, other, cut)
    _append(outline, draft + 1, van, first, end, random_below(region.random, 5) == 0)
    _finish(outline, draft + 1, other, other_end)
    return cut


@fast_kernel
def _edit(region: Record, outline: Record, row: int, position: int) -> None:
    """Add a stop before a position, or drop the one there, shift it, or change how long it waits."""
    route = outline.routes[row]
    calls = outline.calls[row]
    position = min(max(position, 0), route.length)
    call = calls[position]
    kind = random_below(region.random, 14 if region.meeting else 10)
    if kind < 2 or position == route.length:
        beside = min(route.length, position + random_below(region.random, 2))
        node = node_near(region, _node_before(region, outline, row, beside))
        for later in range(route.length, position, -1):
            calls[later] = calls[later - 1]
        route.length += 1
        call.node = node
        call.hold = 0.0
    elif kind < 5:
        route.length -= 1
        for later in range(position, route.length):
            calls[later] = calls[later + 1]
    elif kind < 10:
        call.node = node_near(region, np.int64(call.node))
    else:
        change = (2 * random_uniform(region.random) - 1) ** 3
        call.hold = max(call.hold, call.arrive * outline.tick) * (1 + 0.3 * change)


@fast_inline
def _draft(region: Record, outline: Record, van: int, other: int) -> bool:
    """Draft a change to a van's route, with small edits beside it. True if the other van's changes too."""
    draft = region.van_count
    first = cut = random_below(region.random, outline.routes[van].length + 1)
    kind = random_below(region.random, 20)
    both = kind < 4 and other != van
    _begin(outline, draft, van, first)
    if both:
        cut = _exchange(region, outline, draft, van, other, first)
    elif kind < 7:
        _reorder(region, outline, draft, van, first)
    else:
        _finish(outline, draft, van, first)
    for edit in range(MOST_EDITS):
        if (edit or kind < 7) and random_below(region.random, 5) >= 2:
            break
        side = random_below(region.random, 1 + both)
        _edit(region, outline, draft + side, (cut if side else first) + random_below(region.random, 3) - 1)
    return bool(both)


@fast_kernel
def _adopt(outline: Record, draft: int, blocks: int) -> None:
    van = outline.routes[draft].van
    _begin(outline, van, draft, outline.routes[draft].length)
    outline.routes[van].end_cost = outline.routes[draft].end_cost
    for block in range(blocks):
        column = outline.blocks[block]
        store(outline.offers, van, column, load(outline.offers, draft, column))


@fast_inline
def _anneal_pair(region: Record, outline: Record, van: int, other: int, temperature: float) -> None:
    draft = region.van_count
    blocks = _set_pair(region, outline, van, other)
    cost = _cost(outline, van, other, blocks)
    for _ in range(MOVES_ON_A_PAIR):
        van, other = other, van
        both = _draft(region, outline, van, other)
        if max(outline.routes[draft].length, outline.routes[draft + both].length) > LONGEST_OUTLINE:
            continue
        for row in range(draft, draft + 1 + both):
            _work_out(region, outline, row, blocks)
        new = _cost(outline, draft, draft + both if both or other == van else other, blocks)
        added = outline.routes[draft].length - outline.routes[van].length
        added += both * (outline.routes[draft + 1].length - outline.routes[other].length)
        rise = (new - cost) / temperature + STOP_TOLL * added
        if rise < 0 or (rise < 12 and rise < -math.log(random_uniform(region.random))):
            cost = new
            for row in range(draft, draft + 1 + both):
                _adopt(outline, row, blocks)
    for row in (van, other):
        _work_out(region, outline, row, _all_blocks(region, outline))


@fast_inline
def _read_plan(region: Record, outline: Record) -> None:
    for van in range(region.van_count):
        outline.routes[van].van = van
        outline.routes[van].length = region.plan.routes[van].length
        for position in range(outline.routes[van].length):
            stop = region.plan.stops[van, position + 1]
            outline.calls[van, position].node = stop.node
            outline.calls[van, position].hold = stop.hold * region.meeting
        _work_out(region, outline, van, _all_blocks(region, outline))


@fast_inline
def _give_visits(region: Record, outline: Record) -> None:
    """List each client at the first stop that makes its best offer."""
    _set_pair(region, outline, region.van_count, region.van_count)
    best = outline.elsewhere[0]
    region.given_count = 0
    for van in range(region.van_count):
        for position in range(outline.routes[van].length):
            call = outline.calls[van, position]
            for column in range(region.client_count):
                reach = outline.reach[call.node, column]
                if max(reach, call.arrive) == best[column] and reach <= call.until and best[column] < FULL:
                    visit = region.given[region.given_count]
                    visit.van = van
                    visit.node = call.node
                    visit.client = outline.client[column]
                    region.given_count += 1
                    best[column] = FULL


@fast_kernel
def anneal_outline(regions: Record, pairs: int, temperature: float, cooling: float) -> None:
    """Work on so many pairs of the plan's routes, and leave the result as the region's ``given`` visits."""
    region = regions[0]
    outline = region.outline
    _read_plan(region, outline)
    for _ in range(pairs):
        temperature *= cooling
        van = random_below(region.random, region.van_count)
        _anneal_pair(region, outline, van, _partner(region, outline, van), temperature)
    _give_visits(region, outline)
