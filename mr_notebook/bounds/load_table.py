"""The cheapest way to finish a route of standing clients, by its next job and the load still waiting.

A leg delays everyone after it, so its cost is its time times that load, and no time is rounded. A label
remembers which neighbours of its job come later, so that short cycles are ruled out.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_notebook.jit import inline, kernel
from mr_notebook.model.arrays import Floats, Ints

MOST_NEIGHBOURS = 32
LAST = -1


class LoadTable(NamedTuple):
    """Cell ``load × jobs + job`` holds labels ``first`` to ``last``, the cheapest first."""

    leg: Floats  # [from, to], with the stop at "from"
    order: NDArray[np.int32]  # the other jobs, nearest first
    ending: Floats
    price: Floats
    units: Ints
    unit: float
    home_rate: float
    neighbours: NDArray[np.int32]  # [job, bit]
    bit_of: NDArray[np.int8]  # [job, other job], or −1
    cost: Floats
    memory: NDArray[np.uint32]
    following: NDArray[np.int32]
    job: NDArray[np.int32]
    first: NDArray[np.int32]
    last: NDArray[np.int32]
    best: Floats  # [cell]
    least: Floats  # [load]
    width: int


@inline
def _recalled(table: LoadTable, job: int, other: int, memory: int) -> int:
    """The memory of a label at ``other``, as ``job`` keeps it; −1 if ``job`` is in it."""
    own = table.bit_of[other, job]
    if own >= 0 and memory >> own & 1:
        return -1
    kept, bit = (1 << table.bit_of[job, other] if table.bit_of[job, other] >= 0 else 0), 0
    while memory:
        if memory & 1 and table.bit_of[job, np.uint32(table.neighbours[other, bit])] >= 0:
            kept |= 1 << table.bit_of[job, np.uint32(table.neighbours[other, bit])]
        memory, bit = memory >> 1, bit + 1
    return kept


@inline
def _admit(table: LoadTable, first: int, last: int, width: int, cost: float, memory: int, source: int) -> int:
    """Put a label in its place unless a cheaper one remembers less, and return the new end."""
    at = first
    while at < last and table.cost[np.uint64(at)] <= cost:
        if table.memory[np.uint64(at)] & ~memory == 0:
            return last
        at += 1
    kept, own, carrying = at, memory, True
    for index in range(at, last + 1):
        slot = np.uint64(index)
        after: Any = table.cost[slot], np.int64(table.memory[slot]), np.int64(table.following[slot])
        if carrying and kept - first == width:  # no room, so the dearest label stands for this one too
            table.memory[np.uint64(kept - 1)] &= memory
        elif carrying:
            slot, kept = np.uint64(kept), kept + 1
            table.cost[slot], table.memory[slot], table.following[slot] = cost, memory, source
        cost, memory, source = after
        carrying = own & ~memory != 0
    return kept


@inline
def _fill_cell(table: LoadTable, load: int, job: int, first: int, width: int) -> int:
    jobs, rest = len(table.price), load - table.units[job]
    if rest == 0:
        table.cost[first], table.memory[first], table.following[first] = table.ending[job], 0, LAST
        return first + 1
    rate, last, ceiling = rest * table.unit + table.home_rate, first, 1e299
    for other in table.order[job]:
        leg, cell = table.leg[job, other] * rate, np.uint64(rest * jobs + other)
        if leg + table.least[rest] >= ceiling:
            break
        if leg + table.best[cell] >= ceiling:
            continue
        for label in range(table.first[cell], table.last[cell]):
            cost = leg + table.cost[np.uint64(label)]
            if cost >= ceiling:
                break
            memory = _recalled(table, job, np.int64(other), np.int64(table.memory[np.uint64(label)]))
            if memory >= 0:
                last = _admit(table, first, last, width, cost, memory, label)
                if table.memory[np.uint64(last - 1)] == 0:  # it rules nothing out, so nothing dearer matters
                    ceiling = table.cost[np.uint64(last - 1)]
    return last


@kernel(_nrt=False)
def fill(table: LoadTable, low: int, high: int, free: int) -> int:
    """Fill the loads from ``low`` to ``high`` − 1, and return the next free label."""
    jobs = len(table.price)
    for load in range(low, high):
        table.least[load] = 1e300
        for job in range(jobs):
            cell = load * jobs + job
            table.first[cell], table.best[cell] = free, 1e300
            if load >= table.units[job]:
                room = len(table.cost) - 1 - free - (len(table.first) - 1 - cell)
                free = _fill_cell(table, load, job, free, min(table.width, room))
            for label in range(table.first[cell], free):
                table.cost[label] -= table.price[job]
                table.job[label], table.best[cell] = job, min(table.best[cell], table.cost[label])
            table.last[cell], table.least[load] = free, min(table.least[load], table.best[cell])
    return free
