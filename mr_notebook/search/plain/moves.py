"""Random changes to a draft. Each returns whether it kept the rules; if not, the draft is thrown away."""

from collections.abc import Iterator, Sequence
from random import Random

from mr_notebook.search.plain.draft import Draft, Visit, empty_route, timed
from mr_notebook.search.plain.insertion import insert, stops_near

_MOST_REMOVED = 10
_MOST_RETRIED = 5


def ruin_and_recreate(draft: Draft, rng: Random) -> bool:
    """Take some clients out of neighbouring stops, and put them back one by one with some left out before."""
    rng.shuffle(draft.left_out)
    retried = draft.left_out[:_MOST_RETRIED]
    del draft.left_out[:_MOST_RETRIED]
    removed = _remove(draft, set(_neighbours(draft, rng)))
    rng.shuffle(removed)
    clients = retried + removed if rng.random() < 0.5 else removed + retried
    draft.left_out += [client for client in clients if not insert(draft, client, rng)]
    return True


def reverse_stretch(draft: Draft, rng: Random) -> bool:
    """a B C D e  ->  a D C B e"""
    route = rng.choice(draft.routes)
    if len(visits := list(route.visits)) < 2:
        return False
    first, last = sorted(rng.sample(range(len(visits)), 2))
    visits[first : last + 1] = reversed(visits[first : last + 1])
    return _set_visits(draft, route.repairman, visits)


def swap_tails(draft: Draft, rng: Random) -> bool:
    """a B C and d E F  ->  a E F and d B C, cut at about the same time"""
    if len(draft.routes) < 2:
        return False
    one, other = rng.sample(draft.routes, 2)
    cut = rng.randint(0, len(one.visits))
    time = one.leave[cut - 1] if cut else 0.0
    other_cut = sum(leave < time for leave in other.leave) + rng.randint(0, 1)
    return _set_visits(draft, one.repairman, [*one.visits[:cut], *other.visits[other_cut:]]) and _set_visits(
        draft, other.repairman, [*other.visits[:other_cut], *one.visits[cut:]]
    )


def move_stop(draft: Draft, rng: Random) -> bool:
    """a B c  ->  a X c, where B's clients go to X if they can, and otherwise wherever suits them"""
    problem = draft.problem
    route = rng.choice(draft.routes)
    if not (visits := list(route.visits)):
        return False
    position = rng.randrange(len(visits))
    old = visits[position]
    sites = problem.sites(rng.choice(old.guests)[1])
    if not sites or (place := sites[int(len(sites) * rng.random() ** 2)]) == old.place:
        return False
    for _, client in old.guests:
        draft.places.add(old.place, client, -1)
    guests = []
    others = []
    for reach, client in sorted((problem.reach(client)[place], client) for _, client in old.guests):
        if reach < float("inf") and draft.places.has_room(place, problem.demand[client]):
            draft.places.add(place, client)
            guests.append((reach, client))
        else:
            others.append(client)
    visits[position] = Visit(place, tuple(guests))
    if not guests or len(others) > _MOST_REMOVED or not _set_visits(draft, route.repairman, visits):
        return False
    return all(insert(draft, client, rng) for client in others)


MOVES = (ruin_and_recreate, reverse_stretch, swap_tails, move_stop, move_stop)


def _set_visits(draft: Draft, repairman: int, visits: Sequence[Visit]) -> bool:
    if route := timed(draft.problem, repairman, visits):
        draft.routes[repairman] = route
    return route is not None


def _neighbours(draft: Draft, rng: Random) -> Iterator[int]:
    """Clients from the stops round a random client's nearest site."""
    sites = draft.problem.sites(rng.randrange(len(draft.problem.due)))
    wanted = rng.randint(1, _MOST_REMOVED)
    share = rng.choice((0.4, 1.0))
    for repairman, position in stops_near(draft, sites[0], 2 * _MOST_REMOVED) if sites else ():
        guests = draft.routes[repairman].visits[position].guests
        some = [client for _, client in guests if rng.random() < share]
        yield from rng.sample(some, min(len(some), 2 * _MOST_REMOVED))
        if (wanted := wanted - len(some)) <= 0:
            return


def _remove(draft: Draft, clients: set[int]) -> list[int]:
    """Take clients out, with the rest of any route that needed their stops as a way through."""
    removed = []
    for route in draft.routes:
        visits = [Visit(v.place, tuple(g for g in v.guests if g[1] not in clients)) for v in route.visits]
        if visits == route.visits:
            continue
        shorter = timed(draft.problem, route.repairman, [visit for visit in visits if visit.guests])
        draft.routes[route.repairman] = shorter or empty_route(route.repairman)
        for visit in route.visits:
            for _, client in visit.guests:
                if client in clients or shorter is None:
                    draft.places.add(visit.place, client, -1)
                    removed.append(client)
    return removed
