"""The standing kernels behind the interface that the strategy drives."""

from typing import Any

import numpy as np

from mr_notebook.model.arrays import Ints
from mr_notebook.model.tables import Tables
from mr_notebook.model.visits import Visits
from mr_notebook.search.compiled import nearest
from mr_notebook.search.standing.anneal import anneal, keep
from mr_notebook.search.standing.kicks import build_greedily, insert_cheaply
from mr_notebook.search.standing.tours import GAUGES, ROUTE, SLOT, UNCHANGED, Tours, refresh

Orders = tuple[Ints, ...]
"""The jobs of each route, in order."""


def suits(tables: Tables) -> bool:
    """Whether the standing kernel can reach every good plan of an instance."""
    if (nodes := tables.standing_nodes) is None:
        return False
    gaps = np.isinf(tables.distance).any()
    if gaps and tables.weight.min() <= 1e-3 * tables.weight.max():
        return False  # a missing leg is priced by the weight behind it, which would be too little
    # Serving a place's clients on two visits may open a shortcut.
    return tables.obeys_triangle or len(set(nodes)) == len(nodes) or not (gaps or len(nodes) <= 30)


class StandingProblem:
    """The tables that all threads share."""

    alike = 0.1
    """Solutions that differ by no more than this compete for one place in the population."""

    def __init__(self, tables: Tables, objective: str) -> None:
        assert tables.standing_nodes is not None
        self.tables, self.summing = tables, objective == "sum"
        self.job_nodes, self.job_of = np.unique(tables.standing_nodes, return_inverse=True)
        self.size = len(self.job_nodes)
        self.drivers = np.flatnonzero(tables.speed > 0)
        depots, depot_of = np.unique(tables.start[self.drivers], return_inverse=True)
        self.depots = self.size + depot_of
        used = np.concatenate([self.job_nodes, depots])
        self.distance = tables.distance[np.ix_(used, used)]
        gaps = np.isinf(self.distance)
        if gaps.any():
            longest = self.distance[~gaps].max() + tables.stop_time * tables.speed.max()
            self.distance[gaps] = 1e4 * len(used) * (longest or 1.0)
        self.symmetric = bool(np.array_equal(self.distance, self.distance.T))
        self.weight: Any = np.bincount(self.job_of, tables.weight) if self.summing else np.ones(self.size)
        apart = self.distance[: self.size, : self.size]
        apart = np.minimum(apart, apart.T)
        np.fill_diagonal(apart, np.inf)
        self.near = nearest(apart, min(24, self.size - 1))

    def visits(self, orders: Orders) -> Visits:
        clients: list[list[int]] = [[] for _ in self.job_nodes]
        for client, job in enumerate(self.job_of.tolist()):
            clients[job].append(client)
        visits: list[list[tuple[int, list[int]]]] = [[] for _ in self.tables.start]
        for driver, order in zip(self.drivers, orders, strict=True):
            visits[driver] = [(int(self.job_nodes[job]), clients[job]) for job in order]
        return visits

    def solution(self, visits: Visits) -> Orders:
        seen: set[int] = set()
        orders = []
        for driver in self.drivers.tolist():
            jobs = dict.fromkeys(int(self.job_of[c]) for _, clients in visits[driver] for c in clients)
            orders.append(np.array([job for job in jobs if job not in seen], dtype=np.int64))
            seen.update(jobs)
        return tuple(orders)

    def difference(self, one: Orders, other: Orders) -> float:
        """The share of jobs that follow different jobs in the two."""
        before, other_before = self._predecessors(one), self._predecessors(other)
        return float(np.mean((before != other_before) & (other_before[before] != np.arange(self.size))))

    def _predecessors(self, orders: Orders) -> Ints:
        before = np.arange(self.size)
        for order in orders:
            before[order[1:]] = order[:-1]
        return before


