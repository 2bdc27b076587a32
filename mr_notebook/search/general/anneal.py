"""Disturb, repair, and keep or discard. Broken rules are allowed, at penalties that adapt."""

import math

from mr_notebook.kernels import fast_inline, fast_kernel
from mr_notebook.kernels.random import random_below, random_uniform
from mr_notebook.search.general import operators
from mr_notebook.search.general.insertion import add_stop, recreate
from mr_notebook.search.general.layout import (
    LATENESS,
    NEVER,
    NOBODY,
    OPEN_PLACES,
    PLACE_LOAD,
    RULES,
    UNSERVED,
    VAN_LOAD,
    Record,
)
from mr_notebook.search.general.routes import link, prepare, refresh, score, seat, stop_cost, touch
from mr_notebook.search.general.scanning import gather_offers

ADAPT_EVERY = 32
RAISE = 1.15
LOWER = 0.94
"""With these factors a rule settles at being broken about a third of the time."""
LOWEST_PENALTY = 1e-3

# Of a hundred moves, those below each number and not below the one before.
REMOVALS = 10
SHIFTS = 37
OPENINGS = 43
REVERSALS = 62
SWAPS = 80
MOST_REMOVED = 14

# Clients who change stops win back a part of what a move seems to lose, but seldom more than so many times
# what a typical client costs. Past these, a move is given up before its repair, or before they are asked.
HOPE_BEFORE_REPAIR = 4.0
HOPE_AFTER_REPAIR = 2.5


@fast_kernel
def _copy_changes(region: Record, source: Record, target: Record) -> None:
    """Make the touched routes of one plan like those of the other."""
    for van in range(region.van_count):
        if region.touched[van]:
            target.routes[van] = source.routes[van]
            for position in range(source.routes[van].length + 2):
                target.stops[van, position] = source.stops[van, position]
            for client in range(region.client_count if region.reseated else 0):
                target.offers[van, client] = source.offers[van, client]
            region.slots.outdated[van] = 1
        region.touched[van] = region.stale[van] = 0
    if region.reseated:
        for client in range(region.client_count):
            target.seats[client] = source.seats[client]
        for node in range(region.node_count if region.has_place_rules else 0):
            target.uses[node] = source.uses[node]
        target.overflow = source.overflow
        target.open = source.open
        target.unserved = source.unserved
    region.reseated = region.absent_count = 0


@fast_kernel
def _energy(region: Record) -> float:
    """What the search minimises. It also notes by how much each rule is broken."""
    plan = region.plan
    energy = plan.unserved * UNSERVED
    lateness = overload = 0.0
    for van in range(region.van_count):
        route = plan.routes[van]
        energy += route.cost + route.overshoot
        lateness += route.lateness
        overload += max(0.0, route.load - region.vans[van].capacity)
    region.excess[LATENESS] = lateness
    region.excess[VAN_LOAD] = overload
    region.excess[PLACE_LOAD] = plan.overflow if plan.overflow > 1e-12 else 0.0  # sums leave rounding behind
    region.excess[OPEN_PLACES] = max(0.0, plan.open - region.most_open)
    for rule in range(RULES):
        energy += region.penalty[rule] * region.excess[rule]
    return float(energy)


@fast_kernel
def _note_if_best(region: Record) -> None:
    """Write the plan down if it breaks no rule and is the best so far. Serving more clients comes first."""
    plan = region.plan
    value = 0.0
    for van in range(region.van_count):
        route = plan.routes[van]
        value = value + route.cost if region.summing else max(value, route.worst)
    for rule in range(RULES):
        if region.excess[rule] > 0:
            return
    if plan.unserved > region.best_unserved or (
        plan.unserved == region.best_unserved and value >= region.best_value
    ):
        return
    region.best_value = value
    region.best_unserved = plan.unserved
    region.best_count = 0
    for van in range(region.van_count):
        for position in range(1, plan.routes[van].length + 1):
            member = plan.stops[van, position].first
            while member != NOBODY:
                visit = region.best[region.best_count]
                visit.van = van
                visit.node = plan.stops[van, position].node
                visit.client = member
                visit.handover = plan.seats[member].handover
                region.best_count += 1
                member = plan.seats[member].next


@fast_kernel
def _keep(region: Record) -> None:
    for van in range(region.van_count):
        if region.touched[van]:
            prepare(region, van)
            gather_offers(region, van)
    region.energy = _energy(region)
    _copy_changes(region, region.plan, region.kept)


@fast_kernel
def _score_stale(region: Record, impatient: bool) -> None:
    for van in range(region.van_count):
        if region.stale[van]:
            score(region, van, impatient)


@fast_kernel
def _rescore(region: Record) -> None:
    """Score and keep the whole plan, under new penalties or a new target."""
    for van in range(region.van_count):
        touch(region, van)
    _score_stale(region, False)
    _keep(region)


@fast_inline
def _adapt(region: Record) -> None:
    """Raise the penalty of each broken rule and lower the others. Under ``max``, aim below the best value."""
    changed = False
    for rule in range(0 if region.strict else RULES):
        first = region.first_penalty[rule]
        factor = RAISE if region.excess[rule] > 0 else LOWER
        penalty = min(max(region.penalty[rule] * factor, first * LOWEST_PENALTY), first * region.ceiling)
        if first > 0 and penalty != region.penalty[rule]:
            region.penalty[rule] = penalty
            changed = True
    if not region.summing and region.best_unserved == 0 and region.best_value < NEVER:
        target = region.best_value * (1 - region.margin)
        changed |= target != region.target
        region.target = target
    if changed:
        _rescore(region)


