"""Exact pricing: grow real routes from the start, the most promising first.

A label holds a stop, its times, the gain so far and what each client has paid. The walk table says how
much more it could earn. So the best open label's hope is a proved limit, whenever the search is ended.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mr_notebook.bounds.blocks import FULL, surplus
from mr_notebook.bounds.walk_table import END, LATER, OFFER, WalkTable
from mr_notebook.jit import kernel
from mr_notebook.model.arrays import Floats, Ints

LABEL = np.dtype(
    [(name, "f8") for name in ("arrive", "leave", "gain", "net")]
    + [(name, "i8") for name in ("node", "parent", "sibling")]
)
OPEN = np.dtype([("hope", "f8"), ("arrive", "f8"), ("leave", "f8"), ("node", "i4"), ("parent", "i4")])
STATE = np.dtype([("best", "f8"), ("lost", "f8"), ("labels", "i8"), ("open", "i8")])
START = -1

inline = kernel(_nrt=False, forceinline=True, fastmath={"reassoc", "nsz", "nnan"})


class Labels(NamedTuple):
    """One repairman's search. The last row of ``drive`` leaves his start."""

    drive: Floats
    soonest: Floats
    back: Floats
    reach: Floats  # [node, client]
    at_node: Floats
    price: Floats
    weight: Floats
    floor: Floats
    until: Floats
    stop_time: float
    meeting: bool
    home_rate: float
    leave_by: Floats
    unit: float
    tick: float
    optimism: float  # below 1 the search dives for good routes, and proves nothing
    labels: NDArray[Any]
    paid: Floats  # [label, client]
    ceiling: Floats
    newest: Ints  # [node]: the label expanded there last
    heap: NDArray[Any]
    state: NDArray[Any]


@inline
def _value(work: Labels, client: int, time: float) -> float:
    value = work.price[client] - work.weight[client] * max(time, work.floor[client])
    return max(value, 0.0) if time <= work.until[client] else 0.0


@inline
def _push(work: Labels, hope: float, arrive: float, leave: float, node: int, parent: int) -> None:
    state, heap = work.state[0], work.heap
    at = state.open
    if at == len(heap):
        state.lost = max(state.lost, hope)
        return
    state.open += 1
    while at and heap[(at - 1) // 2].hope < hope:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    item = heap[at]
    item.hope, item.arrive, item.leave, item.node, item.parent = hope, arrive, leave, node, parent


@inline
def _drop_top(work: Labels) -> None:
    state, heap, at = work.state[0], work.heap, 0
    state.open -= 1
    while 2 * at + 1 < state.open:
        child = 2 * at + 1
        child += child + 1 < state.open and heap[child + 1].hope > heap[child].hope
        if heap[child].hope <= heap[state.open].hope:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[state.open]


@inline
def _prospect(work: Labels, table: WalkTable, node: int, arrive: float, needed: float, held: int) -> float:
    """The most still to be earned from arriving at a node, given the payments in the table's scratch row."""
    rows, steps = table.promised, len(table.at_step) - 1
    if arrive >= steps * work.tick:
        return (table.gain[LATER] - held + surplus(rows, OFFER, rows, LATER)) * work.unit
    cell = min(max(int(arrive / work.tick), table.opens[node]), steps - 1) * len(table.opens) + node
    most = -1e300
    for label in range(table.first[cell], table.last[cell]):
        if table.gain[label] * work.unit <= max(most, needed):
            break
        most = max(most, (table.gain[label] - held + surplus(rows, OFFER, rows, label)) * work.unit)
    return most


@inline
def _expand(work: Labels, table: WalkTable, index: int, may_leave: bool) -> None:
    label, state, paid = work.labels[index], work.state[0], work.paid[index]
    node, next_arrival = label.node, 1e300
    for client in range(len(paid)):
        table.promised[OFFER, client] = min(paid[client] / work.unit, FULL)
    for client in range(len(paid) if work.meeting and node != START else 0):
        if work.at_node[node, client] > paid[client] and work.reach[node, client] > label.leave:
            next_arrival = min(next_arrival, work.reach[node, client])
    held = surplus(table.promised, OFFER, table.promised, END)
    for target in range(len(work.back)):
        if target == node:  # wait for the next client who would pay more
            arrive, leave = next_arrival - work.stop_time, next_arrival
        else:
            arrive = max(label.leave + work.drive[node, target], work.soonest[target]) if may_leave else 1e300
            leave = arrive + work.stop_time
        if leave < 1e250 and leave <= work.leave_by[target] and work.back[target] < 1e280:
            prospect = _prospect(work, table, target, arrive, state.best - label.gain, held)
            hope = label.gain + prospect * (work.optimism if prospect > 0 else 1.0)
            if hope > state.best:
                _push(work, hope, arrive, leave, target, index)


@inline
def _is_beaten(work: Labels, index: int) -> bool:
    """Whether a label here that leaves no later is ahead by more than it could yet fall behind."""
    label, paid, ceiling = work.labels[index], work.paid, work.ceiling
    for client in range(len(ceiling)):
        ceiling[client] = _value(work, client, label.leave)
    other = work.newest[label.node]
    while other > 0:
        rival = work.labels[other]
        if rival.leave <= label.leave and rival.gain >= label.gain:
            behind = 0.0
            for client in range(len(ceiling)):
                behind += max(0.0, min(paid[other, client], ceiling[client]) - paid[index, client])
            if rival.gain - behind >= label.gain:
                return True
        other = rival.sibling
    return False


@kernel(_nrt=False, fastmath={"reassoc", "nsz", "nnan"})
def grow(work: Labels, table: WalkTable, turns: int) -> bool:
    """Look at up to ``turns`` open labels, and return whether the search is over."""
    state, paid = work.state[0], work.paid
    for _ in range(turns):
        index, top, gained = state.labels, work.heap[0], 0.0
        if index == len(work.labels) or (index and (state.open == 0 or top.hope <= state.best)):
            return True
        if index:
            label, node, parent = work.labels[index], np.int64(top.node), np.int64(top.parent)
            label.node, label.parent, label.arrive, label.leave = node, parent, top.arrive, top.leave
            _drop_top(work)
            last_call = label.leave if work.meeting else 1e300
            for client in range(paid.shape[1]):
                offer = min(_value(work, client, label.arrive), work.at_node[node, client])
                offer = offer if work.reach[node, client] <= last_call else 0.0
                gained += max(0.0, offer - paid[parent, client])
                paid[index, client] = max(offer, paid[parent, client])
            label.gain = work.labels[parent].gain + gained
            if (gained == 0 and not work.meeting) or (gained > 0 and _is_beaten(work, index)):
                continue
            label.net = label.gain - work.home_rate * (label.leave + work.back[node]) if gained else 0.0
            state.best = max(state.best, label.net)
            if gained:
                label.sibling, work.newest[node] = work.newest[node], index
        state.labels += 1
        _expand(work, table, index, index == 0 or gained > 0)
    return False