class StandingEngine:
    """One thread's state."""

    def __init__(self, problem: StandingProblem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.hot, self.warm, self.cold = 0.5, 0.1, 0.01
        self.episode, self.child_share, self.least_episodes = 20 * problem.size, 0.5, 60
        jobs, count = problem.size, len(problem.drivers)
        routes = np.zeros(count, ROUTE)
        routes["depot"] = np.arange(count) * (jobs + 2)
        routes["pace"] = 1 / problem.tables.speed[problem.drivers]
        slots = np.zeros(count * (jobs + 2), SLOT)
        slots["node"][routes["depot"]] = problem.depots
        self.tours = Tours(
            distance=problem.distance,
            weight=problem.weight,
            near=problem.near,
            stop_time=problem.tables.stop_time,
            count_return=problem.tables.count_return,
            summing=problem.summing,
            symmetric=problem.symmetric,
            slots=slots,
            routes=routes,
            gauges=np.zeros(1, GAUGES),
            slot_of=np.zeros(jobs, np.int64),
            kept=np.zeros(len(slots), np.uint32),
            kept_slot=np.zeros(jobs, np.int64),
            best=np.zeros(len(slots), np.uint32),
            spare=np.zeros(jobs, np.uint32),
            queue=np.zeros(jobs, np.int64),
            queued=np.zeros(jobs, np.bool_),
            dice=rng.integers(1 << 63, size=1, dtype=np.uint64),
        )

    @property
    def best_value(self) -> float:
        return float(self.tours.gauges["best"][0])

    @property
    def evaluated(self) -> int:
        return int(self.tours.gauges["evaluated"][0])

    def best(self) -> Orders:
        routes = self.tours.routes
        return tuple(
            self.tours.best[depot + 1 : last + 1].astype(np.int64)
            for depot, last in zip(routes["depot"], routes["best_last"], strict=True)
        )

    def build(self) -> None:
        self._lay([np.empty(0, np.int64)] * len(self.tours.routes))
        build_greedily(self.tours, self.rng.random() * 2)
        self._begin()

    def load(self, orders: Orders) -> None:
        self._lay(list(orders))
        self._begin()

    def cross(self, one: Orders, other: Orders) -> None:
        """Load a child: part of ``one``, with the other jobs as ``other`` orders them."""
        rng, size = self.rng, self.problem.size
        taken = np.zeros(size, bool)
        if len(one) == 1:
            first, last = np.sort(rng.integers(size + 1, size=2))
            first = first if rng.random() < 0.5 else 0
            piece = one[0][first:last]
            taken[piece] = True
            rest = other[0][~taken[other[0]]]
            entry = np.flatnonzero(other[0] == piece[0])[0] if first and len(piece) else 0
            cut = int((~taken[other[0][:entry]]).sum())
            self.load((np.concatenate([rest[:cut], piece, rest[cut:]]),))
            return
        closeness = self.problem.distance[rng.integers(size)]
        by_closeness = np.argsort([closeness[order].min(initial=np.inf) for order in one])
        chosen = by_closeness[: rng.integers(1, len(one) // 2 + 1)]
        for index in chosen:
            taken[one[index]] = True
        child = list(other)
        kinds = list(zip(self.problem.depots, self.tours.routes["pace"], strict=True))
        free = set(range(len(one)))
        for index in chosen:
            alike = [route for route in sorted(free) if kinds[route] == kinds[index]]
            mine = np.zeros(size, bool)
            mine[one[index]] = True
            replaced = max(alike, key=lambda route: mine[other[route]].sum())
            child[replaced] = one[index]
            free.remove(replaced)
        for route in free:
            child[route] = other[route][~taken[other[route]]]
            taken[child[route]] = True
        self._lay(child)
        for job in rng.permutation(np.flatnonzero(~taken)):
            insert_cheaply(self.tours, job)
        self._begin()

    def anneal(self, iterations: int, first_heat: float, last_heat: float) -> None:
        """A heat is the temperature as a share of what a typical job adds to the value."""
        share = 1 if self.problem.summing else len(self.tours.routes)
        if not self.problem.summing:
            # As it cools, the target closes in on the best value, so the cost comes to mean the maximum.
            gauges = self.tours.gauges
            gauges["margin"] = margin = 0.002 * (last_heat / self.cold) ** 0.5
            gauges["stiffness"] = self.urgency / margin**2
            keep(self.tours)
        temperature = first_heat * self.best_value * share / self.problem.size
        anneal(self.tours, iterations, temperature, (last_heat / first_heat) ** (1 / iterations))

    def _lay(self, orders: list[Ints]) -> None:
        tours = self.tours
        for index, order in enumerate(orders):
            route = tours.routes[index]
            route["last"], route["changed_from"] = route["depot"] + len(order), UNCHANGED
            tours.slots["node"][route["depot"] + 1 : route["last"] + 1] = order
            refresh(tours, index, route["depot"] + 1)

    def _begin(self) -> None:
        tours, gauges = self.tours, self.tours.gauges
        gauges["best"], gauges["waiting"] = 1e300, self.problem.size
        self.urgency = 0.06 * 10 ** (1.5 * self.rng.uniform(-1, 1))
        gauges["bridges"] = 0.5
        tours.queue[:], tours.queued[:] = np.arange(self.problem.size), True
        keep(tours)
