"""Put a client where it adds least: guess the cost of many ways, and time the most promising."""

import heapq
import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from mr_notebook.search.plain.draft import Draft, Route, Visit, timed

_NEAR_STOPS = 16
_NEAR_GAPS = 6
_SITES = 5
_MOST_TIMED = 30
_MOST_COMPARED = 3


class Way(NamedTuple):
    """To serve a client at a route's stop, or at a new stop before it."""

    guess: float
    repairman: int
    position: int
    place: int
    is_new: bool


def insert(draft: Draft, client: int, rng: Random) -> bool:
    """Serve a client who is in no route, if there is a way."""
    problem = draft.problem
    options = []
    for way in heapq.nsmallest(_MOST_TIMED, _ways(draft, client, rng)):
        old = draft.routes[way.repairman]
        guest = (problem.reach(client)[way.place], client)
        if route := timed(problem, way.repairman, _visits_with(old, way, guest, rng)):
            options.append((route.cost - old.cost, way.place, route))
        if len(options) == _MOST_COMPARED:
            break
    if options:
        _, place, route = min(options, key=lambda option: option[0])
        draft.routes[route.repairman] = route
        draft.places.add(place, client)
    return bool(options)


def stops_near(draft: Draft, place: int, count: int) -> list[tuple[int, int]]:
    """The repairman and the position of the stops that are nearest to a place."""
    distance = draft.problem.distances(place)
    stops = [
        (distance[visit.place], route.repairman, position)
        for route in draft.routes
        for position, visit in enumerate(route.visits)
    ]
    return [(repairman, position) for _, repairman, position in sorted(stops)[:count]]


def _visits_with(route: Route, way: Way, guest: tuple[float, int], rng: Random) -> list[Visit]:
    visits = list(route.visits)
    if way.is_new:
        visits.insert(way.position, Visit(way.place, (guest,)))
        return visits
    guests = list(visits[way.position].guests)
    # First come, first served is best unless handovers take time.
    turn = rng.randint(0, len(guests)) if rng.random() < 0.15 else sum(other < guest for other in guests)
    guests.insert(turn, guest)
    visits[way.position] = Visit(way.place, tuple(guests))
    return visits


def _ways(draft: Draft, client: int, rng: Random) -> Iterator[Way]:
    problem = draft.problem
    demand = problem.demand[client]
    if not problem.sites(client):
        return
    has_room = [route.load + demand <= problem.capacity[route.repairman] for route in draft.routes]
    stops = [stop for stop in stops_near(draft, problem.sites(client)[0], _NEAR_STOPS) if has_room[stop[0]]]
    for repairman, position in stops:
        route = draft.routes[repairman]
        if draft.places.has_room(route.visits[position].place, demand):
            yield from _joining(draft, client, route, position)
    sites = [site for site in problem.sites(client) if draft.places.has_room(site, demand)]
    if len(sites) > _SITES:
        sites = [sites[0], *{sites[int(len(sites) * rng.random() ** 2)] for _ in range(_SITES - 1)}]
    gaps = {(repairman, position + side) for repairman, position in stops[:_NEAR_GAPS] for side in (0, 1)}
    vans = [route for route in draft.routes if has_room[route.repairman]]
    for route in rng.sample(vans, min(len(vans), _NEAR_GAPS)):
        last = len(route.visits)
        gaps.update((route.repairman, position) for position in (0, rng.randint(0, last), last))
    for repairman, position in gaps:
        yield from _new_stops(draft, client, (draft.routes[repairman], position), sites)


def _joining(draft: Draft, client: int, route: Route, position: int) -> Iterator[Way]:
    problem = draft.problem
    place = route.visits[position].place
    handover = max(route.arrive[position], problem.reach(client)[place])
    if handover <= problem.due[client] and handover < math.inf:
        delay = problem.service_time[client] + max(0.0, handover - route.leave[position]) * problem.meet
        guess = _guess(draft, client, handover, (route, position + 1), delay)
        yield Way(guess, route.repairman, position, place, is_new=False)


def _new_stops(draft: Draft, client: int, gap: tuple[Route, int], sites: list[int]) -> Iterator[Way]:
    problem = draft.problem
    route, position = gap
    repairman = route.repairman
    origin = route.visits[position - 1].place if position else problem.depot[repairman]
    start = route.leave[position - 1] if position else problem.shift_start[repairman]
    reach = problem.reach(client)
    for site in sites:
        arrive = start + problem.drive(repairman, origin, site)
        handover = max(arrive, reach[site])
        delay = 0.0
        if position < len(route.visits):
            leave = max(arrive + problem.arrays.stop_time, handover if problem.meet else 0.0)
            onward = problem.service_time[client] + problem.drive(
                repairman, site, route.visits[position].place
            )
            delay = leave + onward - route.arrive[position]
        if handover <= problem.due[client] and handover + delay < math.inf:
            yield Way(_guess(draft, client, handover, gap, delay), repairman, position, site, is_new=True)


def _guess(draft: Draft, client: int, handover: float, delayed: tuple[Route, int], delay: float) -> float:
    """The client's own wait, and a delay to everyone from some stop on, as if no waiting made up for it."""
    problem = draft.problem
    route, position = delayed
    latency = handover - problem.ready[client]
    if problem.by_sum:
        behind = route.weight_before[-1] - route.weight_before[position]
        return problem.weight[client] * latency + behind * delay
    worst = max(latency, route.worst + (delay if position < len(route.visits) else 0.0))
    return worst - 0.8 * route.worst + 0.01 * latency
