"""Local search from the jobs that a change has queued, trying only their near neighbours."""

import numpy as np

from mr_notebook.kernels import fast_inline, fast_kernel
from mr_notebook.kernels.random import random_below
from mr_notebook.search.standing import operators
from mr_notebook.search.standing.costs import exchange_change
from mr_notebook.search.standing.operators import NO_ROUTE, Anchor
from mr_notebook.search.standing.tours import Exchange, Tours, exchange

NEIGHBOURS = 10
FAR_ENDS = 5
MOST_JOBS_EXAMINED = 500
"""In one descent, so that an iteration is short however bad the routes are."""

TWO_OPT, OR_OPT, SWAP, SWAP_TAILS, MOVE_TAIL, MOVE_STRETCH = range(6)
# The operators in the order tried. With or-opt goes its length, and with a long stretch the rank of its
# far end among the neighbours of the job that it will meet.
NEIGHBOURHOOD = np.array(
    [
        (OR_OPT, 1),
        (SWAP, 0),
        (TWO_OPT, 0),
        (OR_OPT, 2),
        (OR_OPT, 3),
        (SWAP_TAILS, 0),
        (MOVE_TAIL, 0),
        *((MOVE_STRETCH, rank) for rank in range(FAR_ENDS)),
    ]
)
SINGLE_JOB_MOVES = 2
"""These come first, and are the same whichever way the job faces."""


@fast_inline
def _anchor(tours: Tours, index: int, slot: int, facing: int) -> Anchor:
    route = tours.routes[np.uint64(index)]
    return Anchor(np.int64(index), slot, facing, route.depot + 1, route.last)  # type: ignore[arg-type]


@fast_inline
def _propose(tours: Tours, entry: int, job: Anchor, neighbour: Anchor) -> Exchange:
    """The move of one entry of the neighbourhood."""
    operator = NEIGHBOURHOOD[np.uint64(entry), 0]
    setting = NEIGHBOURHOOD[np.uint64(entry), 1]
    if operator == TWO_OPT:
        return operators.two_opt(job, neighbour)
    if operator == OR_OPT:
        return operators.or_opt(job, neighbour, setting)
    if operator == SWAP:
        return operators.swap(job, neighbour)
    if operator == SWAP_TAILS:
        return operators.swap_tails(job, neighbour)
    if operator == MOVE_TAIL:
        return operators.move_tail(job, neighbour)
    displaced = tours.slots[np.uint64(neighbour.slot + neighbour.facing)].node
    far_end = tours.near[displaced, np.uint64(setting)]
    return operators.move_stretch(job, neighbour, tours.jobs[np.uint64(far_end)].slot)


@fast_inline
def _improve_pair(tours: Tours, job: Anchor, neighbour: Anchor, first_entry: int) -> bool:
    """Make the first move that puts a job beside a neighbour and lowers the cost."""
    if neighbour.slot + neighbour.facing == job.slot and neighbour.facing == job.facing:
        return False  # it is there already
    displaces = neighbour.first <= neighbour.slot + neighbour.facing <= neighbour.last
    long_stretches = min(FAR_ENDS, tours.near.shape[1]) if displaces else 0
    for entry in range(first_entry, len(NEIGHBOURHOOD) - FAR_ENDS + long_stretches):
        move = _propose(tours, entry, job, neighbour)
        if move.one.route != NO_ROUTE:
            tours.status.evaluated += 1
            if exchange_change(tours, move) < -tours.status.tolerance:
                exchange(tours, move)
                return True
    return False


@fast_inline
def _partner(tours: Tours, job: int, rank: int, given_up: float) -> int:
    """The slot of a job's neighbour, or after the last one a random depot's; -1 if it is not worth trying.

    A new leg rarely helps unless it is shorter than the one that the job gives up.
    """
    if rank < min(NEIGHBOURS, tours.near.shape[1]):
        neighbour = np.uint64(tours.near[job, rank])
        promising = rank == 0 or tours.distance[job, neighbour] < given_up
        return tours.jobs[neighbour].slot if promising else -1
    depot = tours.routes[random_below(tours.rng, len(tours.routes))].depot
    promising = tours.distance[job, tours.slots[depot].node] < given_up or random_below(tours.rng, 4) == 0
    return depot if promising else -1


@fast_inline
def _improve_job(tours: Tours, node: int) -> bool:
    """Make the first move of a job that lowers the cost."""
    slot = tours.jobs[node].slot
    ranks = min(NEIGHBOURS, tours.near.shape[1])
    tried = 0  # a bit for each neighbour
    for facing in (1, -1):
        job = _anchor(tours, tours.slots[slot].route, slot, facing)
        behind = slot - facing
        given_up = np.inf if behind > job.last else tours.distance[node, tours.slots[behind].node]
        for rank in range(ranks + 1):
            partner = _partner(tours, node, rank, given_up)
            if partner < 0:
                continue
            first_entry = SINGLE_JOB_MOVES if rank < ranks and tried >> rank & 1 else 0
            tried |= 1 << rank
            index = tours.slots[partner].route
            for side in (1, -1):
                if side < 0 and partner == tours.routes[index].depot:
                    partner = tours.routes[index].last + 1  # what comes before a depot is the route's end
                if _improve_pair(tours, job, _anchor(tours, index, partner, side), first_entry):
                    return True
    return False


@fast_kernel
def descend(tours: Tours) -> None:
    """Improve until no queued job has a better move."""
    status = tours.status
    for _ in range(MOST_JOBS_EXAMINED):
        if status.queue_length == 0:
            break
        pick = random_below(tours.rng, status.queue_length)
        job = tours.queue[pick]
        if not _improve_job(tours, job):
            status.queue_length -= 1
            tours.queue[pick] = tours.queue[status.queue_length]
            tours.jobs[job].queued = False
