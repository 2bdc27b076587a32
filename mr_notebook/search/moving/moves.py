"""Random moves, written as drafts of one or two routes."""

from typing import Any

import numpy as np

from mr_notebook.search.compiled import below, inline, mostly_low, step
from mr_notebook.search.moving.fleet import FAR, NOBODY, OWNER, Fleet

# Shares of all moves, in percent; the rest edit one stop.
EXCHANGES, INVITATIONS, FOLLOW_UPS = 30, 25, 35
WHOLE_TAIL = 1 << 30
STRETCHES = (1, 1, 1, 1, 2, 3, WHOLE_TAIL, WHOLE_TAIL)


@inline
def _copy(fleet: Fleet, side: int, first: int, stop_before: int, flip: bool) -> None:
    """Add a stretch of the present stops to a draft."""
    length = fleet.drafts[side].length
    for at in range(first, stop_before):
        source = np.uint64(first + stop_before - 1 - at if flip else at)
        fleet.draft_stops[side, np.uint64(length + at - first)] = fleet.stops[source]
    fleet.drafts[side].length = length + stop_before - first


@step
def _draft(fleet: Fleet, index: int, a0: int, a1: int, b0: int, b1: int, flip: bool) -> int:
    """Start a draft of a route with stretch b in place of its stretch a, and return the draft's side."""
    gauges, route = fleet.gauges[0], fleet.routes[index]
    side, draft = gauges.drafts, fleet.drafts[gauges.drafts]
    gauges.drafts += 1
    draft.route, draft.length, draft.focus = index, 0, a0 - route.first
    _copy(fleet, side, route.first, a0, False)
    _copy(fleet, side, b0, b1, flip)
    _copy(fleet, side, a1, route.first + route.length, False)
    return side


@inline
def _open(fleet: Fleet, index: int, at: int) -> int:
    """Start a draft of a route as it is, with the focus on one stop."""
    return _draft(fleet, index, at, at, at, at, np.bool_(False))


@step
def _gap_near(fleet: Fleet, node: int, other_than: int) -> tuple[int, int]:
    """A route, and the stop before which a visit to this node might fit."""
    dice, count = fleet.dice, fleet.gauges[0].stops
    if count == 0 or below(dice, 10) == 0:
        index = below(dice, len(fleet.routes))
        return index, fleet.routes[index].first + fleet.routes[index].length * below(dice, 2)
    found, skip = below(dice, count), mostly_low(dice, 5)
    for rank in range(fleet.near.shape[1] if count > 8 else 0):
        neighbour = fleet.near[np.uint64(node), rank]
        at = np.int64(fleet.stop_at[np.uint32(neighbour)])
        if at < count and at != other_than and fleet.stops[np.uint64(at)].node == neighbour:
            found, skip = at, skip - 1
            if skip < 0:
                break
    return int(np.int64(fleet.stops[found].route)), found + below(dice, 2)


@step
def _exchange(fleet: Fleet, at: int) -> None:
    """Trade a stretch at this stop for another, perhaps empty, or reverse one."""
    dice, one = fleet.dice, np.int64(fleet.stops[at].route)
    other, gap = _gap_near(fleet, np.int64(fleet.stops[at].node), at)
    source, target = fleet.routes[one], fleet.routes[other]
    going = STRETCHES[below(dice, len(STRETCHES))]
    coming = going if going == WHOLE_TAIL and below(dice, 4) else below(dice, 2) * mostly_low(dice, 4)
    a0 = at + (going == WHOLE_TAIL and below(dice, 2) == 0)
    a1, b0 = min(a0 + going, source.first + source.length), gap
    b1, flip = min(b0 + coming, target.first + target.length), below(dice, 4) == 0
    if one != other:
        _draft(fleet, other, b0, b1, a0, a1, flip)
        _draft(fleet, one, a0, a1, b0, b1, below(dice, 8) == 0)
        return
    if b0 < a0:
        a0, a1, b0, b1 = b0, b1, a0, a1
    if a1 > b0:
        last = b0 if below(dice, 4) else source.first + source.length
        _draft(fleet, one, a0, last, a0, last, np.bool_(True))
        return
    _draft(fleet, one, a0, source.first + source.length, b0, b1, flip)
    _copy(fleet, 0, a1, b0, False)
    _copy(fleet, 0, a0, a1, flip)
    _copy(fleet, 0, b1, source.first + source.length, False)
    if b0 == b1:
        fleet.drafts[0].focus = a0 + b0 - a1 - source.first


@step
def _last_arrival(fleet: Fleet, stop: Any, node: int, before: float) -> float:
    """When the last of a stop's clients would get to a node, of those who can before a time."""
    latest = np.float32(0.0)
    for member in range(stop.first_owned, stop.first_owned + (stop.owned if fleet.meeting else 0)):
        arrival = fleet.reach[np.uint64(node), np.uint32(fleet.members[np.uint64(member)])]
        if arrival < before:
            latest = max(latest, arrival)
    return np.float64(latest)


@inline
def _remove(fleet: Fleet, side: int, position: int) -> None:
    fleet.drafts[side].length -= 1
    for at in range(position, fleet.drafts[side].length):
        fleet.draft_stops[side, np.uint64(at)] = fleet.draft_stops[side, np.uint64(at + 1)]


