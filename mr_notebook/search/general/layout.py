"""The records that the kernels work on.

Everything is in one record of fixed size, so that a kernel takes a single pointer. Only the pages in use
take memory. Times are scaled so that no single drive, walk or service takes more than 1.
"""

from typing import Any

import numpy as np

from mr_notebook.kernels.arrays import WIDTH

Record = Any

MOST_CLIENTS = 1600
MOST_NODES = 1024
MOST_VANS = 64
MOST_SLOTS = 2048
NEIGHBOURS = 24
BLOCK = 16
"""Rows are scanned in whole blocks of this many columns."""
LONGEST_OUTLINE = 96
MOST_EDITS = 4

# Rows of a power of two would compete for the same lines of the cache.
_NODE_ROW = MOST_NODES + BLOCK
_CLIENT_ROW = MOST_CLIENTS + BLOCK
_AMOUNT_ROW = MOST_CLIENTS + WIDTH
_SLOT_ROW = MOST_SLOTS + BLOCK

NOBODY = -1
# Finite stand-ins for infinity keep the arithmetic free of NaN.
FAR = 1e6
"""The time of a leg with no way. It makes the route late, so it is penalised like any lateness."""
NEVER = 1e20
"""A limit that is none, and a table's entry where there is no way."""
UNSERVED = 1e7
"""The price of leaving a client out, which is above that of serving it anywhere."""

LATENESS, VAN_LOAD, PLACE_LOAD, OPEN_PLACES = range(4)
RULES = 4


