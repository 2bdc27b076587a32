"""Kick, descend, and keep or undo: the loop for standing clients."""

import math

import numpy as np

from mr_notebook.search.compiled import below, chance, inline, step
from mr_notebook.search.standing.descent import descend
from mr_notebook.search.standing.kicks import double_bridge, ruin_and_recreate
from mr_notebook.search.standing.tours import UNCHANGED, Tours, refresh, strain


@inline
def _total_cost(tours: Tours) -> float:
    total = 0.0
    for route in tours.routes:
        total += route.cost
    return total


@step
def keep(tours: Tours) -> None:
    """Make the routes the ones that an undo returns to, and note them if they are the best."""
    gauges, value = tours.gauges[0], 0.0
    for route in tours.routes:
        for at in range(route.changed_from, route.last + 1):
            tours.kept[at] = tours.slots[at].node
            tours.kept_slot[tours.slots[at].node] = at
        route.kept_last, route.changed_from = route.last, UNCHANGED
        value = value + route.cost if tours.summing else max(value, route.end)
    if value < gauges.best * (1 - 1e-12):
        gauges.best = value
        for route in tours.routes:
            route.best_last = route.last
            for at in range(route.depot + 1, route.last + 1):
                tours.best[at] = tours.kept[at]
    if not tours.summing:
        gauges.target = gauges.best * (1 - gauges.margin)
        gauges.steepness = gauges.stiffness / (gauges.best + 1e-200)
        for route in tours.routes:
            route.cost = strain(tours, route.end)
    gauges.noise = 1e-11 * _total_cost(tours)


@inline
def _undo(tours: Tours) -> None:
    for index in range(len(tours.routes)):
        route = tours.routes[index]
        if route.changed_from != UNCHANGED:
            route.last = route.kept_last
            for at in range(route.changed_from, route.last + 1):
                tours.slots[np.uint64(at)].node = tours.kept[np.uint64(at)]
            refresh(tours, index, route.changed_from)
            route.changed_from = UNCHANGED


@step
def anneal(tours: Tours, iterations: int, temperature: float, cooling: float) -> None:
    """An iteration is one kick with its descent; after each, the temperature is multiplied by ``cooling``."""
    gauges = tours.gauges[0]
    for _ in range(iterations):
        temperature *= cooling
        limit = _total_cost(tours) - temperature * math.log(chance(tours.dice))
        if gauges.waiting > 0:  # freshly loaded routes descend first, a slice at a time
            limit = 1e300
        elif tours.near.shape[1] and chance(tours.dice) < gauges.bridges:
            double_bridge(tours, below(tours.dice, len(tours.slot_of)))
        else:
            ruin_and_recreate(tours, below(tours.dice, len(tours.slot_of)))
        descend(tours, np.int64(500))
        if _total_cost(tours) <= limit:
            keep(tours)
        else:
            _undo(tours)
