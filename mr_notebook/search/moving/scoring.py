"""Score a drafted move quickly, and settle the stops after one is made."""

from typing import Any

import numpy as np

from mr_notebook.search.compiled import inline, step
from mr_notebook.search.moving.fleet import (
    CEILING,
    FOR_EVER,
    LATENCY,
    NEVER,
    NOBODY,
    OWNER,
    WEIGHT,
    Fleet,
    end_energy,
    retime,
)
from mr_notebook.search.moving.lanes import (
    WIDTH,
    greater,
    if_at_most,
    lesser,
    load,
    plus,
    spread,
    store,
    times,
    total,
)


@inline
def _with_stop(fleet: Fleet, best: Any, stop: Any, column: int) -> Any:
    """A block's best times, once this stop is on offer too."""
    reach = load(fleet.reach, stop.node, column)
    return if_at_most(reach, spread(stop.until), lesser(best, greater(reach, spread(stop.arrive))), best)


@inline
def _energy(fleet: Fleet, latency: Any, column: int, target: float) -> Any:
    lateness = greater(plus(latency, spread(-target)), spread(0.0))
    return times(lateness, load(fleet.clients, WEIGHT, column))


@inline
def _time_drafts(fleet: Fleet) -> float:
    """Time each draft from its first difference on, and return the energy of all routes' ends."""
    energy = 0.0
    for route in fleet.routes:
        energy += end_energy(fleet, route.end)
    for side in range(fleet.gauges[0].drafts):
        draft, stops = fleet.drafts[side], fleet.draft_stops[side]
        route = fleet.routes[draft.route]
        same = 0
        # A last stop waits for ever, so it never counts as unchanged.
        while same < min(draft.length, route.length) - 1:
            new, old = stops[np.uint64(same)], fleet.stops[np.uint64(route.first + same)]
            if new.node != old.node or new.hold != old.hold or new.arrive != old.arrive:
                break
            same += 1
        draft.same = same
        end = retime(fleet, route, stops, 0, same, draft.length)
        energy += end_energy(fleet, end) - end_energy(fleet, route.end)
    return energy


@inline
def draft_energy(fleet: Fleet) -> float:
    """The energy if the drafts replaced their routes. Pins are left to `settle`."""
    gauges, ends = fleet.gauges[0], _time_drafts(fleet)
    count, target, energy = gauges.drafts, gauges.target, spread(0.0)
    one, other = fleet.drafts[0].route, fleet.drafts[1].route
    for column in range(0, fleet.reach.shape[1], WIDTH):
        if count == 1:
            best = load(fleet.without, one, column)
        else:
            best = load(fleet.clients, CEILING, column)
            for index in range(len(fleet.routes)):
                route = fleet.routes[index]
                if index != one and index != other and route.length:
                    best = lesser(best, load(fleet.up_to, route.first + route.length - 1, column))
        for side in range(count):
            draft = fleet.drafts[side]
            if draft.same:
                last = fleet.routes[np.uint64(draft.route)].first + draft.same - 1
                best = lesser(best, load(fleet.up_to, last, column))
            for at in range(draft.same, draft.length):
                best = _with_stop(fleet, best, fleet.draft_stops[side, np.uint64(at)], column)
        energy = plus(energy, _energy(fleet, best, column, target))
    return ends + total(energy)


