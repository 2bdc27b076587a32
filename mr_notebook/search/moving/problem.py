"""An instance in the moving kernels' terms, and the way back to visits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mr_notebook.model.arrays import Ints
from mr_notebook.model.tables import Tables
from mr_notebook.model.visits import Visits
from mr_notebook.search.compiled import nearest
from mr_notebook.search.moving import lanes
from mr_notebook.search.moving.fleet import (
    CEILING,
    DRAFT,
    FAR,
    GAUGES,
    NEVER,
    NOBODY,
    OWNER,
    ROUTE,
    STOP,
    WEIGHT,
    Fleet,
)
from mr_notebook.search.moving.scoring import settle

NEIGHBOURS = 32

Routes = tuple[NDArray[Any], ...]
"""The stops of each route."""


class MovingProblem:
    """The tables that all threads share."""

    alike = 0.25
    """Solutions that differ by no more than this compete for one place in the population."""

    def __init__(self, tables: Tables, objective: str, service: str) -> None:
        self.tables, self.summing, self.meeting = tables, objective == "sum", service == "meet"
        self.size, nodes = tables.reach.shape
        self.unit = max(tables.earliest_service.max(), tables.stop_time) or 1.0
        self.reach = lanes.rows(nodes, self.size, NEVER)
        unreachable = np.isinf(tables.earliest_arrival.min(axis=0))
        for first in range(0, self.size, 512):  # in blocks, to bound the memory
            block = tables.reach[first : first + 512].T
            scaled = np.where(np.isinf(block), NEVER, np.minimum(block / self.unit, 0.1 * FAR))
            self.reach[:, first : first + block.shape[1]] = scaled
        self.reach[unreachable] = NEVER
        gaps = np.isinf(tables.distance)
        self.distance = np.where(gaps, 1e200, tables.distance) if gaps.any() else tables.distance
        self.distance.flags.writeable = False  # one array type, so one compilation
        self.parked_leg = np.minimum(tables.first_drive, FAR)
        self.near = nearest(tables.distance, NEIGHBOURS)
        self.near_client = nearest(self.reach[:, : self.size].T, NEIGHBOURS)
        heaviest = max(tables.weight.max(), tables.count_return) or 1.0
        self.worth = heaviest if self.summing and not tables.count_return else 1.0
        # Even a client of no weight must be served.
        self.weight = np.maximum(tables.weight / self.worth, 1e-9) if self.summing else np.ones(self.size)

    def fleet(self, vans: Ints, clients: Ints | None, dice: NDArray[np.uint64]) -> Fleet:
        """Empty routes for some repairmen, who see some of the clients or all."""
        tables, nodes = self.tables, len(self.near)
        count = self.size if clients is None else len(clients)
        reach, chosen = self.reach, slice(None) if clients is None else clients
        if clients is not None:
            reach = lanes.rows(nodes, count)
            np.take(self.reach, np.resize(clients, reach.shape[1]), axis=1, out=reach, mode="clip")
        rows = lanes.rows(OWNER + 1, count, 0.0)
        rows[WEIGHT, :count], rows[CEILING, :count] = self.weight[chosen], NEVER
        routes = np.zeros(len(vans), ROUTE)
        routes["van"], routes["depot"] = vans, tables.start[vans]
        speed = tables.speed[vans]
        routes["pace"] = np.where(
            speed > 0, np.minimum(1 / np.where(speed > 0, speed * self.unit, 1), 1e100), -1
        )
        room = min(2 * count, 4 * (nodes + len(vans))) + 4
        return Fleet(
            distance=self.distance,
            parked_leg=self.parked_leg,
            near=self.near,
            near_client=self.near_client[chosen],
            reach=reach,
            stop_time=tables.stop_time / self.unit,
            count_return=tables.count_return,
            summing=self.summing,
            meeting=self.meeting,
            shortcuts=not tables.obeys_triangle,
            clients=rows,
            up_to=lanes.rows(room, count),
            without=lanes.rows(len(vans), count),
            members=np.zeros(count, np.int32),
            stop_at=np.zeros(nodes, np.int32),
            stops=np.zeros(room, STOP),
            kept=np.zeros(room, STOP),
            best=np.zeros(room, STOP),
            routes=routes,
            drafts=np.zeros(2, DRAFT),
            draft_stops=np.zeros((2, room + 1), STOP),
            gauges=np.zeros(1, GAUGES),
            dice=dice,
        )

    def visits(self, routes: Routes) -> Visits | None:
        fleet = self.fleet(np.arange(len(routes)), None, np.zeros(1, np.uint64))
        lay(fleet, routes)
        settle(fleet)
        if (fleet.clients[OWNER, : self.size] == NOBODY).any():
            return None
        members = fleet.members.tolist()
        return [
            [(node, members[first : first + count]) for node, first, count in stops.tolist()]
            for stops in (route[["node", "first_owned", "owned"]] for route in routes_of(fleet))
        ]

    def solution(self, visits: Visits) -> Routes:
        routes = tuple(np.zeros(len(route), STOP) for route in visits)
        for stops, route in zip(routes, visits, strict=True):
            for stop, (node, clients) in zip(stops, route, strict=True):
                stop["node"], stop["pin"] = node, NOBODY if self.tables.obeys_triangle else clients[0]
                stop["hold"] = self.reach[node, list(clients)].max() * self.meeting
        return routes

    def difference(self, one: Routes, other: Routes) -> float:
        """The share of stops that the same repairman does not make in both."""
        mine, theirs = (
            {(van, node) for van, stops in enumerate(routes) for node in stops["node"].tolist()}
            for routes in (one, other)
        )
        return len(mine ^ theirs) / (len(mine) + len(theirs) or 1)


def lay(fleet: Fleet, routes: Routes) -> None:
    """Put stops into a fleet, as many as there is room for. They still have to be settled."""
    stops = np.concatenate(routes)[: len(fleet.stops) - 2]
    ends = np.minimum(np.cumsum([len(route) for route in routes]), len(stops))
    fleet.routes["length"] = np.diff(ends, prepend=0)
    fleet.routes["first"] = ends - fleet.routes["length"]
    fleet.stops[: len(stops)], fleet.gauges["stops"] = stops, len(stops)


def routes_of(fleet: Fleet, *, best: bool = False) -> Routes:
    """A copy of a fleet's present stops, or of its best."""
    stops, ends = (fleet.best, fleet.routes["best_length"]) if best else (fleet.stops, fleet.routes["length"])
    return tuple(np.split(stops[: ends.sum()].copy(), np.cumsum(ends)[:-1]))
