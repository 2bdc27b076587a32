"""The exact optimum of a tiny instance, by dynamic programming over sets of clients.

Nothing is relaxed, so this closes the gap for both objectives and for any table.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_notebook.bounds.terms import Roads
from mr_notebook.jit import kernel
from mr_notebook.model.arrays import Floats, Ints
from mr_notebook.model.tables import Tables
from mr_notebook.model.visits import Visits

MOST_WORK = 20_000_000
MOST_LABELS = 3_000_000
_LABEL = np.dtype(
    [("time", "f8"), ("cost", "f8")] + [(name, "i4") for name in ("node", "served", "parent", "next")]
)


class _Sets(NamedTuple):
    """One repairman's labels. Those of a set of clients and a node form a list from ``head``."""

    drive: Floats  # the last row leaves the start
    back: Floats
    reach: Floats
    weight: Floats
    allowance: Floats  # [set]: the most that serving it may cost in a plan under the ceiling
    stop_time: float
    meeting: bool
    summing: bool
    returning: bool
    labels: NDArray[Any]
    head: NDArray[np.int32]  # [set, node]; one more row holds the arrivals at a node
    best: Floats  # [set]
    ends: Ints  # [set]: the label that gives ``best``


def suits(tables: Tables) -> bool:
    clients, nodes = tables.reach.shape
    return clients <= 12 and (3**clients + 2**clients * nodes) * nodes * len(tables.start) <= MOST_WORK


def optimum(roads: Roads, objective: str, ceiling: float) -> tuple[float, Visits | None]:
    """The best value and its visits; or the ceiling alone, if nothing is below it; or 0 if labels run out."""
    tables, summing = roads.tables, objective == "sum"
    sets = np.arange(1 << len(tables.weight))
    others = 1 - (sets[:, None] >> np.arange(len(tables.weight)) & 1)
    allowance = min(ceiling, 1e290) - summing * (others @ (tables.weight * tables.earliest_service)) * (
        1 - 1e-9
    )
    together, choices, each = np.where(sets == 0, 0.0, np.inf), [], []
    for repairman in range(len(tables.start)):
        work, free = _empty(roads, repairman, allowance, summing), 1
        for low in range(0, len(sets), 16):
            roads.go_on()
            if (free := _grow(work, low, min(len(sets), low + 16), free)) < 0:
                return 0.0, None
        each.append((work.labels[:free].copy(), work.ends))
        before, together = together, np.full(len(sets), np.inf)
        choices.append(np.zeros(len(sets), np.int64))
        for own in np.flatnonzero(work.best < np.inf):
            rest = sets[sets & own == 0]
            total = before[rest] + work.best[own] if summing else np.maximum(before[rest], work.best[own])
            better = total < together[rest | own]
            together[rest[better] | own], choices[-1][rest[better] | own] = total[better], own
    if not together[-1] < ceiling:
        return ceiling, None
    left, visits = len(sets) - 1, []
    for (labels, ends), chosen in zip(each[::-1], choices[::-1], strict=True):
        visits.append(_route(labels, ends[chosen[left]], len(tables.weight)))
        left ^= chosen[left]
    return float(together[-1]), visits[::-1]


def _empty(roads: Roads, repairman: int, allowance: Floats, summing: bool) -> _Sets:
    tables, nodes = roads.tables, len(roads.tables.places)
    speed, first = tables.speed[repairman], tables.first_drive[repairman]
    drive = np.vstack([tables.distance / speed if speed else np.tile(first, (nodes, 1)), first])
    labels, head = np.empty(MOST_LABELS, _LABEL), np.full((len(allowance) + 1, nodes + 1), -1, np.int32)
    labels[0], head[0, nodes] = (0, 0, nodes, 0, -1, -1), 0
    back = np.append(drive[:nodes, tables.start[repairman]], 0.0)
    flags = roads.meeting, summing, tables.count_return
    found = np.full(len(allowance), np.inf), np.zeros(len(allowance), np.int64)
    return _Sets(
        drive, back, tables.reach, tables.weight, allowance, tables.stop_time, *flags, labels, head, *found
    )


def _route(labels: NDArray[Any], index: int, clients: int) -> list[tuple[int, list[int]]]:
    route = []
    while index > 0:
        arrival = labels[labels["parent"][index]]
        new = labels["served"][index] ^ arrival["served"]
        route.append((int(arrival["node"]), [client for client in range(clients) if new >> client & 1]))
        index = arrival["parent"]
    return route[::-1]


@kernel(_nrt=False)
def _add(
    work: _Sets, row: int, node: int, served: int, time: float, cost: float, parent: int, free: int
) -> int:
    """Add a label to a list unless one there is no later and no dearer, and unlink those that it beats."""
    at, previous = work.head[row, node], -1
    while at >= 0:
        other = work.labels[at]
        if other.time <= time and other.cost <= cost:
            return free
        if other.time < time or other.cost < cost:
            previous = at
        elif previous < 0:
            work.head[row, node] = other.next
        else:
            work.labels[previous].next = other.next
        at = other.next
    if not 0 <= free < len(work.labels):
        return -1
    label = work.labels[free]
    label.time, label.cost, label.node, label.served, label.parent = time, cost, node, served, parent
    label.next, work.head[row, node] = work.head[row, node], free
    return free + 1


@kernel(_nrt=False)
def _stop(work: _Sets, index: int, free: int) -> int:
    """From an arrival, serve each set of the clients who can come."""
    arrival, able = work.labels[index], 0
    node, served = np.int64(arrival.node), np.int64(arrival.served)
    for client in range(len(work.weight)):
        able |= (work.reach[client, node] < np.inf) << client
    able = new = int(able & ~served)
    while new:
        leave, cost = arrival.time + work.stop_time, arrival.cost
        for client in range(len(work.weight)):
            if new >> client & 1:
                wait = max(arrival.time, work.reach[client, node])
                cost = cost + work.weight[client] * wait if work.summing else max(cost, wait)
                leave = max(leave, wait) if work.meeting else leave
        if cost <= work.allowance[served | new]:
            free = _add(work, served | new, node, served | new, leave, cost, index, free)
        new = (new - 1) & able
    return free


@kernel(_nrt=False)
def _grow(work: _Sets, low: int, high: int, free: int) -> int:
    nodes, arrivals = work.drive.shape[1], len(work.allowance)
    for served in range(low, high):
        work.head[arrivals] = -1
        for here in range(nodes + 1):
            index = np.int64(work.head[served, here])
            while index >= 0:
                label = work.labels[index]
                home = label.time + work.back[here] if work.returning else 0.0
                total = label.cost + home if work.summing else max(label.cost, home)
                if total < work.best[served]:
                    work.best[served], work.ends[served] = total, index
                for node in range(nodes):
                    time = label.time + work.drive[here, node]
                    if time < np.inf:
                        free = _add(work, arrivals, node, served, time, label.cost, index, free)
                index = np.int64(label.next)
        for node in range(nodes):
            index = np.int64(work.head[arrivals, node])
            while index >= 0:
                free, index = _stop(work, index, free), np.int64(work.labels[index].next)
    return free