@fast_kernel
def _rough_cost(region: Record, plan: Record) -> float:
    """What the touched routes cost by their summaries alone, but for a constant."""
    cost = 0.0
    for van in range(region.van_count):
        if region.touched[van]:
            route = plan.routes[van]
            cost += region.penalty[VAN_LOAD] * max(0.0, route.load - region.vans[van].capacity)
            for position in range(1, route.length + 2 if route.length else 0):
                cost += stop_cost(region, plan.stops[van, position], plan.stops[van, position].arrive)
    return cost


@fast_inline
def _pick_client(region: Record) -> int:
    """The client that a move is about. Some of those who are left out get another try, and come first."""
    client = random_below(region.random, region.client_count)
    if region.plan.unserved:
        wanted = 1 + random_below(region.random, 4) if region.strict else region.client_count
        for step in range(region.client_count):
            other = (client + step) % region.client_count
            if region.plan.seats[other].van == NOBODY and region.absent_count < wanted:
                region.absent[region.absent_count] = other
                region.absent_count += 1
        if random_below(region.random, 2):
            return int(region.absent[0])
    return client


@fast_kernel
def _ruin(region: Record, node: int) -> None:
    share = 0.4 if random_below(region.random, 7) == 0 else 1.0
    operators.remove_strings(region, node, 1 + random_below(region.random, MOST_REMOVED), share)


@fast_kernel
def _disturb(region: Record) -> int:
    """Apply a random operator. If it only reordered stops, return the node where it cut, or else `NOBODY`."""
    client = _pick_client(region)
    home = region.clients[client].home
    van = region.plan.seats[client].van
    kind = random_below(region.random, 100)
    if van == NOBODY or kind < REMOVALS:
        _ruin(region, home)
        return NOBODY
    if random_below(region.random, region.client_count + 2) == 0:
        operators.serve_anywhere(region, client)
        return NOBODY
    position = 1 + random_below(region.random, region.plan.routes[van].length)
    node = region.plan.stops[van, position].node
    if kind < SHIFTS:
        operators.shift_stop(region, van, position)
    elif kind < OPENINGS:
        operators.open_stop(region, home if random_below(region.random, 4) else node)
        if random_below(region.random, 3) == 0:
            operators.close_place(region, node)
    elif kind < REVERSALS:
        operators.reverse_stretch(region, van, position)
    elif kind < SWAPS or region.van_count == 1:
        operators.swap_stretches(region, van, position)
    else:
        operators.exchange_stretches(region, van, position)
    return int(node if kind >= OPENINGS else NOBODY)


@fast_kernel
def _repair(region: Record) -> None:
    """Insert the absent clients, and then once more those whom a van now leaves behind."""
    recreate(region)
    _score_stale(region, region.meeting != 0)
    if region.absent_count:
        for van in range(region.van_count):
            if region.touched[van]:
                prepare(region, van)
        recreate(region)
        _score_stale(region, False)


@fast_kernel
def _refresh_touched(region: Record) -> None:
    for van in range(region.van_count):
        if region.touched[van]:
            refresh(region, van)


@fast_inline
def _try_move(region: Record, allowance: float) -> bool:
    """Make a move, and say whether it raises the energy by no more than the allowance."""
    cut = _disturb(region)
    _refresh_touched(region)
    if cut != NOBODY and region.absent_count == 0:
        loss = _rough_cost(region, region.plan) - _rough_cost(region, region.kept)
        if loss > allowance + HOPE_BEFORE_REPAIR * region.typical_cost:
            return False
        if loss > allowance and random_below(region.random, 6) == 0:  # mend the seam
            _ruin(region, cut)
            _refresh_touched(region)
    _repair(region)
    if _energy(region) > region.energy + allowance + HOPE_AFTER_REPAIR * region.typical_cost:
        return False
    if not region.has_service:
        operators.reassign(region)
        _score_stale(region, False)
    energy = _energy(region)
    _note_if_best(region)
    return bool(energy <= region.energy + allowance)


@fast_kernel
def _lay_out(region: Record) -> None:
    """Add the given visits to empty routes, and insert the clients that they leave out."""
    previous = NOBODY
    for index in range(region.given_count):
        visit = region.given[index]
        length = region.plan.routes[visit.van].length
        if length == 0 or region.plan.stops[visit.van, length].node != visit.node:
            length += 1
            add_stop(region, visit.van, length, visit.node)
            previous = NOBODY
        seat(region, region.plan.stops[visit.van, length], visit.client, previous)
        previous = visit.client
    for van in range(region.van_count):
        link(region, van, 1, region.plan.routes[van].length + 1)
    _rescore(region)
    _note_if_best(region)
    for client in range(region.client_count):
        if region.plan.seats[client].van == NOBODY:
            region.absent[region.absent_count] = client
            region.absent_count += 1
    _repair(region)
    _keep(region)
    _note_if_best(region)


@fast_kernel
def anneal(regions: Record, moves: int, temperature: float, cooling: float) -> None:
    """Try some moves; after each, the temperature is multiplied by ``cooling``.

    It is the only kernel here that Python calls, since each such kernel is compiled with all that it calls.
    """
    region = regions[0]
    if not region.laid_out:
        _lay_out(region)
        region.laid_out = 1
    _rescore(region)
    for _ in range(moves):
        temperature *= cooling
        if _try_move(region, -temperature * math.log(random_uniform(region.random))):
            _keep(region)
        else:
            _copy_changes(region, region.kept, region.plan)
        region.moves += 1
        if region.moves % ADAPT_EVERY == 0:
            _energy(region)
            _adapt(region)