def _record(numbers: str = "", whole: str = "", /, **others: Any) -> np.dtype[Any]:
    fields: list[Any] = [(name, *kind) for name, kind in others.items()]
    fields += [(name, "f8") for name in numbers.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype(fields, align=True)


CLIENT = _record("weight demand service ready due soonest speed radius", "home choices")
"""Of its ``choices`` of node it gets to ``home`` first, at ``soonest``. ``speed`` and ``radius`` are how fast
and how far it can go from there, in driving distance; they only guide the search for a place."""

VAN = _record("pace capacity back_by leave_by", "under_way")
"""``back_by`` limits the arrival at the route's end, and ``leave_by`` leaving its last stop. A van is
``under_way`` if it has stops outside the region, so that its end counts even with none inside."""

NODE = _record("capacity", "counted")
"""A node is ``counted`` if using it opens one more meeting place."""

STOP = _record(
    "leg arrive leave work hold load early late gathered latest lead heads slope slack behind",
    "node first size",
)
"""A stop, with the ``first`` of its ``size`` clients and a summary of them.

- ``work`` is their service time, and ``hold`` the earliest that the last handover can end.
- ``early`` is the weight of those who wait for the van, and ``late`` of those who come after it, on average
  at ``gathered``.
- An arrival after ``latest`` is too late for someone. The arrival plus ``lead`` is the longest latency,
  which ``heads`` clients have.
- ``slope`` is the cost of each unit of delay, here and further on, up to a delay of ``slack``. ``behind`` is
  all the weight from here on.

Position 0 of a route is where the van sets out. After the last stop comes the end: the return, the rest of a
route that leaves the region, or a node that is no distance from any other.
"""

ROUTE = _record("load cost lateness overshoot worst", "length")
"""``cost`` is the weighted latency, and ``overshoot`` all latency beyond the target of a ``max`` run."""

SEAT = _record("reach expected handover", "next van position")
"""A client's part in the plan: when it can be at its stop, and the ``next`` client there.

While a move is under way the van counts on it at ``expected``. That is earlier than ``reach`` if the van has
not had to wait for it so far, since it can be served elsewhere should the van get ahead.
"""

USE = _record("load", "clients")

PLAN = _record(
    "overflow",
    "open unserved",
    stops=(STOP, (MOST_VANS, MOST_CLIENTS + 4)),
    routes=(ROUTE, (MOST_VANS,)),
    seats=(SEAT, (MOST_CLIENTS,)),
    offers=("i4", (MOST_VANS, _CLIENT_ROW)),
    uses=(USE, (MOST_NODES,)),
)

VISIT = _record("handover", "van node client")
"""Outside the kernels a plan is an array of these, van by van in the order served."""

SLOTS = _record(
    **dict.fromkeys(
        ("start", "arrive", "leave", "idle", "slope", "pace", "room", "no_stop", "no_gap"),
        ("f4", (_SLOT_ROW,)),
    ),
    **dict.fromkeys(("inward", "onward", "delay", "hope"), ("f4", (_SLOT_ROW,))),  # for one client
    node=("u4", (_SLOT_ROW,)),
    van=("i4", (_SLOT_ROW,)),
    first=("i8", (MOST_VANS + 1,)),
    outdated=("i8", (MOST_VANS,)),
)
"""The routes again, end to end and column by column, for scanning. Each begins at its ``first`` slot."""

CALL = _record("hold", node=("i4",), arrive=("u2",), until=("u2",))
"""A stop of an outline. The van does not leave before ``hold``, and serves whoever is there by ``until``."""

OUTLINE = _record(
    "tick",
    reach=("u2", (MOST_NODES, _AMOUNT_ROW)),
    weight=("u2", (1, _AMOUNT_ROW)),
    offers=("u2", (MOST_VANS + 2, _AMOUNT_ROW)),  # the soonest that the row's route serves each client
    elsewhere=("u2", (1, _AMOUNT_ROW)),  # the same, for all routes but the pair in hand
    calls=(CALL, (MOST_VANS + 2, 2 * LONGEST_OUTLINE + MOST_EDITS)),
    routes=(_record("end_cost", "van length"), (MOST_VANS + 2,)),
    client=("i8", (MOST_CLIENTS,)),  # of each column
    blocks=("i8", (_AMOUNT_ROW // WIDTH + 6,)),  # the first columns of those in use; padded to a cache line
)
"""A plan's stops without their clients, in ticks of time. After the vans' rows come two drafts."""

REGION = _record(
    "stop_time target margin most_open best_value energy typical_cost ceiling",
    "client_count node_count van_count absent_count reseated best_unserved best_count given_count moves "
    "summing meeting has_service has_place_rules strict laid_out",
    # Single precision copies, laid out for scanning all nodes or all clients at once.
    leaving=("f4", (MOST_NODES, _NODE_ROW)),  # [from, to]
    entering=("f4", (MOST_NODES, _NODE_ROW)),  # [to, from]
    reach_by_client=("f4", (MOST_CLIENTS, _NODE_ROW)),
    reach_by_node=("f4", (MOST_NODES, _CLIENT_ROW)),
    barred=("f4", (MOST_VANS, _NODE_ROW)),  # FAR at the nodes that a parked van is not at
    toll=("f4", (_NODE_ROW,)),
    best_offer=("i4", (_CLIENT_ROW,)),
    outline=(OUTLINE,),
    slots=(SLOTS,),
    distance=("f8", (MOST_NODES, _NODE_ROW)),
    reach=("f8", (MOST_CLIENTS, _NODE_ROW)),
    near=("i2", (MOST_NODES, NEIGHBOURS)),  # a row starts with NOBODY until it is needed
    clients=(CLIENT, (MOST_CLIENTS,)),
    vans=(VAN, (MOST_VANS,)),
    nodes=(NODE, (MOST_NODES,)),
    plan=(PLAN,),
    kept=(PLAN,),
    given=(VISIT, (MOST_CLIENTS,)),
    best=(VISIT, (MOST_CLIENTS,)),
    penalty=("f8", (RULES,)),
    first_penalty=("f8", (RULES,)),
    excess=("f8", (RULES,)),
    touched=("i8", (MOST_VANS,)),
    stale=("i8", (MOST_VANS,)),
    absent=("i8", (MOST_CLIENTS,)),
    keys=("f8", (MOST_CLIENTS,)),
    spots=("i8", (MOST_CLIENTS + MOST_VANS, 2)),  # scratch: a van and a position
    spare_stops=(STOP, (MOST_CLIENTS + 4,)),
    random=("u8", (1,)),
)
"""``plan`` is being changed, and ``kept`` is what it goes back to. A ``touched`` route differs between them,
and a ``stale`` one has changed since it was scored. ``absent`` clients are about to be inserted."""


def new_region() -> Record:
    """An array of one empty region, which starts on a line of the cache."""
    memory = np.zeros(REGION.itemsize + 64, np.uint8)
    skip = -memory.ctypes.data % 64
    return memory[skip : skip + REGION.itemsize].view(REGION)