@inline
def _node_near(fleet: Fleet, near: Any, row: int) -> int:
    if below(fleet.dice, 25) == 0:
        return below(fleet.dice, len(fleet.near))
    return np.int64(near[row, mostly_low(fleet.dice, near.shape[1])])  # type: ignore[return-value]


@step
def _edit(fleet: Fleet, side: int, position: int) -> None:
    """Shift a drafted stop, drop it, merge it into a neighbour, or change how long it holds."""
    dice, draft = fleet.dice, fleet.drafts[side]
    stop, kind = fleet.draft_stops[side, position], below(dice, 20 if fleet.meeting else 15)
    node, beside = np.int64(stop.node), position + 2 * below(dice, 2) - 1
    if fleet.shortcuts and below(dice, 8) == 0:
        stop.pin = NOBODY if stop.pin != NOBODY else below(dice, len(fleet.members))
        if stop.pin != NOBODY and fleet.meeting and fleet.reach[node, stop.pin] < FAR:
            stop.hold = max(stop.hold, fleet.reach[node, stop.pin])
    elif kind < 9:
        stop.node = node = _node_near(fleet, fleet.near, node)
        patience = FAR if below(dice, 3) else np.float64(max(stop.hold, stop.arrive))
        stop.hold = _last_arrival(fleet, stop, node, patience)
    elif kind < 12 and 0 <= beside < draft.length:
        heir = fleet.draft_stops[side, beside]
        if below(dice, 2):
            heir.node = _node_near(fleet, fleet.near, node)
        node = np.int64(heir.node)
        heir.hold = max(_last_arrival(fleet, stop, node, FAR), _last_arrival(fleet, heir, node, FAR))
        _remove(fleet, side, position)
    elif kind < 15:
        _remove(fleet, side, position)
    elif kind < 17:
        stop.hold = _last_arrival(fleet, stop, node, np.float64(stop.hold))
    elif kind < 18 or not 0 <= beside < draft.length:
        stop.hold = 0.0
    else:
        giver = fleet.draft_stops[side, beside]
        patience = max(stop.hold, stop.arrive) * (1 + 0.01 * below(dice, 60))
        stop.hold = max(stop.hold, _last_arrival(fleet, giver, node, patience))


@step
def _invite(fleet: Fleet, client: int) -> None:
    """Add a stop for a client or hold one for it, and perhaps let its present stop go."""
    dice, owner = fleet.dice, np.int64(fleet.clients[OWNER, client])
    node = np.int64(fleet.near_client[client, 0])
    nearby = _node_near(fleet, fleet.near_client, client)
    if below(dice, 8) and fleet.reach[nearby, client] < FAR:
        node = nearby
    index, gap = _gap_near(fleet, node, owner if below(dice, 2) else NOBODY)
    side, route = _open(fleet, index, gap), fleet.routes[index]
    draft, position = fleet.drafts[side], gap - route.first
    adding = position == 0 or not fleet.meeting or below(dice, 4) > 0
    if adding:
        for at in range(draft.length, position, -1):
            fleet.draft_stops[side, np.uint64(at)] = fleet.draft_stops[side, np.uint64(at - 1)]
        draft.length += 1
        stop = fleet.draft_stops[side, position]
        stop.node, stop.hold, stop.owned, stop.arrive = node, 0.0, 0, -1.0
        stop.pin = client if fleet.shortcuts and below(dice, 4) == 0 else NOBODY
        if position and below(dice, 3) == 0:
            fleet.draft_stops[side, position - 1].hold *= 0.01 * below(dice, 100)
    else:
        stop = fleet.draft_stops[side, position - 1]
    if fleet.meeting and fleet.reach[stop.node, client] < FAR:
        stop.hold = max(stop.hold, fleet.reach[stop.node, client])
    if owner == NOBODY or below(dice, 2):
        return
    home = np.int64(fleet.stops[owner].route)
    if home != index:
        side = _open(fleet, home, owner)
    position = owner - fleet.routes[home].first + (home == index and adding and gap <= owner)
    left = fleet.draft_stops[side, position]
    if left.owned == 1 or below(dice, 3) == 0:
        _remove(fleet, side, position)
    elif below(dice, 2):
        left.hold = _last_arrival(fleet, left, np.int64(left.node), np.float64(left.hold))
    else:
        _edit(fleet, side, position)


@step
def propose(fleet: Fleet) -> None:
    """Draft a move, with small edits beside it, since a moved stop often wants another node or hold."""
    dice, gauges = fleet.dice, fleet.gauges[0]
    gauges.drafts, kind = 0, below(dice, 100)
    if kind < INVITATIONS or gauges.stops == 0:
        urgent = (not fleet.summing or gauges.value > 1e8) and below(dice, 8) == 0
        _invite(fleet, gauges.latest if urgent else below(dice, len(fleet.members)))
    elif kind < INVITATIONS + EXCHANGES:
        _exchange(fleet, below(dice, gauges.stops))
    else:
        at = below(dice, gauges.stops)
        side = _open(fleet, np.int64(fleet.stops[at].route), at)
        _edit(fleet, side, fleet.drafts[side].focus)
    while below(dice, 100) < FOLLOW_UPS:
        side = below(dice, gauges.drafts)
        position = fleet.drafts[side].focus + below(dice, 3) - 1
        if 0 <= position < fleet.drafts[side].length:
            _edit(fleet, side, position)
