"""The moving kernels behind the interface that the strategy drives."""

import numpy as np

from mr_notebook.model.arrays import Ints
from mr_notebook.search.moving.anneal import anneal, keep
from mr_notebook.search.moving.fleet import CEILING, FAR, LATENCY, NEVER, NOBODY, OWNER, STOP, Fleet
from mr_notebook.search.moving.problem import MovingProblem, Routes, lay, routes_of
from mr_notebook.search.moving.repair import serve_everyone
from mr_notebook.search.moving.scoring import settle

MOVES = 100
"""Moves in one iteration, which then takes about as long as one of the standing kernel."""
GROUP, GROUPS_FROM = 3, 300
"""From this many clients on, only a few neighbouring routes are worked on at a time."""
THRIFT = 0.05
"""Under ``max``, what a unit of route length costs beside a unit of lateness."""


class MovingEngine:
    """One thread's state."""

    def __init__(self, problem: MovingProblem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.vans = np.arange(len(problem.tables.start))
        self.fleet = problem.fleet(self.vans, None, rng.integers(1 << 63, size=1, dtype=np.uint64))
        self.in_groups = len(self.vans) > GROUP + 1 and problem.size >= GROUPS_FROM
        self.hot, self.warm, self.cold = 0.4, 0.02, 0.003
        self.episode, self.child_share, self.least_episodes = 18 * problem.size, 0.25, 150
        self.evaluated = 0

    @property
    def best_value(self) -> float:
        return float(self.fleet.gauges["best"][0])

    def best(self) -> Routes:
        return routes_of(self.fleet, best=True)

    def build(self) -> None:
        self.load((np.zeros(0, STOP),) * len(self.vans))

    def load(self, routes: Routes) -> None:
        gauges = self.fleet.gauges
        gauges["best"], gauges["margin"], gauges["thrift"] = 1e300, 0.0, THRIFT
        lay(self.fleet, routes)
        serve_everyone(self.fleet, self.rng.permutation(self.problem.size))
        keep(self.fleet)

    def cross(self, one: Routes, other: Routes) -> None:
        """Load a child: the routes of ``one`` in a region, or their starts, and the rest of ``other``."""
        rng = self.rng
        if len(self.vans) > 1 and rng.random() < 0.6:
            chosen = self._vans_near(one, int(rng.integers(1, len(self.vans))))
            self.load(tuple((one if van in chosen else other)[van] for van in self.vans))
            return
        cut = rng.choice(np.concatenate([*(stops["arrive"] for stops in one), [0.0]]))
        self.load(
            tuple(
                np.concatenate([early[early["arrive"] <= cut], late[late["arrive"] > cut]])
                for early, late in zip(one, other, strict=True)
            )
        )

    def anneal(self, iterations: int, first_heat: float, last_heat: float) -> None:
        """A heat is the temperature as a share of what a typical stop adds to the value."""
        moves, gauges = iterations * MOVES, self.fleet.gauges
        unit = (self.best_value if self.best_value < 1e8 else self.problem.size) / max(1, gauges["stops"][0])
        if not self.problem.summing:
            unit *= len(self.vans)
            gauges["margin"] = min(0.2, last_heat)
            gauges["target"] = min(self.best_value, 1e8) * (1 - gauges["margin"])
        schedule = moves, unit * first_heat, (last_heat / first_heat) ** (1 / moves)
        if self.in_groups:
            self._anneal_group(*schedule)
        else:
            anneal(self.fleet, *schedule)
        self.evaluated += moves

    def _anneal_group(self, moves: int, temperature: float, cooling: float) -> None:
        """Work on a few neighbouring routes, which see only their clients and those they might win."""
        whole, routes = self.fleet, list(routes_of(self.fleet))
        vans = self._vans_near(tuple(routes), GROUP)
        clients = self._clients_near(vans, np.concatenate([routes[van]["node"] for van in vans]))
        group = self.problem.fleet(vans, clients, whole.dice)
        others = whole.routes[~np.isin(self.vans, vans) & (whole.routes["length"] > 0)]
        offers = whole.up_to[others["first"] + others["length"] - 1]
        group.clients[CEILING, : len(clients)] = offers[:, clients].min(axis=0, initial=NEVER)
        for name in ("target", "thrift"):
            group.gauges[name] = whole.gauges[name]
        local = np.full(self.problem.size + 1, NOBODY)
        local[clients] = np.arange(len(clients))
        _lay_renumbered(group, tuple(routes[van] for van in vans), local)
        anneal(group, moves, temperature, cooling)
        for van, stops in zip(vans, routes_of(group), strict=True):
            stops["pin"] = np.append(clients, NOBODY)[stops["pin"]]
            routes[van] = stops
        lay(whole, tuple(routes))
        settle(whole)
        keep(whole)

    def _vans_near(self, routes: Routes, count: int) -> Ints:
        """The repairmen who pass nearest to a random client; under ``max`` it is often the latest."""
        problem, rng = self.problem, self.rng
        urgent = not problem.summing and rng.random() < 0.5
        client = self.fleet.gauges["latest"][0] if urgent else rng.integers(problem.size)
        apart = problem.distance[problem.near_client[client, 0]]
        closeness = np.array(
            [
                apart[stops["node"]].min(initial=apart[depot])
                for stops, depot in zip(routes, problem.tables.start, strict=True)
            ]
        )
        return np.argsort(closeness * rng.uniform(1, 3, len(routes)) + rng.random(len(routes)) * 1e-90)[
            :count
        ]

    def _clients_near(self, vans: Ints, nodes: Ints) -> Ints:
        whole, size = self.fleet, self.problem.size
        owner, latency = whole.clients[OWNER, :size].astype(int), whole.clients[LATENCY, :size]
        own = np.isin(whole.stops["route"][owner], vans) | (latency >= FAR)
        nodes = np.concatenate([nodes, self.problem.tables.start[vans]])
        apart = self.problem.distance[nodes].min(axis=0)[self.problem.near_client[:, 0]]
        order = np.argsort(np.where(own, -1, apart), kind="stable")
        return order[: -(-int(own.sum() * 1.4 + 1) // 32) * 32]


def _lay_renumbered(group: Fleet, routes: Routes, local: Ints) -> None:
    lay(group, routes)
    group.stops["pin"] = local[group.stops["pin"]]
    settle(group)
    keep(group)
