"""The most that a walk can still earn from each place and time step, filled in backwards.

A *label* stands for ways to go on: a gain, and what each client was promised on the way. Promises are
remembered so that nobody pays twice. A cell holds only a few labels: any other is merged into one of
them by forgetting just enough. Forgetting can only overstate the gain, so every table gives a bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_notebook.bounds.blocks import (
    WIDTH,
    Amounts,
    beyond,
    greater,
    if_due,
    lesser,
    load,
    plus,
    share,
    store,
    surplus,
)
from mr_notebook.jit import inline, kernel
from mr_notebook.model.arrays import Floats, Ints

END, LATER, OFFER, DRAFT, FIRST_FREE = range(5)
"""Fixed labels: stop here; be paid by everyone at the horizon; and two rows of scratch."""
IMPOSSIBLE = -(1 << 50)


class WalkTable(NamedTuple):
    """One squad's table. Cell ``step × nodes + node`` holds labels ``first`` to ``last``, best first."""

    hops: NDArray[np.int32]  # [from, to], in steps; staying takes one
    opens: Ints  # the first step at which each node can be reached
    at_step: Amounts  # what each client pays if served at a step
    at_node: Amounts  # what it pays if served the moment that it gets to a node
    due: Amounts  # the step from which a repairman at a node would find it there
    keeps: Amounts  # FULL where a node remembers a client
    ending: Ints  # [cell]: the gain of going home
    promised: Amounts
    gain: Ints
    following: NDArray[np.int32]
    cell: NDArray[np.int32]
    first: NDArray[np.int32]
    last: NDArray[np.int32]
    best: Ints  # [cell]: its first label's gain
    queue: Ints
    width: int
    tolerance: int


@inline
def _write_offer(table: WalkTable, step: int, node: int) -> None:
    for column in range(0, table.promised.shape[1], WIDTH):
        pay = lesser(load(table.at_step, step, column), load(table.at_node, node, column))
        store(table.promised, OFFER, column, if_due(load(table.due, node, column), step, pay))


@inline
def _write_draft(table: WalkTable, node: int, source: int, row: int) -> None:
    for column in range(0, table.promised.shape[1], WIDTH):
        kept = lesser(load(table.promised, source, column), load(table.keeps, node, column))
        store(table.promised, row, column, greater(kept, load(table.promised, OFFER, column)))


@inline
def _forget(table: WalkTable, label: int, fraction: int) -> None:
    """Keep only this share of what a label promises beyond the draft."""
    for column in range(0, table.promised.shape[1], WIDTH):
        own, other = load(table.promised, label, column), load(table.promised, DRAFT, column)
        store(table.promised, label, column, plus(lesser(own, other), share(beyond(own, other), fraction)))


@inline
def _gather(table: WalkTable, step: int, node: int) -> int:
    """Queue every way to go on that may matter, as gain and label in one number."""
    nodes, rows, queue = len(table.opens), table.promised, table.queue
    steps, alone = len(table.at_step) - 1, surplus(rows, OFFER, rows, END)
    floor = table.ending[step * nodes + node] + alone
    queue[0] = max(floor, -(1 << 36)) << 26 | END
    queue[1] = (table.gain[LATER] + surplus(rows, OFFER, rows, LATER)) << 26 | LATER
    count, top = 2, floor
    for turn in range(-1, nodes):
        target = node if turn < 0 else turn  # staying comes first, since it sets a high floor
        later = step + table.hops[node, target]
        if turn == node or later >= steps or table.best[np.uint64(later * nodes + target)] + alone <= floor:
            continue
        cell = np.uint64(later * nodes + target)
        for label in range(table.first[cell], table.last[cell]):
            if table.gain[np.uint64(label)] + alone <= floor:
                break
            gain = table.gain[np.uint64(label)] + surplus(rows, OFFER, rows, label)
            if gain > floor:
                queue[np.uint64(count)] = gain << 26 | label
                count += 1
                if gain > top or turn < 0 or label + 1 == table.last[cell]:
                    # Whatever was served before, this way earns at least its gain less its promises.
                    _write_draft(table, node, label, DRAFT)
                    top, floor = max(top, gain), max(floor, gain - surplus(rows, DRAFT, rows, OFFER))
    kept = 0
    for at in range(count):
        queue[np.uint64(kept)] = queue[np.uint64(at)]
        kept += queue[np.uint64(at)] >> 26 >= floor
    return kept


