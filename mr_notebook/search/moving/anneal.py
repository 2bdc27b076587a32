"""Propose, score, and keep or discard: the loop for moving clients."""

import math

import numpy as np

from mr_notebook.search.compiled import below, chance, inline, step
from mr_notebook.search.moving.fleet import Fleet
from mr_notebook.search.moving.moves import propose
from mr_notebook.search.moving.scoring import draft_energy, measure, settle


@step
def _lay(fleet: Fleet, drafts: int) -> None:
    """Lay out the kept routes with this many of the drafts in their place, and settle them."""
    count = source = 0
    for index in range(len(fleet.routes)):
        route = fleet.routes[index]
        stops, first, length = fleet.kept, source, route.kept_length
        for side in range(drafts):
            if fleet.drafts[side].route == index:
                stops, first, length = fleet.draft_stops[side], 0, fleet.drafts[side].length
        for at in range(length):
            fleet.stops[np.uint64(count + at)] = stops[np.uint64(first + at)]
        route.first, route.length = count, length
        count, source = count + length, source + route.kept_length
    fleet.gauges[0].stops = count
    settle(fleet)


@step
def keep(fleet: Fleet) -> None:
    """Make the settled stops the ones that moves start from, and note them if they are the best."""
    gauges = fleet.gauges[0]
    for at in range(gauges.stops):
        fleet.kept[at] = fleet.stops[at]
    for route in fleet.routes:
        route.kept_length = route.length
    if gauges.value < gauges.best:
        gauges.best = gauges.value
        for at in range(gauges.stops):
            fleet.best[at] = fleet.stops[at]
        for route in fleet.routes:
            route.best_length = route.length
        if gauges.margin > 0:
            gauges.target = gauges.best * (1 - gauges.margin)
            measure(fleet)


@inline
def _worth_making(fleet: Fleet, energy: float, limit: float) -> bool:
    gauges = fleet.gauges[0]
    if energy > limit:
        return False
    if gauges.stops >= len(fleet.stops) - 1:  # no room for another stop
        return energy < gauges.energy and _shrinks(fleet)
    # Most moves that change nothing are no move at all, and settling one is slow.
    return abs(energy - gauges.energy) > 2e-7 * gauges.energy or below(fleet.dice, 32) == 0


@inline
def _shrinks(fleet: Fleet) -> bool:
    growth = 0
    for side in range(fleet.gauges[0].drafts):
        growth += fleet.drafts[side].length - fleet.routes[fleet.drafts[side].route].length
    return growth <= 0


@step
def anneal(fleet: Fleet, moves: int, temperature: float, cooling: float) -> None:
    """Try some moves; after each, the temperature is multiplied by ``cooling``."""
    gauges = fleet.gauges[0]
    measure(fleet)
    for _ in range(moves):
        temperature *= cooling
        propose(fleet)
        energy = draft_energy(fleet)
        if energy > gauges.energy * (1 + 1e-6) + 12 * temperature:
            continue
        limit = gauges.energy * (1 + 2e-7) - temperature * math.log(chance(fleet.dice))
        if _worth_making(fleet, energy, limit):
            gauges.accepted += 1
            _lay(fleet, gauges.drafts)
            # Settling can do harm only by pins, or by dropping a stop that was a shortcut.
            if gauges.energy <= limit * (1 + 1e-6):
                keep(fleet)
            else:
                _lay(fleet, np.int64(0))
    gauges.evaluated += moves