@step
def _find_owners(fleet: Fleet) -> None:
    for route in fleet.routes:
        route.end = retime(fleet, route, fleet.stops, route.first, route.first, route.first + route.length)
    for column in range(0, fleet.reach.shape[1], WIDTH):
        best, owner = load(fleet.clients, CEILING, column), spread(NOBODY)
        for index in range(len(fleet.routes)):
            route, own = fleet.routes[index], spread(NEVER)
            store(fleet.without, index, column, best)
            for at in range(route.first, route.first + route.length):
                own = _with_stop(fleet, own, fleet.stops[np.uint64(at)], column)
                store(fleet.up_to, at, column, own)
                owner, best = if_at_most(best, own, owner, spread(at)), lesser(best, own)
        store(fleet.clients, LATENCY, column, best)
        store(fleet.clients, OWNER, column, owner)
        later = spread(NEVER)
        for index in range(len(fleet.routes) - 1, -1, -1):
            route = fleet.routes[index]
            store(fleet.without, index, column, lesser(later, load(fleet.without, index, column)))
            if route.length:
                later = lesser(later, load(fleet.up_to, route.first + route.length - 1, column))
    for at in range(fleet.gauges[0].stops if fleet.shortcuts else 0):
        stop = fleet.stops[at]
        if stop.pin != NOBODY and fleet.reach[stop.node, stop.pin] <= stop.until:
            fleet.clients[LATENCY, stop.pin] = max(stop.arrive, fleet.reach[stop.node, stop.pin])
            fleet.clients[OWNER, stop.pin] = at


@step
def _tidy(fleet: Fleet) -> bool:
    """Drop idle stops and hold the others just for their own clients. True if any time may have changed."""
    gauges, changed, count, members = fleet.gauges[0], False, 0, 0
    for at in range(gauges.stops):
        fleet.stops[at].owned, fleet.stops[at].hold = 0, 0.0
    for client in range(len(fleet.members)):
        if fleet.clients[OWNER, client] != NOBODY:
            stop = fleet.stops[np.uint32(fleet.clients[OWNER, client])]
            stop.owned += 1
            if fleet.meeting:
                stop.hold = max(stop.hold, fleet.reach[np.uint32(stop.node), client])
    for index in range(len(fleet.routes)):
        route, first = fleet.routes[index], count
        for at in range(route.first, route.first + route.length):
            stop = fleet.stops[np.uint64(at)]
            leave = max(stop.arrive + fleet.stop_time, stop.hold)
            changed |= stop.owned == 0 or leave * (1 + 1e-6) < stop.until < 0.5 * FOR_EVER
            if stop.owned:
                members += stop.owned
                stop.route, stop.first_owned = index, members
                fleet.stop_at[np.uint32(stop.node)] = count
                fleet.stops[np.uint64(count)] = stop
                count += 1
        route.first, route.length = first, count - first
    gauges.stops = count
    return changed


@step
def measure(fleet: Fleet) -> None:
    """Work out the energy of settled stops, which moves with the target."""
    gauges, energy = fleet.gauges[0], spread(0.0)
    for column in range(0, fleet.reach.shape[1], WIDTH):
        energy = plus(energy, _energy(fleet, load(fleet.clients, LATENCY, column), column, gauges.target))
    gauges.energy = total(energy)
    for route in fleet.routes:
        gauges.energy += end_energy(fleet, route.end)


@step
def settle(fleet: Fleet) -> None:
    """Bring everything up to date with the stops, until each serves someone and none waits needlessly."""
    gauges = fleet.gauges[0]
    for attempt in range(1 << 30):
        _find_owners(fleet)
        before = gauges.stops
        # On a table with shortcuts the times could go round in a circle; idle stops cannot.
        if not _tidy(fleet) or (attempt > 8 and gauges.stops == before):
            break
    latest = np.float32(-1.0)
    for client in range(len(fleet.members)):
        if fleet.clients[LATENCY, client] > latest:
            latest, gauges.latest = fleet.clients[LATENCY, client], client
        if fleet.clients[OWNER, client] != NOBODY:
            stop = fleet.stops[np.uint32(fleet.clients[OWNER, client])]
            stop.first_owned -= 1
            fleet.members[np.uint32(stop.first_owned)] = client
    measure(fleet)
    gauges.value = gauges.energy if fleet.summing else latest
    for route in fleet.routes:
        if fleet.count_return and not fleet.summing:
            gauges.value = max(gauges.value, route.end)