@inline
def _sift(queue: Ints, at: int, count: int) -> None:
    item = queue[np.uint64(at)]
    while 2 * at + 1 < count:
        child = 2 * at + 1
        child += child + 1 < count and queue[np.uint64(child + 1)] > queue[np.uint64(child)]
        if queue[np.uint64(child)] <= item:
            break
        queue[np.uint64(at)], at = queue[np.uint64(child)], child
    queue[np.uint64(at)] = item


@inline
def _fill_cell(table: WalkTable, step: int, node: int, first: int, width: int) -> int:
    """Write a cell's labels from ``first`` on, and return where they end."""
    rows, queue, last, floor = table.promised, table.queue, first, IMPOSSIBLE
    _write_offer(table, step, node)
    count = _gather(table, step, node)
    for at in range(count // 2 - 1, -1, -1):
        _sift(queue, at, count)
    while count and queue[0] >> 26 > floor:
        gain, source = queue[0] >> 26, queue[0] & (1 << 26) - 1
        count -= 1
        queue[0] = queue[np.uint64(count)]
        _sift(queue, 0, count)
        _write_draft(table, node, source, DRAFT)
        least, host = -IMPOSSIBLE, first
        for label in range(last - 1, first - 1, -1):
            excess = surplus(rows, label, rows, DRAFT) - (table.gain[np.uint64(label)] - gain)
            if excess < least:
                least, host = excess, label
                if excess <= 0:
                    break
        if least <= 0:
            continue
        if last == first or (least > table.tolerance and last - first < width):
            host, last = last, last + 1
            _write_draft(table, node, source, host)
            table.gain[host], table.following[host] = gain, source
            table.cell[host] = step * len(table.opens) + node
        else:
            slack = table.gain[host] - gain
            _forget(table, host, (slack << 16) // (slack + least))
        floor = max(floor, table.gain[host] - surplus(rows, host, rows, OFFER))
    return last


@kernel(_nrt=False)
def fill(table: WalkTable, high: int, low: int, free: int) -> int:
    """Fill the steps from ``high`` − 1 down to ``low``, and return the next free label."""
    nodes = len(table.opens)
    for step in range(high - 1, low - 1, -1):
        for node in range(nodes):
            cell = step * nodes + node
            table.first[cell], table.best[cell] = free, IMPOSSIBLE
            if step >= table.opens[node] and table.ending[cell] > IMPOSSIBLE:
                # Leave room for one label in every cell still to come.
                room = len(table.gain) - free - step * nodes - (nodes - 1 - node)
                free = _fill_cell(table, step, node, free, min(table.width, room))
                table.best[cell] = table.gain[table.first[cell]]
            table.last[cell] = free
    return free


@kernel(_nrt=False)
def trace(table: WalkTable, label: int, path: Ints, covers: Floats, cheats: NDArray[np.float32]) -> None:
    """Follow a label's walk. Count how often each client pays, and where the forgetting of it paid off."""
    rows, nodes, length = table.promised, len(table.opens), 0
    while label >= FIRST_FREE:
        path[length], label, length = label, table.following[label], length + 1
    for client in range(len(covers)):
        held, since = np.int64(rows[label, client]), length
        covers[client] = held > 0
        for at in range(length - 1, -1, -1):
            step, node = divmod(np.int64(table.cell[path[at]]), nodes)
            offer = np.int64(min(table.at_step[step, client], table.at_node[node, client]))
            known = np.int64(rows[table.following[path[at]], client])
            if offer > known and table.due[node, client] <= step:
                covers[client] += 1 - known / held if held else 1
                for between in range(at + 1, since if held else 0):
                    cheats[table.cell[path[between]] % nodes, client] += 1
                held, since = offer, at
